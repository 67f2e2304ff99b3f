import { writeSync } from 'node:fs';
import type { Chunk, OutputStream } from './output-stream.ts';

/** What a pipe takes at once, so that writing it does not hold up the lookups. */
const SMALL_BYTES = 4096;

function writeDirectly(descriptor: number, bytes: Buffer): number {
  try {
    return writeSync(descriptor, bytes);
  } catch {
    // The stream will wait for a full pipe, and report any other error.
    return 0;
  }
}

/** Most runs print one small text, which is sooner done than opening a stream. `open` serves for all the rest. */
export function lazyStream(descriptor: number, open: () => NodeJS.WritableStream): OutputStream {
  let isFirst = true;
  let stream: NodeJS.WritableStream | undefined;
  return {
    write(text, done) {
      let rest: Chunk = text;
      if (isFirst && text.length <= SMALL_BYTES) {
        const bytes = Buffer.from(text);
        rest = bytes.subarray(writeDirectly(descriptor, bytes));
      }
      isFirst = false;
      if (rest.length === 0) {
        done?.();
        return true;
      }
      stream ??= open();
      return stream.write(rest, done);
    },
  };
}
