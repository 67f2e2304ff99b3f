/** In round trips (RFC 8985 §6.2). */
const SLACK = 1 / 4;
/** The same on a path that reorders, or where asking again may well be needless. */
const WARY_SLACK = 3 / 4;
/** Well within a cookie's five seconds, so that asking keeps it alive. */
export const LONGEST_SLACK_MS = 1000;
const DECAY = 7 / 8;

/** How a path has treated pages so far, and so how late one may be before it counts as lost. */
export class Lateness {
  /** A page came only when it was asked for again. */
  loses = false;
  /** The longest that an overtaken page took to follow, fading with each answer. */
  private reorderingMs = 0;
  /** The longest that any page was late, fading with each page. On a slow link, that is the time a page takes. */
  private latenessMs = 0;

  get reorders(): boolean {
    return this.reorderingMs >= 1;
  }

  beginAnswer(): void {
    this.reorderingMs *= DECAY;
  }

  note(ms: number, wasOvertaken: boolean): void {
    this.latenessMs = Math.max(ms, this.latenessMs * DECAY);
    if (wasOvertaken) this.reorderingMs = Math.max(ms, this.reorderingMs);
  }

  /** `isCheap` says that asking for all that is missing again would waste little. */
  slackMs(roundTripMs: number, isCheap: boolean): number {
    const share = (isCheap || this.loses) && !this.reorders ? SLACK : WARY_SLACK;
    return Math.min(Math.max(share * roundTripMs, 2 * this.latenessMs, 2 * this.reorderingMs), LONGEST_SLACK_MS);
  }
}
