import { toUnicodeText } from '../codec/idn.ts';
import type { Question } from '../codec/message.ts';
import { type Name, nameToText } from '../codec/name.ts';
import type { RdataStyle } from '../codec/rdata/field.ts';
import { types } from '../codec/rdata/types.ts';
import { genericRdataText, type ResourceRecord, rdataText } from '../codec/record.ts';
import { classes } from '../codec/registry.ts';
import { durationInUnits } from '../codec/text.ts';
import type { DisplayOptions } from './display.ts';
import type { Palette } from './palette.ts';

const TAB = 8;
const TTL_COLUMN = 24;
const CHUNK_WIDTH = { oneLine: 56, multiline: 44 };

/** Where dig starts the class, the type and the data. */
function columnsFor({ multiline, showTtl, showClass }: DisplayOptions): [number, number, number] {
  if (multiline || !(showTtl || showClass)) return [24, 24, 32];
  return showTtl && showClass ? [32, 40, 48] : [24, 32, 40];
}

/** Builds a line as dig does: tabs up to each column, and at least one blank between fields. */
class Line {
  text: string;
  private column: number;

  constructor(text: string, width: number) {
    this.text = text;
    this.column = width;
  }

  add(column: number, field: string, painted: string = field): this {
    const to = Math.max(column, this.column + 1);
    const tabs = Math.floor(to / TAB) - Math.floor(this.column / TAB);
    this.text += (tabs > 0 ? '\t'.repeat(tabs) : ' ') + painted;
    this.column = to + field.length;
    return this;
  }
}

/** Prints records and questions in one set of display options. */
export class RecordPrinter {
  private readonly display: DisplayOptions;
  private readonly palette: Palette;
  private readonly columns: [number, number, number];
  private readonly style: RdataStyle;

  constructor(display: DisplayOptions, palette: Palette, isOneLine: boolean = display.short) {
    const multiline = display.multiline && !isOneLine;
    this.display = display;
    this.palette = palette;
    this.columns = columnsFor(display);
    this.style = {
      multiline,
      comments: display.recordComments ?? multiline,
      crypto: display.crypto,
      expandAaaa: display.expandAaaa,
      chunkWidth: display.split ?? (multiline ? CHUNK_WIDTH.multiline : CHUNK_WIDTH.oneLine),
      lineBreak: multiline ? `\n${'\t'.repeat(this.columns[2] / TAB)}` : ' ',
      nameText: display.idnOut ? toUnicodeText : nameToText,
    };
  }

  data(record: ResourceRecord): string {
    return this.display.unknownFormat ? genericRdataText(record, this.style) : rdataText(record, this.style);
  }

  private typeText(type: number): string {
    return this.display.unknownFormat ? `TYPE${type}` : types.nameOf(type);
  }

  private classText(code: number): string {
    return this.display.unknownFormat ? `CLASS${code}` : classes.nameOf(code);
  }

  private ttlText(ttl: number): string {
    return this.display.ttlUnits ? durationInUnits(ttl) : `${ttl}`;
  }

  private startLine(name: Name): Line {
    const text = this.style.nameText(name);
    return new Line(this.palette.name(text), this.display.idnOut ? Buffer.byteLength(text) : text.length);
  }

  question({ name, type, class: questionClass }: Question): string {
    const line = this.startLine(name).add(this.columns[0], this.classText(questionClass));
    return `;${line.add(this.columns[1], this.typeText(type)).text}\n`;
  }

  record(record: ResourceRecord): string {
    const { display, columns } = this;
    const type = this.typeText(record.type);
    const line = this.startLine(record.name);
    if (display.showTtl) line.add(TTL_COLUMN, this.ttlText(record.ttl));
    if (display.showClass) line.add(columns[0], this.classText(record.class));
    return `${line.add(columns[1], type, this.palette.type(type)).add(columns[2], this.data(record)).text}\n`;
  }

  /** All the fields with single spaces between them, as in dig's YAML. */
  compact(entry: Question | ResourceRecord): string {
    const [name, kind] = [
      this.style.nameText(entry.name),
      `${this.classText(entry.class)} ${this.typeText(entry.type)}`,
    ];
    return 'data' in entry ? `${name} ${entry.ttl} ${kind} ${this.data(entry)}` : `${name} ${kind}`;
  }
}
