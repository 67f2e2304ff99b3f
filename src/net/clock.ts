export interface Clock {
  /** Milliseconds that never go back, from any start. */
  now(): number;
  /** Milliseconds since 1970. */
  wallTime(): number;
  /** Gives the function that cancels the timer. */
  setTimer(delayMs: number, action: () => void): () => void;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** performance.now() would do, but for the modules that it loads. */
function now(): number {
  return process.uptime() * 1000;
}

/** One of Node's timers for all that fall due in one millisecond, as dozens do in a batch. */
class Alarm {
  readonly dueMs: number;
  isOver = false;
  private readonly actions: ((() => void) | undefined)[] = [];
  private readonly timer: NodeJS.Timeout;
  private wanted = 0;

  constructor(dueMs: number, delayMs: number) {
    this.dueMs = dueMs;
    this.timer = setTimeout(() => this.ring(), Math.min(Math.ceil(delayMs), LONGEST_TIMER_MS));
  }

  add(action: () => void): () => void {
    const place = this.actions.push(action) - 1;
    this.wanted++;
    return () => this.remove(place);
  }

  private remove(place: number): void {
    if (!this.actions[place]) return;
    this.actions[place] = undefined;
    if (--this.wanted > 0) return;
    this.isOver = true;
    clearTimeout(this.timer);
  }

  /**
   * If the process was held up, replies that came meanwhile go first. Node reads them in this turn and Bun in the next,
   * and they are handed over at the end of that.
   */
  private ring(): void {
    this.isOver = true;
    setImmediate(() => setImmediate(() => this.act()));
  }

  private act(): void {
    for (const place of this.actions.keys()) setImmediate(() => this.actions[place]?.());
  }
}

let latest: Alarm | undefined;

export const systemClock: Clock = {
  now,
  wallTime: Date.now,
  setTimer(delayMs, action) {
    const setAt = now();
    const dueMs = Math.ceil(setAt + delayMs);
    if (latest?.dueMs !== dueMs || latest.isOver) latest = new Alarm(dueMs, dueMs - setAt);
    return latest.add(action);
  },
};

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.setTimer(delayMs, resolve));
}
