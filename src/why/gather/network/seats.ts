/** Lets a number of things go on at once, and the rest in their turn. */
export class Seats {
  private readonly most: number;
  private count: number;
  private taken = 0;
  private readonly queue: (() => void)[] = [];

  constructor(count: number) {
    this.most = count;
    this.count = count;
  }

  /** Gives the function that frees the seat, which may be called twice. Undefined if none is free. */
  tryToTake(): (() => void) | undefined {
    if (this.taken >= this.count) return undefined;
    this.taken++;
    return this.release();
  }

  async take(): Promise<() => void> {
    return this.tryToTake() ?? new Promise((resolve) => this.queue.push(() => resolve(this.release())));
  }

  private release(): () => void {
    let isFree = false;
    return () => {
      if (isFree) return;
      isFree = true;
      const next = this.taken <= this.count ? this.queue.shift() : undefined;
      if (next) next();
      else if (--this.taken === 0) this.count = this.most;
    };
  }

  /** For when as many as are taken have proved too many. It holds until all are free. */
  shrink(least: number): void {
    this.count = Math.max(Math.min(this.count, Math.floor(this.taken * 0.75)), least);
  }
}
