import { decodeMessage } from '../../codec/decode.ts';
import { type DecodedMessage, hasFlag } from '../../codec/message.ts';
import type { Route } from '../../net/route.ts';
import { type Exchanged, makeReply } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { questionMismatch } from '../matching.ts';
import { type Ask, type PagingProtocol, type QuerySettings, routeTo } from '../request.ts';
import type { PagedFetch } from './fetch.ts';
import { describeSetback, restart, type Setback } from './setback.ts';

/** What the attempts at one answer in pages share, whichever the protocol. */
export class Attempts {
  readonly journal: Journal;
  readonly route: Route;
  /** For the next attempt. */
  ask: Ask;
  private readonly startedAt: number;

  constructor(journal: Journal, ask: Ask) {
    this.journal = journal;
    this.ask = ask;
    this.route = routeTo(ask.server, ask.settings);
    this.startedAt = journal.engine.clock.now();
    journal.route = this.route;
  }

  change(settings: Partial<QuerySettings>): void {
    this.ask = { ...this.ask, settings: { ...this.ask.settings, ...settings } };
  }

  async run(fetch: PagedFetch, protocol: PagingProtocol): Promise<Exchanged | Setback> {
    const ending = await fetch.run();
    if (ending.kind === 'plain') return this.exchanged(fetch, ending.message, 'udp');
    if (ending.kind !== 'assembled') return ending;
    // A proxy rewrites the outer ID, so the inner one proves nothing; the question must still be ours.
    const message = decodeMessage(fetch.message());
    if (!hasFlag(message, 'qr') || questionMismatch(fetch.query.message, message)) {
      return restart('the pages held the answer to another question');
    }
    const { journal } = this;
    const { bytes, layout, pages } = fetch.assembler;
    const counts = { retransmitted: journal.retransmittedPages, roundTrips: journal.roundTrips };
    journal.paging = { protocol, total: bytes.length, pageSize: layout?.pageSize ?? 0, pages, ...counts };
    return this.exchanged(fetch, message, protocol);
  }

  private exchanged({ query }: PagedFetch, message: DecodedMessage, protocol: PagingProtocol | 'udp'): Exchanged {
    const elapsedMs = this.journal.engine.clock.now() - this.startedAt;
    return { query, reply: makeReply(query, message, this.route, protocol, elapsedMs) };
  }

  noteSetback(setback: Setback, next: string): void {
    this.journal.notePaging(setback.kind === 'silence' ? 'silence' : 'restart', `${describeSetback(setback)}; ${next}`);
  }
}
