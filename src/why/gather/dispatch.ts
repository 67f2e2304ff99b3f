// Sends one walk's questions within its limits, and knows when they have all ended.
import { familyOf } from '../../codec/address.ts';
import type { Family } from '../../engine/name-servers.ts';
import type { Clock } from '../../net/clock.ts';
import { LIMITS } from '../facts.ts';
import { by } from './awake-clock.ts';
import { type Asking, Budget, type Errand, type ReplySource } from './source.ts';

/** With the default +timeout a server has 3 s to reply, and a walk 7.5 s, or a minute while it gets on. */
const LEAST_TIME_MS = 7500;
const TIME_PER_PATIENCE = 2.5;
const MOST_TIME_PER_LEAST = 8;
/** After a reply, there is time for the questions that it leads to. */
const AFTERMATH_PER_PATIENCE = 1.5;

export class Dispatch {
  readonly budget = new Budget();
  /** By when a walk that makes no headway is over. */
  readonly deadline: number;
  private readonly source: ReplySource;
  private readonly clock: Clock;
  private readonly family: Family;
  private readonly aftermathMs: number;
  private readonly lastDeadline: number;
  private underWay = 0;
  private failure: { error: unknown } | undefined;
  private readonly waiters: (() => void)[] = [];
  private questionsLeft: number = LIMITS.questions;
  private headwayAt: number;

  constructor(source: ReplySource, clock: Clock, family: Family, patienceMs: number) {
    this.source = source;
    this.clock = clock;
    this.family = family;
    this.aftermathMs = AFTERMATH_PER_PATIENCE * patienceMs;
    const timeMs = Math.max(TIME_PER_PATIENCE * patienceMs, LEAST_TIME_MS);
    this.headwayAt = clock.now();
    this.deadline = this.headwayAt + timeMs;
    this.lastDeadline = this.headwayAt + MOST_TIME_PER_LEAST * timeMs;
  }

  isWanted(address: string): boolean {
    return this.family === null || familyOf(address) === this.family;
  }

  expectedMs(address: string): number {
    return this.source.expectedMs?.(address) ?? 0;
  }

  allowMore(questions: number): void {
    this.questionsLeft += questions;
  }

  noteHeadway(): void {
    this.headwayAt = this.clock.now();
  }

  /** The walk is not over until `work` is, and what `next` makes of its outcome. */
  track<T>(work: Promise<T>, next?: (outcome: T) => void): void {
    this.underWay++;
    work.then((outcome) => {
      try {
        next?.(outcome);
      } catch (error) {
        return this.fail(error);
      }
      if (--this.underWay === 0) this.wake();
    }, this.fail);
  }

  /** `finish` passes the error on. */
  private readonly fail = (error: unknown): void => {
    this.failure ??= { error };
    this.wake();
  };

  private wake(): void {
    for (const waiter of this.waiters.splice(0)) waiter();
  }

  /** Undefined once the walk may ask no more. */
  ask(errand: Errand): Asking | undefined {
    if (this.budget.isClosed || !this.isWanted(errand.address)) return undefined;
    if (this.questionsLeft === 0) {
      this.budget.limit ??= 'questions';
      return undefined;
    }
    this.questionsLeft--;
    return this.source.ask(errand, this.budget);
  }

  sample(errand: Errand): Asking | undefined {
    return this.budget.isClosed ? undefined : this.source.sample?.(errand, this.budget);
  }

  /** Resolves when nothing is under way, or the time is up. */
  async finish(): Promise<void> {
    const { clock } = this;
    const end = (): number => Math.min(Math.max(this.deadline, this.headwayAt + this.aftermathMs), this.lastDeadline);
    while (this.underWay > 0 && !this.budget.isClosed) {
      if (this.failure) throw this.failure.error;
      const calm = new Promise<boolean>((resolve) => this.waiters.push(() => resolve(true)));
      if (await by(clock, end(), calm)) continue;
      if (this.source.isBacklogged) this.noteHeadway();
      if (end() - clock.now() > 1) continue;
      this.budget.limit ??= 'time';
      this.close();
    }
  }

  close(): void {
    this.budget.isClosed = true;
  }
}
