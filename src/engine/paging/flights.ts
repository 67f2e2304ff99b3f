// Which pages are on their way, and when one counts as lost. The ideas are those of RACK-TLP (RFC 8985).
import { type Lateness, LONGEST_SLACK_MS, type Slack } from './lateness.ts';

/** One packet that asked for pages. */
export interface PageAsk {
  pages: number[];
  sentAt: number;
  /** Which round trip of the lookup it belongs to. */
  roundTrip: number;
}

/** One page, asked for once. */
interface Flight {
  request: PageAsk;
  /** Its place among all pages asked for, which is the order they should come in. */
  order: number;
  /** When the last page ahead of it came. On a slow link, it cannot have come sooner. */
  queuedUntil: number;
  /** When it should have come, known once a page behind it has. */
  missedAt?: number;
  /** The page behind it may have answered an earlier request, and so not have been behind it at all. */
  isMissDoubtful?: boolean;
  /** The time before, if it was asked for again. */
  earlier?: Flight;
}

const NEVER = Number.NEGATIVE_INFINITY;
/** The share of an answer's pages that may be asked for again on little evidence. */
const FEW_PAGES = 0.1;
/** On a very fast path, a busy host delays a page by many round trips. */
const LEAST_WAIT_MS = 50;
/** The first round trip includes the server's work on the question, which follow-ups do not repeat. */
const LONGEST_FIRST_SAMPLE_MS = 1000;
/** A page that comes sooner than this share of the round trip after a request does not answer it. */
const QUICKEST_REPLY = 3 / 4;
/** When nothing comes at all, only so many are asked for again: the rest may be in a queue (RFC 8985 §7.3). */
const PROBE_PAGES = 4;

export class Flights {
  /** The least seen, since a longer one is time spent in a queue or at the server. */
  roundTripMs = 0;
  private readonly lateness: Lateness;
  /** In the order asked. */
  private readonly flights = new Map<number, Flight>();
  /** Pages credited to a second request, each with what to learn if a second copy shows that the first was late. */
  private readonly doubtful = new Map<number, { latenessMs: number; wasOvertaken: boolean }>();
  private pages = 0;
  private arrived = 0;
  private asked = 0;
  private askedAgain = 0;
  private probedAt = NEVER;
  private unansweredProbes = 0;

  constructor(lateness: Lateness) {
    this.lateness = lateness;
  }

  /** `pages` is how many the answer has, and `firstSampleMs` how long the first of them took. */
  begin(pages: number, firstSampleMs: number): void {
    this.pages = pages;
    this.roundTripMs = Math.min(firstSampleMs, LONGEST_FIRST_SAMPLE_MS);
    this.lateness.beginAnswer();
  }

  get size(): number {
    return this.flights.size;
  }

  requestFor(page: number): PageAsk | undefined {
    return this.flights.get(page)?.request;
  }

  add(page: number, request: PageAsk): void {
    const earlier = this.flights.get(page);
    if (this.flights.delete(page)) this.askedAgain++;
    this.flights.set(page, { request, order: this.asked++, queuedUntil: NEVER, earlier });
  }

  /** The page is known not to be coming in answer to `request`. */
  cancel(page: number, request: PageAsk): void {
    if (this.requestFor(page) === request) this.flights.delete(page);
  }

  clear(): void {
    this.flights.clear();
  }

  /**
   * Takes note of a new page, and gives the request that it answers. Where the packet does not tell, that is the latest
   * one that it can have made the round trip for.
   */
  arrive(page: number, now: number, answers?: PageAsk): PageAsk | undefined {
    const isAnswered = ({ request, earlier }: Flight): boolean =>
      answers ? request === answers : !earlier || now - request.sentAt >= QUICKEST_REPLY * this.roundTripMs;
    let flight = this.flights.get(page);
    while (flight && !isAnswered(flight)) flight = flight.earlier;
    this.flights.delete(page);
    const isFirst = this.arrived++ === 0;
    if (!flight) return answers;

    const { request, earlier } = flight;
    const isDoubtful = earlier !== undefined && !answers;
    if (earlier) this.lateness.noteLoss();
    // Karn's rule: a page that may answer either of two requests is no measurement, and ends no backoff.
    if (isDoubtful) this.doubtful.set(page, this.latenessOf(earlier, now));
    else if (!isFirst) this.measure(flight, now);
    for (const other of this.flights.values()) {
      if (other.order > flight.order) other.queuedUntil = now;
      // Where requests change places before a queue, a page may be anywhere among those asked for with it.
      else if (other.missedAt === undefined || this.lateness.reorders) {
        other.isMissDoubtful ??= isDoubtful;
        const expectedAt = now - (request.sentAt - other.request.sentAt);
        other.missedAt = Math.max(expectedAt, other.queuedUntil, other.missedAt ?? NEVER);
      }
    }
    return request;
  }

  /** Takes note of a page that came a second time. If it was asked for again, that was needless. */
  arriveAgain(page: number, now: number): void {
    const late = this.doubtful.get(page);
    if (!late) return;
    this.doubtful.delete(page);
    this.lateness.undoLoss();
    this.lateness.note(late.latenessMs, late.wasOvertaken);
    this.queueBehind(NEVER, now);
  }

  /** The link was busy until `now` with a packet that was asked for at `askedAt`. */
  queueBehind(askedAt: number, now: number): void {
    for (const flight of this.flights.values()) if (flight.request.sentAt >= askedAt) flight.queuedUntil = now;
  }

  private measure(flight: Flight, now: number): void {
    this.unansweredProbes = 0;
    this.roundTripMs = Math.min(this.roundTripMs, now - flight.request.sentAt);
    const { latenessMs, wasOvertaken } = this.latenessOf(flight, now);
    this.lateness.note(latenessMs, wasOvertaken);
  }

  private latenessOf(flight: Flight, now: number): { latenessMs: number; wasOvertaken: boolean } {
    return { latenessMs: now - this.dueAt(flight), wasOvertaken: flight.isMissDoubtful === false };
  }

  private dueAt({ request, queuedUntil, missedAt }: Flight): number {
    return missedAt ?? Math.max(request.sentAt + this.roundTripMs, queuedUntil);
  }

  private get slack(): Slack {
    const atStake = this.pages - this.arrived + this.askedAgain;
    return this.lateness.slack(this.roundTripMs, atStake <= Math.round(this.pages * FEW_PAGES));
  }

  private lostAt(flight: Flight, { overtakenMs, lastMs }: Slack): number {
    const soonest = flight.request.sentAt + LEAST_WAIT_MS;
    if (flight.missedAt !== undefined) return Math.max(soonest, flight.missedAt + overtakenMs);
    const waitMs = Math.max(this.roundTripMs + lastMs, LEAST_WAIT_MS);
    // One lost probe is chance; after that the wait doubles.
    const backoffMs = Math.min(waitMs * (2 ** Math.max(this.unansweredProbes - 1, 0) - 1), LONGEST_SLACK_MS);
    return Math.max(soonest, this.dueAt(flight) + lastMs, this.probedAt + waitMs + backoffMs);
  }

  /** When `takeLost` will next have a page to give. */
  get nextLossAt(): number {
    const { slack } = this;
    let next = Number.POSITIVE_INFINITY;
    for (const flight of this.flights.values()) next = Math.min(next, this.lostAt(flight, slack));
    return next;
  }

  /** The pages to ask for again, which the caller then does. */
  takeLost(now: number): number[] {
    const { slack } = this;
    const overtaken: number[] = [];
    const overdue: number[] = [];
    for (const [page, flight] of this.flights) {
      if (this.lostAt(flight, slack) <= now) (flight.missedAt === undefined ? overdue : overtaken).push(page);
    }
    if (overdue.length > 0) {
      this.probedAt = now;
      this.unansweredProbes++;
    }
    // The last ones, because when they come they show which of those before them never will.
    return [...overtaken, ...overdue.slice(-PROBE_PAGES)];
  }
}
