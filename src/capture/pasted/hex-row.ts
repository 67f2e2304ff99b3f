// One row of a hex dump: groups of digits, and perhaps the same bytes as text beside them.

/** More than any tool puts in a row, and it bounds the search for the text. */
const LONGEST_ROW = 1100;
const GROUP = /\s*((?:[0-9a-f]{2})+)(?:-(?=[0-9a-f]{2}\b)|(?=\s|$))/giy;

export interface HexRow {
  /** Every leading word that is hex, which may include the start of the text. */
  groups: string[];
  /** How many of them are bytes, if what follows those is their text. */
  beforeText: number | undefined;
  hasOtherWords: boolean;
}

/** Tools differ in how they show and frame the other bytes, a ticket may lose spaces, and xxd -e turns words round. */
function lettersAndDigits(text: string): string {
  return [...text.replace(/[^0-9a-z]/gi, '')].sort().join('');
}

export function hexRowOf(text: string): HexRow | undefined {
  const found = text.length > LONGEST_ROW ? [] : [...text.matchAll(GROUP)];
  if (found.length === 0) return undefined;
  const groups = found.map((match) => match[1] as string);
  const rests = found.map((match) => text.slice(match.index + match[0].length).trim());
  let bytes = Buffer.from(groups.join(''), 'hex');
  const index = rests.findLastIndex((rest, last) => {
    const isText = rest !== '' && lettersAndDigits(rest) === lettersAndDigits(bytes.toString('latin1'));
    bytes = bytes.subarray(0, bytes.length - (groups[last] as string).length / 2);
    return isText;
  });
  return { groups, beforeText: index < 0 ? undefined : index + 1, hasOtherWords: rests.at(-1) !== '' };
}

/** The digits of a row with text and no offset, as dig prints a packet that it cannot parse. */
export function withoutGutter(line: string): string | undefined {
  const row = hexRowOf(line);
  return row?.beforeText === undefined ? undefined : row.groups.slice(0, row.beforeText).join('');
}
