import type { DecodedMessage } from '../../codec/message.ts';
import { pagesIn } from '../../codec/paging/transport-packet.ts';
import { plural } from '../../codec/text.ts';
import type { Clock } from '../../net/clock.ts';
import type { Route } from '../../net/route.ts';
import { type Channel, isSilence, type Silence, TIMED_OUT } from '../channel.ts';
import type { Journal } from '../journal.ts';
import type { Query } from '../query.ts';
import type { Ask } from '../request.ts';
import { Assembler, type AssemblyLimits, type Page, type PageLayout, type PageVerdict } from './assembler.ts';
import { Flights, type PageAsk } from './flights.ts';
import { sendUntilHeard } from './repeats.ts';
import { restart, type Setback } from './setback.ts';
import { type PathUser, pathTo, type SharedPath } from './shared-path.ts';

/** `plain` is an ordinary reply that came in place of a page. */
export type Ending = { kind: 'assembled' } | { kind: 'plain'; message: DecodedMessage } | Setback;

/** One copy of the first request, as it goes on the wire. */
export interface Opening<Secret> {
  secret: Secret;
  packet: Buffer;
  pages: number[];
  /** The DNS query in it. */
  wire: Buffer;
}

/** A packet that holds a page and one of our secrets. */
interface Arrival<Secret> {
  page: Page;
  secret: Secret;
  size: number;
  wire?: Buffer;
  /** If it is the first to come: how many pages the server sent in answer to the first request. */
  sentWith: number;
  /** The request that it answers, if the packet tells. */
  answers?: PageAsk;
}

/** `request` is what a new page answers, as far as can be known. */
type Taken = Pick<PageVerdict, 'outcome'> & { request?: PageAsk };

const BEGUN = { kind: 'begun' } as const;
/** Without a cookie, a page taken for lost costs the whole answer and a try, so it gets longer. */
const NO_COOKIE_GRACE_MS = 100;

/**
 * One attempt at an answer in pages. Each copy of the first request has its own secret, and the first page to come
 * decides which holds: a server may answer two copies differently, and their pages must never mix.
 */
export abstract class PagedFetch<Secret = unknown> implements PathUser {
  readonly assembler: Assembler;
  /** The query as first sent. */
  abstract readonly query: Query;
  protected readonly journal: Journal;
  protected readonly ask: Ask;
  protected readonly clock: Clock;
  protected readonly openings = new Map<Secret, PageAsk>();
  protected readonly flights: Flights;
  /** Set by the first page taken. */
  private secret: Secret | undefined;
  private readonly path: SharedPath;
  private readonly channel: Channel;
  private readonly askedBefore = new Set<number>();
  private readonly firstRoundTrip: number;
  private lastOpenedAt = 0;
  private answeredRoundTrip = 0;
  private lastRefusal: string | undefined;

  constructor(journal: Journal, ask: Ask, route: Route, limits: AssemblyLimits) {
    this.journal = journal;
    this.ask = ask;
    this.clock = journal.engine.clock;
    this.assembler = new Assembler(limits);
    this.path = pathTo(journal.engine, route);
    this.flights = new Flights(this.path.lateness);
    this.channel = journal.engine.connections.own(route);
    this.firstRoundTrip = ++journal.roundTrips;
  }

  protected abstract opening(copy: number): Opening<Secret>;
  /** Asks for these pages, through `sendFollowUp`. */
  protected abstract followUp(pages: number[], layout: PageLayout & { cookie: number }, secret: Secret): void;
  /** How many more pages may be asked for now. */
  protected abstract room(): number;
  protected abstract receive(packet: Buffer): Ending | undefined;
  /** The assembled answer as a DNS message. */
  abstract message(): Buffer;

  get inFlight(): number {
    return this.flights.size;
  }

  queueBehind(askedAt: number, now: number): void {
    if (askedAt <= this.lastOpenedAt) this.channel.queuedUntil = now;
    this.flights.queueBehind(askedAt, now);
  }

  async run(): Promise<Ending> {
    this.path.users.add(this);
    try {
      const first = await sendUntilHeard(this.clock, this.channel, this.ask.settings.timeoutMs, {
        send: (copy) => this.open(copy),
        pick: (packet) => this.receive(packet) ?? (this.assembler.layout && BEGUN),
      });
      if (isSilence(first)) return { kind: 'silence', cause: first, refusal: this.lastRefusal };
      return first.kind === 'begun' ? await this.collect() : first;
    } finally {
      this.path.users.delete(this);
      this.channel.close();
    }
  }

  private open(copy: number): void {
    const { secret, packet, pages, wire } = this.opening(copy);
    const request: PageAsk = { pages, sentAt: this.clock.now(), roundTrip: this.firstRoundTrip + copy };
    this.lastOpenedAt = request.sentAt;
    if (!this.openings.has(secret)) this.openings.set(secret, request);
    const again = copy > 0 ? pages : [];
    this.journal.add({ kind: 'page-request', size: packet.length, initial: true, pages, again, wire });
    this.channel.send(packet);
  }

  private async collect(): Promise<Ending> {
    const { assembler, clock, flights } = this;
    const graceMs = assembler.layout?.cookie === null ? NO_COOKIE_GRACE_MS : 0;
    let progressAt = clock.now();
    while (!assembler.isComplete) {
      this.askFor(this.unasked());
      const pagesLeft = assembler.missing.size;
      const giveUpAt = progressAt + this.ask.settings.timeoutMs;
      const lostAt = flights.nextLossAt + graceMs;
      const arrival = await this.channel.receive(Math.min(giveUpAt, lostAt), (packet) => packet);
      const ending = Buffer.isBuffer(arrival) ? this.receive(arrival) : this.afterQuiet(arrival, giveUpAt, lostAt);
      if (ending) return ending;
      if (assembler.missing.size < pagesLeft) progressAt = clock.now();
    }
    return { kind: 'assembled' };
  }

  private afterQuiet(cause: Silence, giveUpAt: number, lostAt: number): Ending | undefined {
    const missing = plural(this.assembler.missing.size, 'page');
    if (cause !== TIMED_OUT) return restart(`${cause.reason} with ${missing} to go`);
    if (giveUpAt <= lostAt) return restart(`${missing} never came`, 'missing');
    if (this.assembler.layout?.cookie === null)
      return restart(`${missing} did not come, and there is no cookie to ask with`);
    // A timer may fire a little early.
    const lost = this.flights.takeLost(Math.max(this.clock.now(), lostAt));
    // Another lookup may have learnt meanwhile that pages can be later than this.
    if (lost.length === 0) return undefined;
    this.journal.notePaging('lost', `${plural(lost.length, 'page')} did not come in time`);
    this.askFor(lost, Math.max(...lost.map((page) => this.flights.requestFor(page)?.roundTrip ?? 0)));
    return undefined;
  }

  /** As many as there is room for. */
  private unasked(): number[] {
    const room = Math.min(this.room(), this.path.roomFor(this));
    const pages: number[] = [];
    if (room <= 0) return pages;
    for (const page of this.assembler.missing) if (!this.flights.requestFor(page) && pages.push(page) === room) break;
    return pages;
  }

  /** `afterRoundTrip` is the one in which the pages failed to come, if they did. */
  private askFor(pages: number[], afterRoundTrip = 0): void {
    const { layout } = this.assembler;
    if (!layout || layout.cookie === null || pages.length === 0) return;
    this.answeredRoundTrip = Math.max(this.answeredRoundTrip, afterRoundTrip);
    this.followUp(pages, { ...layout, cookie: layout.cookie }, this.secret as Secret);
  }

  /** Counts these pages as on their way in answer to `request`. */
  private expect(request: PageAsk, pages: number[]): void {
    for (const page of pages) {
      this.askedBefore.add(page);
      this.flights.add(page, request);
    }
  }

  /** The server said that it had not sent them, so asking for them later is no retransmission. */
  protected forgetAsked(request: PageAsk, pages: number[]): void {
    for (const page of pages) {
      this.flights.cancel(page, request);
      this.askedBefore.delete(page);
    }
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

  /** Whether a secret of ours belongs to a copy of the first request whose answer came too late to be the one. */
  protected isSuperseded(secret: Secret): boolean {
    return this.secret !== undefined && secret !== this.secret;
  }

  protected offer({ page, secret, size, wire, sentWith, answers }: Arrival<Secret>): Taken {
    const { assembler, flights, journal } = this;
    if (this.isSuperseded(secret)) {
      const reason = 'it answers another copy of the question';
      journal.add({ kind: 'page', size, wire, outcome: 'duplicate', page: page.page, reason });
      return { outcome: 'refused' };
    }
    const isFirst = !assembler.layout;
    const verdict = assembler.add(page);
    journal.add({ kind: 'page', size, wire, ...verdict });
    this.lastRefusal = verdict.reason;
    if (verdict.outcome === 'duplicate') flights.arriveAgain(page.page, this.clock.now());
    if (verdict.outcome !== 'new') return verdict;
    if (isFirst) this.begin(secret, page.page, sentWith);
    const request = flights.arrive(page.page, this.clock.now(), isFirst ? this.openings.get(secret) : answers);
    if (!request) return verdict;
    this.path.noteArrival(this, request.sentAt, this.clock.now());
    this.answeredRoundTrip = Math.max(this.answeredRoundTrip, request.roundTrip);
    return { outcome: 'new', request };
  }

  private begin(secret: Secret, firstPage: number, sentWith: number): void {
    const { assembler, journal } = this;
    const request = this.openings.get(secret) as PageAsk;
    this.secret = secret;
    const coming = pagesIn({ first: 0, count: Math.min(sentWith, assembler.pages) });
    this.flights.begin(assembler.pages, this.clock.now() - request.sentAt);
    this.expect(request, coming.includes(firstPage) ? coming : [...coming, firstPage]);
    journal.retransmittedPages += (request.roundTrip - this.firstRoundTrip) * coming.length;
    journal.roundTrips = request.roundTrip;
  }

  protected refuse(size: number, reason: string, page?: number): undefined {
    this.journal.add({ kind: 'page', size, outcome: 'refused', page, reason });
    this.lastRefusal = reason;
    return undefined;
  }
}
