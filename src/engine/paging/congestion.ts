const START_PAGES = 4;
const MAX_PAGES = 64;
/** The gaps in a first burst of four pages, one of which may be lost. */
const GAPS_TO_TRUST = 2;

/** DNS Transport §3.9: at most max(RTT / packet time, 4) pages in flight, and 4 until both are measured. */
export class CongestionWindow {
  private readonly limit: number;
  /** The least seen, since a longer one is time spent in a queue or at the server. */
  private roundTripMs = Number.POSITIVE_INFINITY;
  private gaps = 0;
  private gapTotalMs = 0;

  constructor(limit: number | null) {
    this.limit = Math.min(limit ?? MAX_PAGES, MAX_PAGES);
  }

  measureRoundTrip(ms: number): void {
    this.roundTripMs = Math.min(this.roundTripMs, ms);
  }

  /** The time between two pages that the server sent back to back. */
  measureGap(ms: number): void {
    this.gaps++;
    this.gapTotalMs += ms;
  }

  get size(): number {
    const packetMs = this.gapTotalMs / this.gaps;
    const measured = this.gaps >= GAPS_TO_TRUST && this.roundTripMs > 0 ? Math.floor(this.roundTripMs / packetMs) : 0;
    return Math.min(Math.max(measured, START_PAGES), this.limit);
  }
}
