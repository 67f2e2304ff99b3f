import { closeSync, openSync, readSync } from 'node:fs';
import { crypto } from '../codec/crypto.ts';
import { u32At } from '../codec/reader.ts';

const POOL_BYTES = 4096;

/** The kernel's generator, read directly where it can be, since that is sooner done than loading node:crypto. */
function secureBytes(size: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(size);
  let descriptor: number | undefined;
  try {
    descriptor = process.platform === 'win32' ? undefined : openSync('/dev/urandom', 'r');
    if (descriptor !== undefined && readSync(descriptor, bytes) === size) return bytes;
  } catch {
    // A sandbox may have no such device.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return crypto().randomFillSync(bytes);
}

/** Hands out bytes that were drawn in bulk, since each draw has a fixed cost. */
export class Random {
  private readonly draw: (size: number) => Buffer;
  private pool: Buffer = Buffer.alloc(0);
  private used = 0;

  constructor(draw: (size: number) => Buffer = secureBytes) {
    this.draw = draw;
  }

  /** The same seed gives the same values, so this is never for secrets. */
  static seeded(seed: number | string): Random {
    const key = crypto().createHash('sha256').update(`${seed}`).digest();
    const stream = crypto().createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
    return new Random((size) => stream.update(Buffer.alloc(size)));
  }

  private take(count: number): number {
    if (this.used + count > this.pool.length) {
      this.pool = this.draw(Math.max(POOL_BYTES, count));
      this.used = 0;
    }
    this.used += count;
    return this.used - count;
  }

  bytes(count: number): Buffer {
    const at = this.take(count);
    return this.pool.subarray(at, at + count);
  }

  u32(): number {
    const at = this.take(4);
    return u32At(this.pool, at);
  }

  u16(): number {
    return this.u32() >>> 16;
  }

  /** From 0 up to, but never, 1. */
  fraction(): number {
    return this.u32() / 2 ** 32;
  }

  shuffled<T>(items: T[]): T[] {
    const ranked = items.map((item) => ({ item, rank: this.u32() }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
  }
}
