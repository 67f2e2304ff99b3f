import type { Clock } from '../net/clock.ts';
import type { Random } from '../net/random.ts';

const COOKIE_LIFE_MS = 5000;
export const MAX_SAVED_ANSWERS = 10_000;
export const MAX_SAVED_BYTES: number = 16 * 2 ** 20;

export interface SavedAnswer {
  bytes: Buffer;
  pageSize: number;
  /** What was asked; a follow-up must ask the same. */
  subject: string;
}

export function pageCountOf({ bytes, pageSize }: SavedAnswer): number {
  return Math.ceil(bytes.length / pageSize);
}

export function pageOf({ bytes, pageSize }: SavedAnswer, page: number): Buffer {
  return bytes.subarray(page * pageSize, (page + 1) * pageSize);
}

function weightOf({ bytes, subject }: SavedAnswer): number {
  return bytes.length + subject.length;
}

/** Answers that follow-ups may ask for, by cookie. When it is full, the oldest go first. */
export class SavedAnswers {
  private readonly clock: Clock;
  private readonly random: Random;
  /** In order of expiry. */
  private readonly entries = new Map<number, { answer: SavedAnswer; expiresAt: number }>();
  private bytes = 0;

  constructor(clock: Clock, random: Random) {
    this.clock = clock;
    this.random = random;
  }

  save(answer: SavedAnswer): number {
    let cookie = this.random.u32();
    while (this.entries.has(cookie)) cookie = this.random.u32();
    // A copy of its own, since a slice would keep alive the larger buffer that it was cut from.
    this.insert(cookie, { ...answer, bytes: Buffer.alloc(answer.bytes.length, answer.bytes) });
    return cookie;
  }

  find(cookie: number, subject: string, pageSize: number): SavedAnswer | undefined {
    const entry = this.entries.get(cookie);
    if (!entry || entry.expiresAt <= this.clock.now()) return undefined;
    return entry.answer.subject === subject && entry.answer.pageSize === pageSize ? entry.answer : undefined;
  }

  /** Starts the cookie's life again. */
  renew(cookie: number, answer: SavedAnswer): void {
    this.remove(cookie, answer);
    this.insert(cookie, answer);
  }

  private insert(cookie: number, answer: SavedAnswer): void {
    const now = this.clock.now();
    this.entries.set(cookie, { answer, expiresAt: now + COOKIE_LIFE_MS });
    this.bytes += weightOf(answer);
    for (const [oldest, entry] of this.entries) {
      if (entry.expiresAt > now && this.entries.size <= MAX_SAVED_ANSWERS && this.bytes <= MAX_SAVED_BYTES) break;
      this.remove(oldest, entry.answer);
    }
  }

  private remove(cookie: number, answer: SavedAnswer): void {
    if (this.entries.delete(cookie)) this.bytes -= weightOf(answer);
  }
}
