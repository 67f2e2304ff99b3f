/** Bytes held one to a character. Unlike a Buffer it compares by value and can key a Map. */
export type ByteString = string;

export type Json = string | number | boolean | null | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json | undefined };

export const NO_BYTES: Buffer = Buffer.alloc(0);

function decimalEscape(byte: ByteString): string {
  return `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`;
}

/** RFC 1035 §5.1: a backslash before a printable byte, \DDD for the others. */
export function escapeByte(byte: ByteString): string {
  return byte > ' ' && byte <= '~' ? `\\${byte}` : decimalEscape(byte);
}

export function quote(bytes: ByteString): string {
  return `"${bytes.replace(/[^ -~]|["\\]/g, escapeByte)}"`;
}

/**
 * Printable bytes as they are, the others as \DDD. A backslash is escaped only where it would read as \DDD, so
 * ordinary text is untouched and the bytes can still be recovered.
 */
export function plainText(bytes: ByteString): string {
  return bytes.replace(/[^ -~]|\\(?=\d{3})/g, decimalEscape);
}

/** Makes Unicode text safe for a terminal. */
export function withoutControls(text: string): string {
  return text.replace(/[^ -~\u00a0-\uffff]/g, decimalEscape);
}

export function hex16(value: number): string {
  return value.toString(16).padStart(4, '0');
}

export function spacedHex(bytes: Buffer): string {
  return bytes.toString('hex').replace(/..(?!$)/g, '$& ');
}

export function parseHex(text: string): Buffer | undefined {
  return text.length % 2 === 0 && /^[0-9a-f]*$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
}

/** Buffer.from skips what it does not understand; this refuses it. */
export function parseBase64(text: string): Buffer | undefined {
  const digits = text.replace(/={1,2}$/, '');
  return digits.length % 4 !== 1 && /^[\w+/-]*$/.test(digits) ? Buffer.from(digits, 'base64') : undefined;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const TIME_UNITS: [name: string, seconds: number][] = [
  ['week', 604800],
  ['day', 86400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
];

function splitDuration(seconds: number): [count: number, unit: string][] {
  const parts: [number, string][] = [];
  let rest = seconds;
  for (const [unit, size] of TIME_UNITS) {
    if (rest >= size) parts.push([Math.floor(rest / size), unit]);
    rest %= size;
  }
  return parts.length > 0 ? parts : [[0, 'second']];
}

/** "1 hour 30 minutes" */
export function durationInWords(seconds: number): string {
  return splitDuration(seconds)
    .map(([count, unit]) => plural(count, unit))
    .join(' ');
}

/** "1h30m" */
export function durationInUnits(seconds: number): string {
  return splitDuration(seconds)
    .map(([count, unit]) => `${count}${unit.charAt(0)}`)
    .join('');
}
