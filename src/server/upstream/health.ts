import type { Clock } from '../../net/clock.ts';

const FIRST_PROBE_MS = 400;
const PROBE_GAP_MS = 1000;
/** An upstream that comes and goes is not to fill the log: after a few outages, one a minute is told. */
const OUTAGES_LOGGED = { atOnce: 3, gapMs: 60_000 };

export interface HealthHooks {
  /** Sends a query that a live upstream answers at once. */
  probe(): void;
  log(news: string): void;
}

/**
 * Whether an upstream is up. A resolver may be silent about one name for long, so only silence about everything,
 * probes included, counts against it.
 */
export class Health {
  private readonly clock: Clock;
  private readonly patienceMs: number;
  private readonly hooks: HealthHooks;
  private downBecause: string | undefined;
  /** Since the first query after the last reply. */
  private silentSince: number | undefined;
  private cancelTimer: (() => void) | undefined;
  private isLoggedDown = false;
  private logsAgainAt = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock, patienceMs: number, hooks: HealthHooks) {
    this.clock = clock;
    this.patienceMs = patienceMs;
    this.hooks = hooks;
  }

  get isUp(): boolean {
    return this.downBecause === undefined;
  }

  noteQuery(): void {
    this.silentSince ??= this.clock.now();
    if (!this.cancelTimer) this.lookAgainIn(FIRST_PROBE_MS);
  }

  noteReply(): void {
    this.silentSince = undefined;
    this.downBecause = undefined;
    if (this.isLoggedDown) this.hooks.log('is back');
    this.isLoggedDown = false;
  }

  noteFailure(reason: string): void {
    this.noteQuery();
    this.downBecause = reason;
    const now = this.clock.now();
    if (this.isLoggedDown || now < this.logsAgainAt) return;
    const { atOnce, gapMs } = OUTAGES_LOGGED;
    this.isLoggedDown = true;
    this.logsAgainAt = Math.max(this.logsAgainAt, now - (atOnce - 1) * gapMs) + gapMs;
    this.hooks.log(`is down: ${reason}`);
  }

  close(): void {
    this.cancelTimer?.();
  }

  private lookAgainIn(delayMs: number): void {
    this.cancelTimer = this.clock.setTimer(delayMs, () => this.look());
  }

  private look(): void {
    if (this.silentSince === undefined) {
      this.cancelTimer = undefined;
      return;
    }
    const silentMs = this.clock.now() - this.silentSince;
    if (silentMs < FIRST_PROBE_MS) return this.lookAgainIn(Math.ceil(FIRST_PROBE_MS - silentMs));
    if (!this.isUp || silentMs >= this.patienceMs)
      this.noteFailure(this.downBecause ?? `no reply for ${this.patienceMs / 1000} s`);
    const untilDownMs = this.isUp ? Math.ceil(this.patienceMs - silentMs) : PROBE_GAP_MS;
    this.lookAgainIn(Math.min(silentMs, untilDownMs, PROBE_GAP_MS));
    this.hooks.probe();
  }
}
