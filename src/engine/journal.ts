import { decodeMessage } from '../codec/decode.ts';
import type { DecodedMessage } from '../codec/message.ts';
import type { Route } from '../net/route.ts';
import type { Engine } from './engine.ts';
import type { LookupRequest } from './request.ts';
import type { EventDetail, Failure, LookupEvent, LookupResult, PagingReason, PagingSummary, Reply } from './result.ts';

export type EventListener = (event: LookupEvent) => void;

/** A flood of unwanted packets must not fill memory or the screen. */
const MAX_UNWANTED_EVENTS = 1000;

function isUnwanted(detail: EventDetail): boolean {
  return detail.kind === 'ignored' || (detail.kind === 'page' && detail.outcome !== 'new');
}

/** The record of one lookup as it goes. */
export class Journal {
  readonly engine: Engine;
  route: Route | null = null;
  paging: PagingSummary | null = null;
  /** A transfer has a cheaper way. */
  decode: (wire: Buffer) => DecodedMessage = decodeMessage;
  /** Waits for the network so far, counting packets that travel together once. */
  roundTrips = 0;
  retransmittedPages = 0;
  private events: LookupEvent[] = [];
  private unwanted = 0;
  private readonly listener: EventListener | undefined;
  private readonly startedAt: number;
  private readonly origin: number;

  constructor(engine: Engine, listener?: EventListener) {
    this.engine = engine;
    this.listener = listener;
    this.startedAt = engine.clock.wallTime();
    this.origin = engine.clock.now();
  }

  add(detail: EventDetail): void {
    if (isUnwanted(detail) && ++this.unwanted > MAX_UNWANTED_EVENTS) return;
    const event = detail as LookupEvent;
    event.atMs = this.engine.clock.now() - this.origin;
    this.events.push(event);
    this.listener?.(event);
  }

  notePaging(reason: PagingReason, message: string): void {
    this.add({ kind: 'paging', reason, message });
  }

  /** Takes the events so far with it, so that a long transfer does not gather them. */
  result(request: LookupRequest, reply: Reply | null, error: Failure | null): LookupResult {
    const { events, startedAt } = this;
    this.events = [];
    const elapsedMs = this.engine.clock.now() - this.origin;
    const paging = this.paging?.protocol === reply?.protocol ? this.paging : null;
    return { request, route: reply?.route ?? this.route, startedAt, elapsedMs, reply, error, events, paging };
  }
}

/** The result of a lookup that failed before anything was sent. */
export function unaskedResult(engine: Engine, request: LookupRequest, failure: Failure): LookupResult {
  return new Journal(engine).result(request, null, failure);
}
