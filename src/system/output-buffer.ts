import type { Chunk } from './output-stream.ts';

/** Enough for what gathers while one write is under way. Pages that are never used cost nothing. */
const USUAL_BYTES = 2 ** 19;
const MOST_UTF8_BYTES_PER_UNIT = 3;

/** The bytes of one write. It is used again and again, since fresh memory costs more than making the text for it. */
export class OutputBuffer {
  private room: Buffer = Buffer.alloc(0);
  private length = 0;

  /** Gives the number of bytes added. */
  add(chunk: Chunk): number {
    const start = this.length;
    const most = start + chunk.length * (typeof chunk === 'string' ? MOST_UTF8_BYTES_PER_UNIT : 1);
    if (most > this.room.length) {
      const larger = Buffer.allocUnsafe(most < Buffer.poolSize / 4 ? most * 2 : Math.max(most * 2, USUAL_BYTES));
      larger.set(this.room.subarray(0, start));
      this.room = larger;
    }
    if (typeof chunk === 'string') this.length += this.room.write(chunk, start);
    else {
      this.room.set(chunk, start);
      this.length += chunk.length;
    }
    return this.length - start;
  }

  /** The bytes are good until the next `add`. */
  take(): Buffer {
    const bytes = this.room.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }
}
