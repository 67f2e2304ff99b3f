/** In round trips (RFC 8985 §6.2). */
const SLACK = 1 / 4;
/** The same on a path that reorders, or where asking again may well be needless. */
const WARY_SLACK = 3 / 4;
/** How far packets change places has little to do with the round trip, so a short one does not lower this. */
const LEAST_WARY_SLACK_MS = 40;
/** Well within a cookie's five seconds, so that asking keeps it alive. */
export const LONGEST_SLACK_MS = 1000;
const DECAY = 7 / 8;
/** Packets that change places by less than this are as good as in order. */
const LEAST_REORDERING_MS = 2;

/** How late a page may be before it counts as lost: one that a later page has overtaken, and one that none has. */
export interface Slack {
  overtakenMs: number;
  lastMs: number;
}

/** How a path has treated pages so far. */
export class Lateness {
  private loses = false;
  /** The longest that an overtaken page took to follow, fading with each answer and each loss. */
  private reorderingMs = 0;
  /** The longest that any page was late, fading with each page. On a slow link, that is the time a page takes. */
  private latenessMs = 0;

  get reorders(): boolean {
    return this.reorderingMs >= LEAST_REORDERING_MS;
  }

  beginAnswer(): void {
    this.reorderingMs *= DECAY;
  }

  note(ms: number, wasOvertaken: boolean): void {
    this.latenessMs = Math.max(ms, this.latenessMs * DECAY);
    if (wasOvertaken) this.reorderingMs = Math.max(ms, this.reorderingMs);
  }

  /** A page came only when it was asked for again. */
  noteLoss(): void {
    this.loses = true;
    this.reorderingMs *= DECAY;
  }

  /** A page that was taken for lost was only late. */
  undoLoss(): void {
    this.loses = false;
  }

  /** `isCheap` says that asking for all that is missing again would waste little. */
  slack(roundTripMs: number, isCheap: boolean): Slack {
    const isWary = this.reorders || !(isCheap || this.loses);
    const baseMs = isWary ? Math.max(WARY_SLACK * roundTripMs, LEAST_WARY_SLACK_MS) : SLACK * roundTripMs;
    const leastMs = Math.min(Math.max(baseMs, 2 * this.reorderingMs), LONGEST_SLACK_MS);
    const lastMs = Math.min(Math.max(leastMs, 2 * this.latenessMs), LONGEST_SLACK_MS);
    // A path that keeps packets in order may hold them all up, but a page that it skips is gone.
    return { overtakenMs: this.loses && !this.reorders ? leastMs : lastMs, lastMs };
  }
}
