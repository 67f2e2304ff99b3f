export interface Clock {
  /** Milliseconds that never go back, from any start. */
  now(): number;
  /** Milliseconds since 1970. */
  wallTime(): number;
  /** Gives the function that cancels the timer. */
  setTimer(delayMs: number, action: () => void): () => void;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  // performance.now() would do, but for the modules that it loads.
  now() {
    const time = process.hrtime();
    return time[0] * 1000 + time[1] / 1e6;
  },
  wallTime: Date.now,
  setTimer(delayMs, action) {
    let immediate: NodeJS.Immediate | undefined;
    // If the process was held up, replies that came meanwhile are read before the timer counts.
    const afterPolling = (): void => {
      immediate = setImmediate(action);
    };
    const timer = setTimeout(afterPolling, Math.min(Math.ceil(delayMs), LONGEST_TIMER_MS));
    return () => {
      clearTimeout(timer);
      clearImmediate(immediate);
    };
  },
};

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.setTimer(delayMs, resolve));
}
