import { EXIT, type ExitStatus } from './exit-status.ts';
import type { Host } from './host.ts';
import type { Chunk, OutputStream } from './output-stream.ts';
import type { Spinner } from './spinner.ts';

/** Where a job's text goes. */
export interface Sink {
  out(chunk: Chunk): void;
  err(text: string): void;
  /** A promise if the reader has fallen behind, for the writer to await. */
  backlog(): Promise<void> | undefined;
}

const FLUSH_AT = 2 ** 16;
const FLUSH_AFTER_MS = 30;

function joined(chunks: Chunk[]): Chunk {
  if (chunks.length === 1) return chunks[0] as Chunk;
  if (chunks.every((chunk) => typeof chunk === 'string')) return chunks.join('');
  return Buffer.concat(chunks.map((chunk) => (typeof chunk === 'string' ? Buffer.from(chunk) : chunk)));
}

/** Gathers small writes into large ones, and keeps stdout and stderr in order. */
export class Output implements Sink {
  spinner: Spinner | undefined;
  /** The worst status so far, for when the reader goes away before the run has ended. */
  status: ExitStatus = EXIT.ok;
  private readonly host: Host;
  private pending: Chunk[] = [];
  private pendingSize = 0;
  private isFlushDue = false;
  private readonly unfinished = new Set<Promise<void>>();
  private full: Promise<void> | undefined;

  constructor(host: Host) {
    this.host = host;
  }

  out(chunk: Chunk): void {
    if (chunk.length === 0) return;
    this.pending.push(chunk);
    this.pendingSize += chunk.length;
    if (this.pendingSize >= FLUSH_AT) this.flush();
    else if (!this.isFlushDue) {
      this.isFlushDue = true;
      setTimeout(() => {
        this.isFlushDue = false;
        this.flush();
      }, FLUSH_AFTER_MS);
    }
  }

  err(text: string): void {
    this.flush();
    this.write(this.host.stderr(), text);
  }

  /** Nothing is under way for now. */
  rest(): void {
    this.spinner?.setText(undefined);
    this.flush();
  }

  private flush(): void {
    const chunks = this.pending;
    this.pending = [];
    this.pendingSize = 0;
    this.write(this.host.stdout, joined(chunks));
  }

  private write(stream: OutputStream, chunk: Chunk): void {
    if (chunk.length === 0) return;
    if (stream.isTTY) this.spinner?.interrupt();
    let hasRoom = true;
    const written: Promise<void> = new Promise<void>((resolve) => {
      hasRoom = stream.write(chunk, resolve);
    }).then(() => {
      this.unfinished.delete(written);
      if (this.full === written) this.full = undefined;
    });
    this.unfinished.add(written);
    if (!hasRoom) this.full = written;
  }

  backlog(): Promise<void> | undefined {
    return this.full;
  }

  /** Resolves when all has been handed to the system. */
  async close(): Promise<void> {
    this.spinner?.close();
    this.spinner = undefined;
    this.flush();
    await Promise.all(this.unfinished);
  }
}
