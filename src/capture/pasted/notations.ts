// The ways to write bytes in lines that have no offsets.
import { InputError } from '../../codec/errors.ts';
import { type ByteString, parseBase64, parseHex } from '../../codec/text.ts';
import { withoutGutter } from './hex-row.ts';

export interface Notation {
  name: string;
  /** What a line adds to the dump; undefined if it is not in this notation. */
  digits(line: string): string | undefined;
  /** Undefined if the digits of all the lines together make no whole bytes. */
  bytes(digits: string): Buffer | undefined;
  /** `even`: lines are wrapped at one width. `free`: at any. `never`: a line is all. */
  wraps: 'even' | 'free' | 'never';
}

export function withoutComment(line: string): string {
  return line.replace(/(^|\s)[#;].*/, '').trim();
}

/** The value alone, of a line such as `"payload": "1234",`. */
function unquoted(line: string): string {
  return /^(?:[^=:]{0,60}[=:]\s*)?b?(["'`])([^"'`]*)\1[\s,;+\\]*$/.exec(line.trim())?.[2] ?? withoutComment(line);
}

function hexDigits(line: string): string | undefined {
  const text = unquoted(line).replace(/^<Buffer (.*)>$|^\\x(?=[0-9a-f]{4})/i, '$1');
  const isSeparated = /^[0-9a-f]{2}([-,.] ?[0-9a-f]{2})+[-,]?$/i.test(text);
  const digits = text.replace(isSeparated ? /[-,. ]/g : /(^|(?<=\s))0x|[\s:]|\\$/gi, '');
  return /^[0-9a-f]+$/i.test(digits) ? digits : undefined;
}

function base64Digits(line: string): string | undefined {
  const text = unquoted(line).replace(/^data:[\w/-]*;base64,/, '');
  return /^[\w+/-]*={0,2}$/.test(text) && text !== '' ? text : undefined;
}

/** What stands between the brackets of a line of source code, or all of it. */
function listItems(line: string): string[] {
  const code = line.replace(/\/\*[^*]*\*\/|\/\/.*|(^|\s)#.*|\(byte\)/g, '');
  const opening = Math.max(code.lastIndexOf('{'), code.lastIndexOf('['), code.lastIndexOf('('));
  const [inside = ''] = code.slice(opening + 1).split(/[\]});]/, 1);
  return inside.split(/[\s,]+/).filter(Boolean);
}

function hexListDigits(line: string): string | undefined {
  const items = listItems(line);
  if (items.length === 0 || !items.every((item) => /^0x[0-9a-f]{1,2}$/i.test(item))) return undefined;
  return items.map((item) => item.slice(2).padStart(2, '0')).join('');
}

/** Java's bytes are signed. */
function decimalListDigits(line: string): string | undefined {
  const items = listItems(line);
  const isByte = (item: string): boolean =>
    /^(0|-?[1-9]\d{0,2})$/.test(item) && Number(item) >= -128 && Number(item) < 256;
  if (items.length === 0 || !items.every(isByte) || (/\[\d+\] *=/.test(line) && items.length === 1)) return undefined;
  return Buffer.from(items.map(Number)).toString('hex');
}

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r', e: '\x1b' };
const NUMERIC_ESCAPE = /\\(x[0-9a-f]{2}|[0-3][0-7]{2})/i;

function unescaped(text: string): ByteString {
  return text.replace(/\\(?:x([0-9a-fA-F]{2})|([0-3][0-7]{2}|[0-7]{1,2})|(.))/g, (_, hex, octal, letter) =>
    letter ? (ESCAPES[letter] ?? letter) : String.fromCharCode(Number.parseInt(hex ?? octal, hex ? 16 : 8)),
  );
}

/** C's, Python's or the shell's, in which printable bytes may stand for themselves. */
function stringBytes(line: string): ByteString | undefined {
  const text = line.trim();
  if (/^(\\x[0-9a-f]{2}\s*)+\\?$/i.test(text)) return unescaped(text.replace(/\s|\\$/g, ''));
  const isBare = !/^[^\\]*["']/.test(text);
  const literals = isBare ? [] : (text.match(/"(?:[^"\\]|\\.)*(?:"|\\?$)|'(?:[^'\\]|\\.)*(?:'|\\?$)/g) ?? []);
  const isLiteralAlone = literals.length === 1 && /^[\s(b+\\,;)]*$/.test(text.replace(literals[0] ?? '', ''));
  if (!NUMERIC_ESCAPE.test(text) && !isLiteralAlone) return undefined;
  if (isBare) return unescaped(text);
  const first = Math.max(
    literals.findIndex((literal) => NUMERIC_ESCAPE.test(literal)),
    0,
  );
  return (
    literals
      .slice(first)
      .map((literal) => unescaped(literal.slice(1, -1)))
      .join('') || undefined
  );
}

/** RFC 8484 §4.1 */
function dohDigits(line: string): string | undefined {
  const value = /(?:^|[?&;\s])dns=((?:[\w+/-]|%2[bf])+)/i.exec(line)?.[1];
  return value?.replace(/%2b/gi, '+').replace(/%2f/gi, '/');
}

/** In the order in which they are tried. */
export const NOTATIONS: Notation[] = [
  { name: 'a list of hex bytes', digits: hexListDigits, bytes: parseHex, wraps: 'free' },
  { name: 'hex', digits: hexDigits, bytes: parseHex, wraps: 'even' },
  { name: 'base64', digits: base64Digits, bytes: parseBase64, wraps: 'even' },
  { name: 'a DoH URL', digits: dohDigits, bytes: parseBase64, wraps: 'never' },
  { name: 'a list of decimal bytes', digits: decimalListDigits, bytes: parseHex, wraps: 'free' },
  { name: 'hex beside its text', digits: withoutGutter, bytes: parseHex, wraps: 'even' },
  { name: 'an escaped string', digits: stringBytes, bytes: (text) => Buffer.from(text, 'latin1'), wraps: 'free' },
];

/** A line that is a message by itself. tshark joins those of one frame with commas, and may put colons between bytes. */
export function payloadsOn(line: string): Buffer[] {
  return withoutComment(line)
    .split(',')
    .map((part) => {
      const digits = part.trim().replace(/^0x|[\s:]/gi, '');
      const isHex = /^[0-9a-f]*$/i.test(digits);
      const bytes = isHex ? parseHex(digits) : parseBase64(part.trim());
      if (bytes?.length) return bytes;
      throw new InputError(
        isHex ? 'the hex has an odd number of digits, or none' : 'the line is neither hex nor base64',
      );
    });
}
