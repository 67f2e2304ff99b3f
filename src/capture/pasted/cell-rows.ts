// Rows whose bytes are not in hex: plain od, od -c, -b, -d and -tu1, the same of hexdump, and xxd -b.
import type { DumpRow } from './offset-dump.ts';

const ROW_BYTES = 16;
const CHARACTER_CELL = / (?:[0-3][0-7]{2}| \\[0abtnvfr]| {2}[ -~])/g;
const CHARACTER_CELLS = new RegExp(`^(?:${CHARACTER_CELL.source}){1,${ROW_BYTES}}$`);
const ESCAPED = '0......abtnvfr';

/** Gives each cell of what follows the offset as hex, or undefined if the row is in another style. */
type CellReader = (text: string) => string[] | undefined;

function asHex(value: number, bytes: number): string {
  return value.toString(16).padStart(2 * bytes, '0');
}

function numbers(cell: RegExp, radix: number, bytes: number): CellReader {
  return (text) => {
    const words = text.trim().split(/\s+/);
    const values = words.map((word) => (cell.test(word) ? Number.parseInt(word, radix) : Number.NaN));
    return values.every((value) => value < 256 ** bytes) ? values.map((value) => asHex(value, bytes)) : undefined;
  };
}

function characterCode(cell: string): number {
  if (cell.startsWith('   ')) return cell.charCodeAt(3);
  return cell.startsWith('  ') ? ESCAPED.indexOf(cell.charAt(3)) : Number.parseInt(cell, 8);
}

/** Spaces at the end of a row are bytes too, and are easily lost; the closing offset takes off any too many. */
const characters: CellReader = (text) => {
  const cells = text.trimEnd().padEnd(4 * ROW_BYTES);
  if (!CHARACTER_CELLS.test(cells)) return undefined;
  return cells.match(CHARACTER_CELL)?.map((cell) => asHex(characterCode(cell), 1));
};

const bits: CellReader = (text) => numbers(/^[01]{8}$/, 2, 1)(/^(?: [01]{8})*/.exec(text)?.[0] ?? '');

function rowReader(cellsOf: CellReader): (line: string) => DumpRow | undefined {
  return (line) => {
    if (line.trim() === '*') return 'repeat';
    const [, offset, text = ''] = /^\s*([0-9a-f]{6,8}):?(\s.{0,200})?$/.exec(line) ?? [];
    const groups = text.trim() === '' ? [] : cellsOf(text);
    return offset && groups
      ? { offset, groups, isMarked: true, beforeText: undefined, hasOtherWords: false }
      : undefined;
  };
}

export const CELL_ROW_READERS: ((line: string) => DumpRow | undefined)[] = [
  numbers(/^[0-3][0-7]{2}$/, 8, 1),
  numbers(/^[01][0-7]{5}$/, 8, 2),
  characters,
  numbers(/^\d{1,3}$/, 10, 1),
  numbers(/^\d{1,5}$/, 10, 2),
  bits,
].map(rowReader);

/** The line that `od -tx1 -c` puts under each row. */
export function isCharacterLine(line: string): boolean {
  return /^ {7}/.test(line) && characters(line.slice(7)) !== undefined;
}
