import type { Clock } from '../net/clock.ts';
import type { Link, LinkError, LinkListener } from '../net/network.ts';

export const TIMED_OUT = 'timed out';
export type Arrival = Buffer | LinkError | typeof TIMED_OUT;

/** Unread messages at which a stream stops being read. */
const PAUSE_AT = 16;

/** One lookup's end of a link, from which it awaits messages in turn. */
export class Channel implements LinkListener {
  /**
   * Set when a shared connection ends under this channel. That is no fault of the query, which may go again: on
   * another shared connection if this one had been answering, or else on one of its own.
   */
  retryOn: 'shared' | 'own' | undefined;
  private readonly clock: Clock;
  private readonly link: Link;
  private readonly unread: Arrival[] = [];
  private wake: ((arrival: Arrival) => void) | undefined;
  private cancelTimer: (() => void) | undefined;
  private isPaused = false;
  private isClosed = false;

  constructor(clock: Clock, open: (listener: Channel) => Link) {
    this.clock = clock;
    this.link = open(this);
  }

  onMessage(message: Buffer): void {
    this.deliver(message);
  }

  onError(error: LinkError): void {
    this.deliver(error);
  }

  private deliver(arrival: Arrival): void {
    const { wake } = this;
    if (wake) {
      this.wake = undefined;
      this.cancelTimer?.();
      wake(arrival);
    } else if (this.unread.push(arrival) >= PAUSE_AT) this.setPaused(true);
  }

  private setPaused(paused: boolean): void {
    if (paused !== this.isPaused) this.link.setPaused?.(paused);
    this.isPaused = paused;
  }

  send(message: Buffer): void {
    this.link.send(message);
  }

  receive(deadline: number): Arrival | Promise<Arrival> {
    const next = this.unread.shift();
    if (next) return next;
    this.setPaused(false);
    const waitMs = deadline - this.clock.now();
    if (waitMs <= 0) return TIMED_OUT;
    return new Promise((resolve) => {
      this.wake = resolve;
      this.cancelTimer = this.clock.setTimer(waitMs, () => this.deliver(TIMED_OUT));
    });
  }

  /** Also ends a wait that is under way. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    if (this.wake) this.deliver(TIMED_OUT);
    this.link.close();
  }
}
