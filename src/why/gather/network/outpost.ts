// What all the conversations of a run share.
import { decodeMessage } from '../../../codec/decode.ts';
import { DEFAULT_UDP_SIZE, type DecodedMessage, HEADER_BYTES, hasFlag } from '../../../codec/message.ts';
import type { Name } from '../../../codec/name.ts';
import { u16At } from '../../../codec/reader.ts';
import type { Engine } from '../../../engine/engine.ts';
import { headerMismatch, questionMismatch } from '../../../engine/matching.ts';
import type { Query } from '../../../engine/query.ts';
import type { Clock } from '../../../net/clock.ts';
import type { LinkError } from '../../../net/network.ts';
import type { NoReply } from '../../transcript.ts';
import type { Budget } from '../source.ts';
import { Recent } from './recent.ts';
import { Seats } from './seats.ts';

const [MOST_SOCKETS, LEAST_SOCKETS] = [400, 8];
const LEAST_REPLIES_KEPT = 250;
const ID_BYTES = 2;
const NO_ROUTE = /^(ENETUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT|EINVAL)$/;
const OWN_TROUBLE = /^(EMFILE|ENFILE|ENOBUFS|ENOMEM|EADDRINUSE)$/;

export const REFUSALS_BELIEVED = 2;
export const NOT_SENT: NoReply = { silence: 'unknown', reason: "edig's own limit was reached" };

export class Outpost {
  readonly engine: Engine;
  readonly clock: Clock;
  /** How long a near server may stay silent. */
  readonly patienceMs: number;
  readonly sockets = new Seats(MOST_SOCKETS);
  /** The least that any server has taken, which is what this machine's own link costs. */
  leastRoundTripMs: number | undefined;
  /** How many queries are waiting for their turn. */
  waiting = 0;
  private readonly replies = new Recent<DecodedMessage>(LEAST_REPLIES_KEPT);

  constructor(engine: Engine, clock: Clock, patienceMs: number) {
    this.engine = engine;
    this.clock = clock;
    this.patienceMs = patienceMs;
  }

  async inTurn<T>(turn: Promise<T>): Promise<T> {
    this.waiting++;
    const outcome = await turn;
    this.waiting--;
    return outcome;
  }

  /**
   * The reply to a query that was put to a server of `zone`, or the part in which the message differs from one. Servers
   * mostly send the same bytes but for the ID. Those become one message, which is then read and judged once.
   */
  replyTo({ message: query }: Query, wire: Buffer, zone: Name): DecodedMessage | string {
    const hasId = wire.length >= HEADER_BYTES && u16At(wire, 0) === query.id;
    const key = hasId && wire.length <= DEFAULT_UDP_SIZE ? zone + wire.toString('latin1', ID_BYTES) : undefined;
    const twin = key && this.replies.get(key);
    const message = twin || decodeMessage(wire);
    const mismatch =
      headerMismatch(twin ? { ...query, id: twin.id } : query, message) ?? questionMismatch(query, message);
    if (mismatch || !hasFlag(message, 'qr'))
      return mismatch?.reason === 'id' ? 'ID' : mismatch?.reason === 'question' ? 'question' : 'header';
    if (key && !twin && message.question.length > 0 && message.faults.length === 0) this.replies.set(key, message);
    return message;
  }

  noReply({ code, reason }: LinkError): NoReply {
    if (!OWN_TROUBLE.test(code)) return { silence: NO_ROUTE.test(code) ? 'no-route' : 'refusal', reason };
    this.sockets.shrink(LEAST_SOCKETS);
    return { silence: 'unknown', reason };
  }
}

/** The walks that wait for one inquiry. It goes on while any of them can pay. */
export class Payers {
  private readonly budgets: Budget[];

  constructor(first: Budget) {
    this.budgets = [first];
  }

  get isWanted(): boolean {
    return this.budgets.some(({ isClosed }) => !isClosed);
  }

  add(budget: Budget): void {
    if (!this.budgets.includes(budget)) this.budgets.push(budget);
  }

  /** Gives the one that paid. */
  pay(packets: number): Budget | undefined {
    for (const budget of this.budgets) {
      if (budget.isClosed || budget.packets < packets) continue;
      budget.packets -= packets;
      return budget;
    }
    this.noteLimit('packets');
    return undefined;
  }

  noteLimit(limit: 'packets' | 'files'): void {
    for (const budget of this.budgets) budget.limit ??= limit;
  }
}

export function timedOut(stray: string | undefined): NoReply {
  return { silence: 'timeout', reason: stray ? `only a reply with the wrong ${stray}` : 'timed out' };
}
