// Dumps whose rows start with an offset: xxd, hexdump, od, tcpdump -X, Wireshark, OpenSSL and Format-Hex.
import { InputError } from '../../codec/errors.ts';
import { MAX_DUMP_BYTES } from '../limits.ts';
import { type HexRow, hexRowOf } from './hex-row.ts';

/** The largest first, since a smaller radix can also seem to fit by taking part of a row for text. */
const RADIXES = [16, 10, 8];
const OFFSET = /^\s*(0x)?([0-9a-f]{1,16})(:|h:?| -| \|)?(?:\s+|$)/i;

export interface OffsetRow extends HexRow {
  offset: string;
  /** Its offset cannot be taken for bytes. */
  isMarked: boolean;
}

/** od and hexdump print a star for rows that repeat the one before. */
export type DumpRow = OffsetRow | 'repeat';

export function dumpRowOf(line: string): DumpRow | undefined {
  if (line.trim() === '*') return 'repeat';
  const [lead, prefix, offset, suffix] = OFFSET.exec(line) ?? [];
  if (lead === undefined || offset === undefined || (offset.length < 3 && !suffix)) return undefined;
  const row =
    lead === line ? { groups: [], beforeText: undefined, hasOtherWords: false } : hexRowOf(line.slice(lead.length));
  if (!row) return undefined;
  const isMarked = Boolean(prefix || suffix) || offset.length % 2 === 1;
  return isMarked || offset.length !== row.groups[0]?.length ? { ...row, offset, isMarked } : undefined;
}

export function isFirstRow(row: DumpRow | undefined): row is OffsetRow {
  return typeof row === 'object' && /^0+$/.test(row.offset) && row.groups.join('').length >= 8;
}

export interface Dump {
  /** How many of the rows it takes. */
  rows: number;
  start: number;
  /** As printed; then with each group turned round, as hexdump, od -x and xxd -e need. */
  readings: Buffer[];
}

function swapped(group: string): string {
  return Buffer.from(group, 'hex').reverse().toString('hex');
}

/** Takes rows for as long as each starts where the one before ended. */
function dumpIn(rows: DumpRow[], radix: number, hasText: boolean): Dump {
  const pieces: string[][] = [];
  const start = Number.parseInt((rows[0] as OffsetRow).offset, radix);
  let [reached, taken, padding] = [start, 0, 0];
  for (const row of rows) {
    if (row !== 'repeat') {
      const offset = Number.parseInt(row.offset, radix);
      const last = pieces.at(-1) ?? [];
      const width = last.join('').length / 2;
      if (rows[taken - 1] === 'repeat' && width > 0 && (offset - reached) % width === 0) {
        if (offset - start > MAX_DUMP_BYTES) throw new InputError('the dump is over the limit of 4 MiB');
        for (; reached < offset; reached += width) pieces.push(last);
      }
      // The closing offset shows how much of the last group only fills it up.
      padding = row.groups.length === 0 && reached - offset < (last.at(-1)?.length ?? 0) / 2 ? reached - offset : 0;
      if (offset !== reached && padding <= 0) break;
      const groups = row.groups.slice(0, hasText ? row.beforeText : undefined);
      pieces.push(groups);
      reached += groups.join('').length / 2;
    }
    taken++;
    if (row !== 'repeat' && row.groups.length === 0) break;
  }
  const groups = pieces.flat();
  const orders = groups.some(({ length }) => length > 2) ? [groups, groups.map(swapped)] : [groups];
  const length = reached - start - Math.max(padding, 0);
  return {
    rows: taken,
    start,
    readings: orders.map((order) => Buffer.from(order.join(''), 'hex').subarray(0, length)),
  };
}

/** The dump that starts at the first of these rows, in the radix that takes it furthest. */
export function dumpAt(rows: DumpRow[]): Dump {
  const hasText = rows.some((row) => row !== 'repeat' && row.hasOtherWords);
  let best: Dump | undefined;
  for (const radix of RADIXES) {
    const dump = dumpIn(rows, radix, hasText);
    if (!best || dump.rows > best.rows) best = dump;
    if (best.rows === rows.length) break;
  }
  return best as Dump;
}
