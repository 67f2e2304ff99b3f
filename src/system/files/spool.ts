import { openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Chunk } from '../output-stream.ts';

const CHUNK_BYTES = 2 ** 18;

/** A file with no name, which goes when the process does. */
function openNameless(): number {
  const path = join(tmpdir(), `edig-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

/** Text that is needed again at the end, kept on disk once it is long. Without a disk to use, memory serves. */
export class Spool {
  private descriptor: number | undefined;
  private bytesOnDisk = 0;
  private readonly inMemory: Buffer[] = [];
  private latest = '';

  add(text: string): void {
    this.latest += text;
    if (this.latest.length < CHUNK_BYTES) return;
    const bytes = Buffer.from(this.latest);
    this.latest = '';
    if (this.inMemory.length > 0 || !this.saved(bytes)) this.inMemory.push(bytes);
  }

  private saved(bytes: Buffer): boolean {
    try {
      this.descriptor ??= openNameless();
      writeFileSync(this.descriptor, bytes);
      this.bytesOnDisk += bytes.length;
      return true;
    } catch {
      return false;
    }
  }

  *chunks(): Generator<Chunk> {
    for (let at = 0; this.descriptor !== undefined && at < this.bytesOnDisk; ) {
      const bytes = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.bytesOnDisk - at));
      const length = readSync(this.descriptor, bytes, 0, bytes.length, at);
      if (length === 0) throw new Error('its temporary file was cut short');
      at += length;
      yield bytes.subarray(0, length);
    }
    yield* this.inMemory;
    yield this.latest;
  }
}
