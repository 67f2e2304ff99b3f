// The answer section as bytes, printed from the wire. RecordPrinter serves for each record that was decoded.
import { printRdata, TTL_AT } from '../../codec/direct/formats.ts';
import { measureName, printName, u16At, u32At } from '../../codec/direct/names.ts';
import { isRun, type Outline, type Run } from '../../codec/direct/outline.ts';
import { TextBuffer } from '../../codec/direct/text-buffer.ts';
import type { ResourceRecord } from '../../codec/record.ts';
import { CLASS } from '../../codec/registry.ts';
import type { DisplaySettings } from '../display.ts';
import type { Palette } from '../palette.ts';
import { RecordPrinter } from './records.ts';

const NEW_LINE = 0x0a;
/** For an owner and the columns after it. */
const ROOM_FOR_OWNER = 2 ** 11;

/** Whether these settings print an answer's records in their usual notation, and nothing of the message before them. */
export function printsDirectly(display: DisplaySettings): boolean {
  const { json, yaml, short, showAnswer, crypto, unknownFormat, expandAaaa, idnOut } = display;
  if (json || yaml || !showAnswer || !crypto || unknownFormat || expandAaaa || idnOut) return false;
  if (short) return !display.identify && !display.shortWithType;
  return !display.comments && !display.showQuestion;
}

export class DirectPrinter {
  private readonly records: RecordPrinter;
  private readonly out: TextBuffer;
  private readonly isShort: boolean;

  constructor(display: DisplaySettings, palette: Palette) {
    this.records = new RecordPrinter(display, palette);
    this.out = new TextBuffer(this.records.style);
    this.isShort = display.short;
  }

  print({ message, pieces }: Outline): Buffer {
    for (const piece of pieces) {
      if (isRun(piece)) this.run(message.wire, piece);
      else this.record(piece);
    }
    return this.out.take();
  }

  private record(record: ResourceRecord): void {
    const { out, records } = this;
    const line = this.isShort ? `${records.data(record)}\n` : records.record(record);
    out.reserve(line.length);
    out.length += out.bytes.write(line, out.length, 'latin1');
  }

  private run(wire: Buffer, { start, count }: Run): void {
    const { out, isShort } = this;
    for (let index = 0, at = start; index < count; index++) {
      at = printRdata(out, wire, isShort ? measureName(wire, at, wire.length) : this.owner(wire, at));
      out.byte(NEW_LINE);
    }
  }

  /** Prints all that stands before the data, and gives the offset after the owner. */
  private owner(wire: Buffer, at: number): number {
    const { out } = this;
    out.reserve(ROOM_FOR_OWNER);
    const lineStart = out.length;
    const fixed = printName(out, wire, at);
    out.ascii(this.records.middle(out.length - lineStart, u32At(wire, fixed + TTL_AT), CLASS.IN, u16At(wire, fixed)));
    return fixed;
  }
}
