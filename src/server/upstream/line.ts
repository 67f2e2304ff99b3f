import { type Skimmed, skimMessage } from '../../codec/direct/skim.ts';
import { HEADER_BYTES, hasFlag, type Question, sameQuestion } from '../../codec/message.ts';
import { u16At } from '../../codec/reader.ts';
import { OPCODE } from '../../codec/registry.ts';
import type { World } from '../../engine/engine.ts';
import type { Link, LinkError } from '../../net/network.ts';
import type { Route } from '../../net/route.ts';
import { encodeOutgoing, type Outgoing } from './messages.ts';

export type Cancel = () => void;

export interface Waiter {
  onReply(reply: Skimmed): void;
  onError(error: LinkError): void;
}

interface Wait {
  question: Question;
  /** Undefined once it is over. */
  waiter: Waiter | undefined;
}

/** A server that could not read the question may leave it out, but then it has no answer to give. */
function isReplyTo(question: Question, reply: Skimmed): boolean {
  if (!hasFlag(reply, 'qr') || reply.opcode !== OPCODE.QUERY) return false;
  const [echoed] = reply.question;
  return echoed ? reply.question.length === 1 && sameQuestion(question, echoed) : reply.counts.answer === 0;
}

/** One socket to an upstream, which many queries share. */
export class Line {
  /** Replies that matched a query. */
  replies = 0;
  /** Queries that wait for their reply. */
  load = 0;
  private readonly link: Link;
  private readonly world: World;
  /** By ID. None is used twice, so a late reply cannot be taken for that of a query with other flags. */
  private readonly waits = new Map<number, Wait>();
  private queriesLeft: number;
  private isOpen = true;
  private readonly onClose: () => void;

  constructor(world: World, route: Route, mostQueries: number, onClose: () => void) {
    this.world = world;
    this.queriesLeft = mostQueries;
    this.onClose = onClose;
    this.link = world.network.open(route, {
      onMessage: (wire) => this.receive(wire),
      onError: (error) => this.fail(error),
    });
  }

  get takesQueries(): boolean {
    return this.queriesLeft > 0;
  }

  /** `prefix` goes before the query in the same datagram. */
  ask(query: Outgoing, waiter: Waiter, prefix?: Buffer): Cancel {
    let id = this.world.random.u16();
    while (this.waits.has(id)) id = this.world.random.u16();
    this.queriesLeft--;
    this.load++;
    const wait: Wait = { question: query.question, waiter };
    this.waits.set(id, wait);
    const wire = encodeOutgoing(query, id);
    this.link.send(prefix ? Buffer.concat([prefix, wire]) : wire);
    return () => this.forget(wait);
  }

  /** Takes no more queries, and closes after the last. */
  retire(): void {
    this.queriesLeft = 0;
    if (this.load === 0) this.close();
  }

  /** Ends every wait with this error. */
  fail(error: LinkError): void {
    const waiters = [...this.waits.values()].map(({ waiter }) => waiter);
    this.close();
    for (const waiter of waiters) waiter?.onError(error);
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.queriesLeft = 0;
    this.load = 0;
    this.waits.clear();
    this.link.close();
    this.onClose();
  }

  private forget(wait: Wait): void {
    if (!wait.waiter || !this.isOpen) return;
    wait.waiter = undefined;
    this.load--;
    if (!this.takesQueries) this.retire();
  }

  private receive(wire: Buffer): void {
    const wait = wire.length >= HEADER_BYTES ? this.waits.get(u16At(wire, 0)) : undefined;
    const waiter = wait?.waiter;
    if (!waiter) return;
    const reply = skimMessage(wire);
    if (!isReplyTo(wait.question, reply)) return;
    this.replies++;
    this.forget(wait);
    waiter.onReply(reply);
  }
}
