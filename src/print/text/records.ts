import { toUnicodeText } from '../../codec/idn.ts';
import type { Question } from '../../codec/message.ts';
import { nameToText } from '../../codec/name.ts';
import type { RdataStyle } from '../../codec/rdata/field.ts';
import { types } from '../../codec/rdata/types.ts';
import { genericRdataText, problemOf, type ResourceRecord, rdataText } from '../../codec/record.ts';
import { classes } from '../../codec/registry.ts';
import { durationInUnits } from '../../codec/text.ts';
import type { DisplaySettings } from '../display.ts';
import type { Palette } from '../palette.ts';

const TAB = 8;
const TTL_COLUMN = 24;
const CHUNK_WIDTH = { oneLine: 56, multiline: 44 };

/** Where dig starts the class, the type and the data. */
function columnsFor({ multiline, showTtl, showClass }: DisplaySettings): [number, number, number] {
  if (multiline || !(showTtl || showClass)) return [24, 24, 32];
  return showTtl && showClass ? [32, 40, 48] : [24, 32, 40];
}

/** What follows a name of `width`, as in dig: tabs up to each field's column, and at least one blank before it. */
function aligned(width: number, fields: [column: number, text: string, painted?: string][]): string {
  let at = width;
  const parts = fields.map(([column, text, painted = text]) => {
    const to = Math.max(column, at + 1);
    const tabs = Math.floor(to / TAB) - Math.floor(at / TAB);
    at = to + text.length;
    return (tabs > 0 ? '\t'.repeat(tabs) : ' ') + painted;
  });
  return parts.join('');
}

/** The comment that goes with a record that breaks a rule of its type. */
function problemNote(record: ResourceRecord): string | undefined {
  const problem = problemOf(record);
  return problem && `;; Warning: invalid ${types.nameOf(record.type)} record at ${nameToText(record.name)}: ${problem}`;
}

export function problemNotes(records: ResourceRecord[]): string {
  let text = '';
  for (const record of records) {
    const note = problemNote(record);
    if (note) text += `${note}\n`;
  }
  return text;
}

/** Prints records and questions in one set of display options. */
export class RecordPrinter {
  readonly style: RdataStyle;
  private readonly display: DisplaySettings;
  private readonly palette: Palette;
  private readonly columns: [number, number, number];
  private readonly middles: (Pick<ResourceRecord, 'ttl' | 'class' | 'type'> & { width: number; text: string })[] =
    Array(256);

  constructor(display: DisplaySettings, palette: Palette, isOneLine: boolean = display.short) {
    const multiline = display.multiline && !isOneLine;
    this.display = display;
    this.palette = palette;
    this.columns = columnsFor(display);
    this.style = {
      multiline,
      comments: display.recordComments ?? multiline,
      crypto: display.crypto,
      expandAaaa: display.expandAaaa,
      svcParamKeyCompat: display.svcParamKeyCompat,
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

  private widthOf(name: string): number {
    return this.display.idnOut ? Buffer.byteLength(name) : name.length;
  }

  question({ name, type, class: questionClass }: Question): string {
    const text = this.style.nameText(name);
    const rest = aligned(this.widthOf(text), [
      [this.columns[0], this.classText(questionClass)],
      [this.columns[1], this.typeText(type)],
    ]);
    return `;${text}${rest}\n`;
  }

  /** All between the name and the data. In a zone it is the same again and again, so the last of each shape is kept. */
  middle(width: number, ttl: number, recordClass: number, type: number): string {
    const slot = (type * 61 + width) % this.middles.length;
    const kept = this.middles[slot];
    if (kept && kept.width === width && kept.ttl === ttl && kept.class === recordClass && kept.type === type)
      return kept.text;
    const { display, columns } = this;
    const fields: Parameters<typeof aligned>[1] = [];
    if (display.showTtl) fields.push([TTL_COLUMN, this.ttlText(ttl)]);
    if (display.showClass) fields.push([columns[0], this.classText(recordClass)]);
    fields.push([columns[1], this.typeText(type), this.palette.type(this.typeText(type))], [columns[2], '']);
    const text = aligned(width, fields);
    this.middles[slot] = { width, ttl, class: recordClass, type, text };
    return text;
  }

  record(record: ResourceRecord): string {
    const name = this.style.nameText(record.name);
    const middle = this.middle(this.widthOf(name), record.ttl, record.class, record.type);
    const line = `${name}${middle}${this.data(record)}\n`;
    const note = problemNote(record);
    return note ? `${line}${this.palette.warning(note)}\n` : line;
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
