import { decodeMessage } from '../../codec/decode.ts';
import { type DecodedMessage, HEADER_BYTES, hasFlag, type Question, sameQuestion } from '../../codec/message.ts';
import { OPCODE } from '../../codec/registry.ts';
import type { World } from '../../engine/engine.ts';
import type { Link, LinkError } from '../../net/network.ts';
import type { Route } from '../../net/route.ts';

export type Cancel = () => void;

export interface Waiter {
  onReply(reply: DecodedMessage): void;
  onError(error: LinkError): void;
}

/** An encoded query. Each sending gives it an ID of its own. */
export interface Outgoing {
  question: Question;
  wire: Buffer;
  hasEdns: boolean;
}

/** A server that could not read the question may leave it out, but then it has no answer to give. */
function isReplyTo(question: Question, reply: DecodedMessage): boolean {
  if (!hasFlag(reply, 'qr') || reply.opcode !== OPCODE.QUERY) return false;
  const [echoed] = reply.question;
  return echoed ? reply.question.length === 1 && sameQuestion(question, echoed) : reply.counts.answer === 0;
}

/** One socket to an upstream, which many queries share. */
export class Line {
  /** Replies that matched a query. */
  replies = 0;
  private readonly link: Link;
  private readonly world: World;
  private readonly waiting = new Map<number, { question: Question; waiter: Waiter }>();
  /** None is used twice, so a late reply cannot be taken for that of a query with other flags. */
  private readonly usedIds = new Set<number>();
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

  get load(): number {
    return this.waiting.size;
  }

  get takesQueries(): boolean {
    return this.queriesLeft > 0;
  }

  /** `prefix` goes before the query in the same datagram. */
  ask({ question, wire }: Outgoing, waiter: Waiter, prefix?: Buffer): Cancel {
    let id = this.world.random.u16();
    while (this.usedIds.has(id)) id = this.world.random.u16();
    this.usedIds.add(id);
    this.queriesLeft--;
    this.waiting.set(id, { question, waiter });
    const packet = prefix ? Buffer.concat([prefix, wire]) : Buffer.from(wire);
    packet.writeUInt16BE(id, prefix?.length ?? 0);
    this.link.send(packet);
    return () => this.forget(id);
  }

  /** Takes no more queries, and closes after the last. */
  retire(): void {
    this.queriesLeft = 0;
    if (this.waiting.size === 0) this.close();
  }

  /** Ends every wait with this error. */
  fail(error: LinkError): void {
    const waits = [...this.waiting.values()];
    this.close();
    for (const { waiter } of waits) waiter.onError(error);
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.queriesLeft = 0;
    this.waiting.clear();
    this.link.close();
    this.onClose();
  }

  private forget(id: number): void {
    if (this.waiting.delete(id) && !this.takesQueries) this.retire();
  }

  private receive(wire: Buffer): void {
    const wait = wire.length >= HEADER_BYTES && this.waiting.get(wire.readUInt16BE(0));
    if (!wait) return;
    const reply = decodeMessage(wire);
    if (!isReplyTo(wait.question, reply)) return;
    this.replies++;
    this.forget(reply.id);
    wait.waiter.onReply(reply);
  }
}
