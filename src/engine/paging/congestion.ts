const START_PAGES = 4;
const MAX_PAGES = 64;
/** The gaps in a first burst of four pages, one of which may be lost. */
const GAPS_TO_TRUST = 2;
const GAPS_KEPT = 15;

/** The time that a packet takes on the slowest link, from the gaps between packets that travelled together. */
export class PacketTime {
  private readonly gaps: number[] = [];

  measureGap(ms: number): void {
    if (this.gaps.push(ms) > GAPS_KEPT) this.gaps.shift();
  }

  /** The median, since a packet that is lost or held back leaves a long gap. Undefined until there are enough. */
  get ms(): number | undefined {
    const { length } = this.gaps;
    return length >= GAPS_TO_TRUST ? this.gaps.toSorted((a, b) => a - b)[length >> 1] : undefined;
  }
}

/** DNS Transport §3.9: at most max(RTT / packet time, 4) pages in flight, and 4 until both are measured. */
export function congestionWindow(roundTripMs: number, packetMs: number | undefined, limit: number | null): number {
  const measured = packetMs !== undefined && roundTripMs > 0 ? Math.floor(roundTripMs / packetMs) : 0;
  return Math.min(Math.max(measured, START_PAGES), limit ?? MAX_PAGES, MAX_PAGES);
}
