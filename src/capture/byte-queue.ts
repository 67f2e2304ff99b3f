import { NO_BYTES } from '../codec/text.ts';

/** Bytes that come in pieces and leave from the front. What `bytes` gave is never overwritten. */
export class ByteQueue {
  private store: Buffer = NO_BYTES;
  private start = 0;
  private end = 0;
  private isBorrowed = false;

  get length(): number {
    return this.end - this.start;
  }

  get bytes(): Buffer {
    return this.store.subarray(this.start, this.end);
  }

  /** The memory that it keeps alive. */
  get capacity(): number {
    return this.store.length;
  }

  push(piece: Buffer): void {
    if (this.length === 0) return this.use(piece, piece.length, true);
    if (this.end + piece.length > this.store.length) this.moveTo(2 * this.length + piece.length);
    this.end += piece.copy(this.store, this.end);
  }

  drop(count: number): void {
    this.start += count;
    if (this.length <= 0) this.use(NO_BYTES, 0, false);
  }

  /** A few bytes that are kept for long must not hold on to the whole chunk that they came in. */
  detach(): void {
    if (this.isBorrowed) this.moveTo(this.length);
  }

  private moveTo(capacity: number): void {
    const store = Buffer.allocUnsafeSlow(capacity);
    this.use(store, this.bytes.copy(store), false);
  }

  private use(store: Buffer, length: number, isBorrowed: boolean): void {
    this.store = store;
    this.start = 0;
    this.end = length;
    this.isBorrowed = isBorrowed;
  }
}
