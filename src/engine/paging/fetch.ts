import type { DecodedMessage } from '../../codec/message.ts';
import { plural } from '../../codec/text.ts';
import type { Clock } from '../../net/clock.ts';

import type { Route } from '../../net/route.ts';
import { type Channel, type Silence, TIMED_OUT } from '../channel.ts';
import type { Journal } from '../journal.ts';
import type { Query } from '../query.ts';
import type { Ask } from '../request.ts';
import { Assembler, type AssemblyLimits, type Page, type PageLayout, type PageVerdict } from './assembler.ts';

type RestartCause = 'cut' | 'bad-token' | 'missing' | 'other';

export type Setback =
  /** No page was taken. `refusal` is why the last packet that came was not. */
  | { kind: 'silence'; cause: Silence; refusal: string | undefined }
  | { kind: 'restart'; cause: RestartCause; reason: string };

/** `plain` is an ordinary reply that came in place of a page. */
export type Ending = { kind: 'assembled' } | { kind: 'plain'; message: DecodedMessage } | Setback;

/** One packet that asked for pages. */
export interface PageAsk {
  pages: number[];
  sentAt: number;
  /** Which round trip of the lookup it belongs to. */
  roundTrip: number;
}

/** Room for a busy host on top of the measured round trip, so that a slow page is not taken for a lost one. */
const LOSS_SLACK_MS = 100;
/** One sample can be far too long: the first includes the server's work, and a gap may include a loss. */
const MAX_ESTIMATE_MS = 1000;
const BACKOFF = 1.5;

/** One attempt at an answer in pages: what is in flight, what was lost, and when to give up. */
export abstract class PagedFetch {
  readonly assembler: Assembler;
  /** The query as first sent. */
  abstract readonly query: Query;
  protected readonly journal: Journal;
  protected readonly ask: Ask;
  protected readonly clock: Clock;
  protected readonly channel: Channel;
  protected readonly inFlight = new Map<number, PageAsk>();
  protected readonly initial: PageAsk;
  /** Smoothed as in RFC 6298 §2. */
  protected roundTripMs = 0;
  private readonly askedBefore = new Set<number>();
  private answeredRoundTrip = 0;
  private lastRefusal: string | undefined;

  constructor(journal: Journal, ask: Ask, route: Route, limits: AssemblyLimits) {
    this.journal = journal;
    this.ask = ask;
    this.clock = journal.engine.clock;
    this.assembler = new Assembler(limits);
    this.channel = journal.engine.connections.own(route);
    this.initial = { pages: [], sentAt: this.clock.now(), roundTrip: ++journal.roundTrips };
  }

  protected abstract sendInitial(): void;
  /** Asks for these pages, through `sendFollowUp`. */
  protected abstract followUp(pages: number[], layout: PageLayout & { cookie: number }): void;
  /** How many more pages may be asked for now. */
  protected abstract room(): number;
  protected abstract receive(packet: Buffer): Ending | undefined;
  /** The assembled answer as a DNS message. */
  abstract message(): Buffer;

  async run(): Promise<Ending> {
    try {
      this.sendInitial();
      return await this.collect();
    } finally {
      this.channel.close();
    }
  }

  private async collect(): Promise<Ending> {
    const { assembler, clock } = this;
    let progressAt = clock.now();
    let lostAt = Number.POSITIVE_INFINITY;
    let patienceMs = 0;
    while (!assembler.isComplete) {
      const giveUpAt = progressAt + this.ask.settings.timeoutMs;
      const pagesLeft = assembler.layout && assembler.missing.size;
      const arrival = await this.channel.receive(Math.min(giveUpAt, lostAt), (packet) => packet);
      const isQuiet = !Buffer.isBuffer(arrival);
      const ending = isQuiet ? this.afterQuiet(arrival, giveUpAt <= lostAt) : this.receive(arrival);
      if (ending) return ending;
      this.askForMore();
      if (isQuiet) patienceMs *= BACKOFF;
      else if (assembler.layout && assembler.missing.size !== pagesLeft) {
        // On a slow link, pages come further apart than the round trip suggests.
        const gapMs = pagesLeft === undefined ? 0 : Math.min(clock.now() - progressAt, MAX_ESTIMATE_MS);
        patienceMs = Math.max(2 * this.roundTripMs + LOSS_SLACK_MS, gapMs * BACKOFF);
        progressAt = clock.now();
      } else continue;
      lostAt = clock.now() + patienceMs;
    }
    return { kind: 'assembled' };
  }

  private afterQuiet(cause: Silence, isOutOfTime: boolean): Ending | undefined {
    if (!this.assembler.layout) return { kind: 'silence', cause, refusal: this.lastRefusal };
    const missing = plural(this.assembler.missing.size, 'page');
    if (cause !== TIMED_OUT) return restart(`${cause.reason} with ${missing} to go`);
    if (isOutOfTime) return restart(`${missing} never came`, 'missing');
    if (this.assembler.layout.cookie === null)
      return restart(`${missing} did not come, and there is no cookie to ask with`);
    this.journal.notePaging('lost', `${plural(this.inFlight.size, 'page')} did not come in time`);
    this.inFlight.clear();
    this.answeredRoundTrip = this.journal.roundTrips;
    return undefined;
  }

  private askForMore(): void {
    const { layout, missing } = this.assembler;
    const room = this.room();
    if (!layout || layout.cookie === null || room <= 0) return;
    const pages: number[] = [];
    for (const page of missing) if (!this.inFlight.has(page) && pages.push(page) === room) break;
    if (pages.length > 0) this.followUp(pages, { ...layout, cookie: layout.cookie });
  }

  /** Counts these pages as on their way in answer to `request`. */
  protected expect(request: PageAsk, pages: number[]): void {
    request.pages = pages;
    for (const page of pages) {
      this.askedBefore.add(page);
      if (this.assembler.missing.has(page)) this.inFlight.set(page, request);
    }
  }

  /** These pages are known not to be coming in answer to `request`. */
  protected release(request: PageAsk, pages: number[]): void {
    for (const page of pages) if (this.inFlight.get(page) === request) this.inFlight.delete(page);
  }

  /** The server said that it had not sent them, so asking for them later is no retransmission. */
  protected forgetAsked(pages: number[]): void {
    for (const page of pages) this.askedBefore.delete(page);
  }

  protected sendFirst(packet: Buffer, pages: number[], wire?: Buffer): void {
    this.journal.add({ kind: 'page-request', size: packet.length, initial: true, pages, again: [], wire });
    this.channel.send(packet);
  }

  protected sendFollowUp(packet: Buffer, pages: number[], wire?: Buffer): PageAsk {
    const { journal } = this;
    const again = pages.filter((page) => this.askedBefore.has(page));
    const request: PageAsk = { pages, sentAt: this.clock.now(), roundTrip: this.answeredRoundTrip + 1 };
    journal.retransmittedPages += again.length;
    journal.roundTrips = Math.max(journal.roundTrips, request.roundTrip);
    journal.add({ kind: 'page-request', size: packet.length, initial: false, pages, again, wire });
    this.expect(request, pages);
    this.channel.send(packet);
    return request;
  }

  /** Offers a page with the right secret to the assembler. `request` is what it answers, if that is known. */
  protected offer(page: Page, request: PageAsk | undefined, size: number, wire?: Buffer): PageVerdict['outcome'] {
    const isFirst = !this.assembler.layout;
    const verdict = this.assembler.add(page);
    this.journal.add({ kind: 'page', size, wire, ...verdict });
    this.lastRefusal = verdict.reason;
    if (verdict.outcome === 'refused' || !request) return verdict.outcome;
    this.inFlight.delete(page.page);
    this.answeredRoundTrip = Math.max(this.answeredRoundTrip, request.roundTrip);
    const sample = this.clock.now() - request.sentAt;
    if (isFirst) this.roundTripMs = Math.min(sample, MAX_ESTIMATE_MS);
    else if (verdict.outcome === 'new' && request !== this.initial) this.roundTripMs += (sample - this.roundTripMs) / 8;
    return verdict.outcome;
  }

  protected refuse(size: number, reason: string, page?: number): undefined {
    this.journal.add({ kind: 'page', size, outcome: 'refused', page, reason });
    this.lastRefusal = reason;
    return undefined;
  }
}

export function restart(reason: string, cause: RestartCause = 'other'): Setback {
  return { kind: 'restart', cause, reason };
}
