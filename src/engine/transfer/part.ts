import { type Outline, outlineMessage } from '../../codec/direct/outline.ts';
import type { Failure, LookupResult, Reply } from '../result.ts';

/** Totals so far, of the try that is under way. */
export interface TransferProgress {
  messages: number;
  records: number;
  bytes: number;
  /** The closing SOA has come. */
  complete: boolean;
}

/** One good message of a transfer. */
export interface TransferPart {
  result: LookupResult & { reply: Reply };
  progress: TransferProgress;
  outline: Outline;
}

/** How a transfer ended that did not complete. */
export interface TransferFailure {
  result: LookupResult;
  progress: TransferProgress;
}

export function failed(reason: string): Failure {
  return { code: 'transfer', message: `transfer failed: ${reason}` };
}

/** What keeping a part costs beyond its message. */
const OVERHEAD_BYTES = 1024;

/** Parts that may not be shown yet. Only their bytes are kept, since decoded records can take a hundred times as much. */
export class Shelf {
  bytes = 0;
  private readonly parts: {
    result: LookupResult;
    reply: Omit<Reply, 'message'>;
    progress: TransferProgress;
    wire: Buffer;
  }[] = [];

  put({ result, progress }: TransferPart): void {
    const { message, ...reply } = result.reply;
    this.parts.push({ result: { ...result, reply: null }, reply, progress, wire: message.wire });
    this.bytes += message.wire.length + OVERHEAD_BYTES;
  }

  *takeAll(): Generator<TransferPart> {
    this.bytes = 0;
    for (const { result, reply, progress, wire } of this.parts.splice(0)) {
      const outline = outlineMessage(wire);
      yield { result: { ...result, reply: { ...reply, message: outline.message } }, progress, outline };
    }
  }

  /** Gives the results of the parts, without their replies. */
  discard(): LookupResult[] {
    this.bytes = 0;
    return this.parts.splice(0).map(({ result }) => result);
  }
}
