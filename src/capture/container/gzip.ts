import { createGunzip } from 'node:zlib';
import { DamageError } from './format.ts';

/** Deflate shrinks by 1032 at best, so one step unpacks to about 4 MiB at most. */
const LARGEST_STEP = 4096;
const SMALLEST_STEP = 16;

/** zlib drops what it unpacked in the step that fails, so a step is small beside what came before it. */
function stepAt(offset: number): number {
  return Math.min(Math.max(Math.floor(offset / 64), SMALLEST_STEP), LARGEST_STEP);
}

/** Unlike a pipeline, this gives what was unpacked before a fault, and only then throws. */
export async function* gunzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const gunzip = createGunzip();
  const unpacked: Buffer[] = [];
  let fault: NodeJS.ErrnoException | undefined;
  let stepDone = (): void => undefined;
  let offset = 0;
  gunzip.on('data', (chunk: Buffer) => unpacked.push(chunk));
  gunzip.on('error', (error) => {
    fault = error;
  });
  gunzip.on('close', () => stepDone());

  async function* step(packed?: Buffer): AsyncGenerator<Buffer> {
    await new Promise<void>((resolve) => {
      stepDone = resolve;
      if (gunzip.closed) resolve();
      else if (packed) gunzip.write(packed, () => resolve());
      else gunzip.end();
    });
    offset += packed?.length ?? 0;
    yield* unpacked.splice(0);
    if (fault?.code === 'Z_BUF_ERROR') throw new DamageError(`cut short at byte ${offset}: the gzip data has no end`);
    if (fault) throw new DamageError(`damaged before byte ${offset}: bad gzip data (${fault.message})`);
  }

  try {
    for await (const chunk of chunks)
      for (const start = offset; offset < start + chunk.length; )
        yield* step(chunk.subarray(offset - start, offset - start + stepAt(offset)));
    yield* step();
  } finally {
    gunzip.destroy();
  }
}
