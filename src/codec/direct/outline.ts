import { decodeMessage, MessageDecoder } from '../decode.ts';
import type { DecodedMessage, RecordSection } from '../message.ts';
import type { ResourceRecord } from '../record.ts';
import { measureRecord } from './formats.ts';
import { UNUSUAL } from './names.ts';

/** Records in a row that were checked where they lie, and not decoded. */
export interface Run {
  start: number;
  count: number;
}

/** A message with its answer section as runs, and as records where the short way does not serve. An SOA is a record. */
export interface Outline {
  /** Its `answer` is decoded at first use. */
  message: DecodedMessage;
  pieces: (Run | ResourceRecord)[];
}

export function isRun(piece: Run | ResourceRecord): piece is Run {
  return 'count' in piece;
}

class Outliner extends MessageDecoder {
  readonly pieces: Outline['pieces'] = [];

  protected override readSection(section: RecordSection): void {
    if (section !== 'answer') return super.readSection(section);
    const { answer, counts } = this.message;
    for (this.readRun(); this.index < counts.answer; this.readRun()) {
      this.readRecord(section);
      this.pieces.push(answer.pop() as ResourceRecord);
      this.index++;
    }
  }

  private readRun(): void {
    const { message, reader } = this;
    const most = message.counts.answer - this.index;
    let count = 0;
    let at = reader.offset;
    for (; count < most; count++) {
      const end = measureRecord(message.wire, at);
      if (end === UNUSUAL) break;
      message.lastRecordOffset = at;
      at = end;
    }
    if (count > 0) this.pieces.push({ start: reader.offset, count });
    this.index += count;
    reader.offset = at;
  }
}

/** Finds all the faults that `decodeMessage` finds, at a fraction of its cost for a message of many records. */
export function outlineMessage(wire: Buffer): Outline {
  const outliner = new Outliner(wire);
  let answer: ResourceRecord[] | undefined;
  const message = Object.defineProperty(outliner.read(), 'answer', {
    get: () => (answer ??= decodeMessage(wire).answer),
  });
  return { message, pieces: outliner.pieces };
}

/** The outline of a message whose records are at hand, but not in its wire. */
export function outlineOf(message: DecodedMessage): Outline {
  return { message, pieces: message.answer };
}

export function decodedRecords({ pieces }: Outline): ResourceRecord[] {
  return pieces.filter((piece): piece is ResourceRecord => !isRun(piece));
}
