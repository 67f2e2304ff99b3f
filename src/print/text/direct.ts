// The answer section as bytes, printed from the wire. RecordPrinter serves for each record that was decoded.
import { printRdata, TTL_AT } from '../../codec/direct/formats.ts';
import { isPlainLabel, measureName, printName, printPlainLabel } from '../../codec/direct/names.ts';
import { isRun, type Outline, type Run } from '../../codec/direct/outline.ts';
import { TextBuffer } from '../../codec/direct/text-buffer.ts';
import { POINTER, u16At, u32At } from '../../codec/reader.ts';
import type { ResourceRecord } from '../../codec/record.ts';
import { CLASS } from '../../codec/registry.ts';
import type { DisplaySettings } from '../display.ts';
import type { Palette } from '../palette.ts';
import { RecordPrinter } from './records.ts';

const NEW_LINE = 0x0a;
const NONE = -1;
const POINTER_BYTES = 2;
/** For an owner and the columns after it. */
const ROOM_FOR_OWNER = 2 ** 11;

/** Whether these settings print an answer's records in their usual notation, and nothing of the message before them. */
export function printsDirectly(display: DisplaySettings): boolean {
  const { json, yaml, short, showAnswer, crypto, unknownFormat, expandAaaa, idnOut } = display;
  if (json || yaml || !showAnswer || !crypto || unknownFormat || expandAaaa || idnOut) return false;
  if (short) return !display.identify && !display.shortWithType;
  return !display.comments && !display.showQuestion;
}

/** Whether the same pointer, type and TTL stand at both offsets. The class is always IN. */
function isAlike(wire: Buffer, a: number, b: number): boolean {
  const ttlAt = POINTER_BYTES + TTL_AT;
  return u32At(wire, a) === u32At(wire, b) && u32At(wire, a + ttlAt) === u32At(wire, b + ttlAt);
}

export class DirectPrinter {
  private readonly records: RecordPrinter;
  private readonly out: TextBuffer;
  private readonly isShort: boolean;
  /**
   * The last record whose owner was one plain label and a pointer, and the text that followed the label. In most zones
   * the next records differ from it only in that label and their data.
   */
  private readonly model = { labelBytes: NONE, pointerAt: 0, textAt: 0, textLength: 0 };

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
    this.model.labelBytes = NONE;
    for (let index = 0, at = start; index < count; index++) {
      at = printRdata(out, wire, isShort ? measureName(wire, at, wire.length) : this.owner(wire, at));
      out.byte(NEW_LINE);
    }
  }

  /** Prints all that stands before the data, and gives the offset after the owner. */
  private owner(wire: Buffer, at: number): number {
    const { out, model } = this;
    out.reserve(ROOM_FOR_OWNER);
    const labelBytes = wire[at] as number;
    const pointerAt = at + 1 + labelBytes;
    if (
      labelBytes === model.labelBytes &&
      isAlike(wire, pointerAt, model.pointerAt) &&
      printPlainLabel(out, wire, at)
    ) {
      out.repeat(model.textAt, model.textLength);
      return pointerAt + POINTER_BYTES;
    }
    const lineStart = out.length;
    const fixed = printName(out, wire, at);
    out.ascii(this.records.middle(out.length - lineStart, u32At(wire, fixed + TTL_AT), CLASS.IN, u16At(wire, fixed)));
    if (fixed === pointerAt + POINTER_BYTES && (wire[pointerAt] as number) >= POINTER && isPlainLabel(wire, at)) {
      model.labelBytes = labelBytes;
      model.pointerAt = pointerAt;
      model.textAt = lineStart + labelBytes;
      model.textLength = out.length - model.textAt;
    }
    return fixed;
  }
}
