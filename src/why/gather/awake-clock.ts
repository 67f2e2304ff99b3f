import type { Clock } from '../../net/clock.ts';

const BEAT_MS = 100;
/** The most that the clock goes on between two beats. */
const LONGEST_BEAT_MS = 200;

/**
 * A clock that stands still while the process is stopped or too busy to read replies, so that neither is taken for a
 * server's silence or slowness.
 */
export class AwakeClock implements Clock {
  heldUpMs = 0;
  private readonly clock: Clock;
  private standsStillAt = Number.POSITIVE_INFINITY;
  private timers = 0;
  private stopBeating: (() => void) | undefined;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  now(): number {
    const now = this.clock.now();
    this.heldUpMs = Math.max(this.heldUpMs, now - this.standsStillAt);
    return now - this.heldUpMs;
  }

  wallTime(): number {
    return this.clock.wallTime();
  }

  private beat(): void {
    this.standsStillAt = this.now() + LONGEST_BEAT_MS;
    this.stopBeating = this.clock.setTimer(BEAT_MS, () => this.beat());
  }

  setTimer(delayMs: number, action: () => void): () => void {
    if (this.timers++ === 0) this.beat();
    const due = this.now() + delayMs;
    let isOver = false;
    const end = (): void => {
      if (isOver) return;
      isOver = true;
      cancel();
      if (--this.timers > 0) return;
      this.now();
      this.stopBeating?.();
      this.standsStillAt = Number.POSITIVE_INFINITY;
    };
    const ring = (): void => {
      const leftMs = due - this.now();
      if (leftMs > 1) cancel = this.clock.setTimer(leftMs, ring);
      else {
        end();
        action();
      }
    };
    let cancel = this.clock.setTimer(delayMs, ring);
    return end;
  }
}

/** The outcome of `work`, or undefined if it is not there by then. */
export function by<T>(clock: Clock, deadline: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = clock.setTimer(Math.max(deadline - clock.now(), 0), () => resolve(undefined));
    work.then(resolve, reject).then(cancel);
  });
}
