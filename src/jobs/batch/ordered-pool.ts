import { type ExitStatus, worse } from '../../system/exit-status.ts';
import type { Output, Sink } from '../../system/output.ts';
import type { Chunk } from '../../system/output-stream.ts';

/** How far finished lookups may pile up behind a slow one. */
const MAX_WAITING_SLOTS = 4096;
const MAX_HELD_CHARACTERS = 2 ** 23;
/** A transfer that is not yet first in line waits once it has this much to print. */
const MAX_SLOT_CHARACTERS = 2 ** 18;

/** The weight of a task that must have the pool to itself. */
export const ALONE: number = Number.MAX_SAFE_INTEGER;

/** One task's output: held until every earlier task has printed, and passed straight on after that. */
class Slot implements Sink {
  isDone = false;
  next: Slot | undefined;
  private readonly target: Sink;
  private readonly tally: { held: number };
  private held: (['out', Chunk] | ['err', string])[] | undefined = [];
  private size = 0;
  private waitText: string | undefined;
  private readonly onFirst: (() => void)[] = [];

  constructor(target: Sink, tally: { held: number }) {
    this.target = target;
    this.tally = tally;
  }

  get spinner(): Sink['spinner'] {
    return this.target.spinner && this;
  }

  /** The spinner names the task that the output is waiting for. */
  setText(text: string): void {
    if (this.held) this.waitText = text;
    else this.target.spinner?.setText(text);
  }

  private count({ length }: Chunk): void {
    this.size += length;
    this.tally.held += length;
  }

  out(chunk: Chunk): void {
    if (!this.held) return this.target.out(chunk);
    this.held.push(['out', typeof chunk === 'string' ? chunk : Buffer.from(chunk)]);
    this.count(chunk);
  }

  err(text: string): void {
    if (!this.held) return this.target.err(text);
    this.held.push(['err', text]);
    this.count(text);
  }

  backlog(): Promise<void> | undefined {
    if (!this.held) return this.target.backlog();
    if (this.size < MAX_SLOT_CHARACTERS) return undefined;
    return new Promise((resolve) => this.onFirst.push(resolve));
  }

  becomeFirst(): void {
    if (!this.held) return;
    for (const [stream, chunk] of this.held) {
      if (stream === 'out') this.target.out(chunk);
      else this.target.err(chunk);
    }
    this.held = undefined;
    if (this.waitText) this.setText(this.waitText);
    this.tally.held -= this.size;
    for (const resume of this.onFirst) resume();
  }
}

/** Runs tasks side by side, and prints their output in the order in which they were started. */
export class OrderedPool {
  started = 0;
  private readonly target: Output;
  private readonly limit: number;
  private readonly capacity: number;
  private readonly tally = { held: 0 };
  private first: Slot | undefined;
  private last: Slot | undefined;
  private running = 0;
  private printed = 0;
  private load = 0;
  private readonly waiting: (() => void)[] = [];

  /** At most `limit` tasks run at once, and their weights come to at most `capacity`, unless one runs alone. */
  constructor(target: Output, limit: number, capacity: number = ALONE) {
    this.capacity = Math.min(capacity, ALONE);
    this.target = target;
    this.limit = limit;
  }

  private nextEnd(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  /** A promise while there is no room for another task. Ask again after awaiting it. */
  congestion(weight = 1): Promise<void> | undefined {
    const isFull = this.running >= this.limit || (this.running > 0 && weight > this.capacity - this.load);
    const isPiledUp = this.started - this.printed >= MAX_WAITING_SLOTS || this.tally.held >= MAX_HELD_CHARACTERS;
    return isFull || isPiledUp ? this.nextEnd() : this.target.backlog();
  }

  /** `task` must not reject. */
  start(task: (sink: Sink) => Promise<ExitStatus>, weight = 1): void {
    const slot = new Slot(this.target, this.tally);
    if (this.first && this.last) this.last.next = slot;
    else {
      this.first = slot;
      slot.becomeFirst();
    }
    this.last = slot;
    this.started++;
    this.running++;
    this.load += weight;
    void task(slot).then((status) => this.end(slot, status, weight));
  }

  private end(slot: Slot, status: ExitStatus, weight: number): void {
    this.load -= weight;
    slot.isDone = true;
    this.target.status = worse(this.target.status, status);
    this.running--;
    while (this.first?.isDone) {
      const { next } = this.first;
      this.first.next = undefined;
      this.first = next;
      this.printed++;
      next?.becomeFirst();
    }
    // Whoever feeds the batch may be waiting for this answer before sending the next line.
    if (this.running === 0 && this.waiting.length === 0) this.target.rest();
    this.wake();
  }

  /** Has all who wait for room look again. */
  wake(): void {
    while (this.waiting.length > 0) this.waiting.pop()?.();
  }

  async finish(): Promise<ExitStatus> {
    while (this.running > 0) await this.nextEnd();
    return this.target.status;
  }
}
