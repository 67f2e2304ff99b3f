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
const POINTER_BYTES = 2;
/** For an owner and the columns after it. */
const ROOM_FOR_OWNER = 2 ** 11;

/** A record whose owner is one plain label and a pointer, and where the text that followed the label stands. */
interface Model {
  /** The offsets hold only in this run of records. */
  run: number;
  pointerAt: number;
  textAt: number;
  textEnd: number;
}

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
  /** The last model for each length of label. In most zones a record differs from it only in its label and its data. */
  private readonly models = Array.from({ length: 256 }, (): Model => ({ run: 0, pointerAt: 0, textAt: 0, textEnd: 0 }));
  private runs = 0;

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
    this.runs++;
    for (let index = 0, at = start; index < count; index++) {
      at = printRdata(out, wire, isShort ? measureName(wire, at, wire.length) : this.owner(wire, at));
      out.byte(NEW_LINE);
    }
  }

  /** Prints all that stands before the data, and gives the offset after the owner. */
  private owner(wire: Buffer, at: number): number {
    const { out } = this;
    out.reserve(ROOM_FOR_OWNER);
    const labelBytes = wire[at] as number;
    const pointerAt = at + 1 + labelBytes;
    const model = this.models[labelBytes] as Model;
    if (model.run !== this.runs || !isAlike(wire, pointerAt, model.pointerAt) || !printPlainLabel(out, wire, at))
      return this.newOwner(wire, at, model);
    out.repeat(model.textAt, model.textEnd - model.textAt);
    return pointerAt + POINTER_BYTES;
  }

  private newOwner(wire: Buffer, at: number, model: Model): number {
    const { out } = this;
    const labelBytes = wire[at] as number;
    const pointerAt = at + 1 + labelBytes;
    const lineStart = out.length;
    const fixed = printName(out, wire, at);
    out.ascii(this.records.middle(out.length - lineStart, u32At(wire, fixed + TTL_AT), CLASS.IN, u16At(wire, fixed)));
    if (fixed === pointerAt + POINTER_BYTES && (wire[pointerAt] as number) >= POINTER && isPlainLabel(wire, at)) {
      model.run = this.runs;
      model.pointerAt = pointerAt;
      model.textAt = lineStart + labelBytes;
      model.textEnd = out.length;
    }
    return fixed;
  }
}
