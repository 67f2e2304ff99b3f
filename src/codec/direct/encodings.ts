// The notations of zone files, written from wire bytes into a TextBuffer.
import { ipv6ToText } from '../address.ts';
import { dateDigits, signatureTimeMs, timeDigits } from '../rdata/dnssec-fields.ts';
import { u16At, u32At } from '../reader.ts';
import type { TextBuffer } from './text-buffer.ts';

/** Hex is the first half of base32hex (RFC 4648 §7, §8). */
const BASE32 = Buffer.from('0123456789ABCDEFGHIJKLMNOPQRSTUV');
const BASE64 = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
const LOWER_CASE = 0x20;
const [QUOTE, DOT, COLON, EQUALS, BACKSLASH] = [0x22, 0x2e, 0x3a, 0x3d, 0x5c];

/** Each digit stands for the next `width` bits. The last is filled up with zeros. */
function printBits(out: TextBuffer, wire: Buffer, start: number, end: number, digits: Buffer, width: number): void {
  const { bytes } = out;
  const mask = (1 << width) - 1;
  let to = out.length;
  let bits = 0;
  let count = 0;
  for (let at = start; at < end; at++) {
    bits = ((bits & 0xff) << 8) | (wire[at] as number);
    for (count += 8; count >= width; count -= width) bytes[to++] = digits[(bits >> (count - width)) & mask] as number;
  }
  if (count > 0) bytes[to++] = digits[(bits << (width - count)) & mask] as number;
  out.length = to;
}

export function printHex(out: TextBuffer, wire: Buffer, start: number, end: number): void {
  printBits(out, wire, start, end, BASE32, 4);
}

export function printBase32(out: TextBuffer, wire: Buffer, start: number, end: number): void {
  printBits(out, wire, start, end, BASE32, 5);
}

export function printBase64(out: TextBuffer, wire: Buffer, start: number, end: number): void {
  printBits(out, wire, start, end, BASE64, 6);
  for (let size = end - start; size % 3 !== 0; size++) out.byte(EQUALS);
}

export function printQuoted(out: TextBuffer, wire: Buffer, start: number, end: number): void {
  out.byte(QUOTE);
  for (let at = start; at < end; at++) {
    const byte = wire[at] as number;
    if (byte < 0x20 || byte > 0x7e || byte === QUOTE || byte === BACKSLASH) out.escaped(byte);
    else out.byte(byte);
  }
  out.byte(QUOTE);
}

export function printIpv4(out: TextBuffer, wire: Buffer, start: number): void {
  const { bytes } = out;
  let to = out.length;
  for (let at = start; at < start + 4; at++) {
    const byte = wire[at] as number;
    if (byte >= 100) bytes[to++] = byte >= 200 ? 0x32 : 0x31;
    if (byte >= 10) bytes[to++] = 0x30 + (((byte / 10) | 0) % 10);
    bytes[to++] = 0x30 + (byte % 10);
    bytes[to++] = DOT;
  }
  out.length = to - 1;
}

/** RFC 5952 */
export function printIpv6(out: TextBuffer, wire: Buffer, start: number): void {
  // The dotted forms are among those that start with zeros.
  if (u16At(wire, start) === 0) return out.ascii(ipv6ToText(wire, start));
  let runEnd = -1;
  let runLength = 1;
  for (let index = 1, zeros = 0; index < 8; index++) {
    zeros = u16At(wire, start + index * 2) === 0 ? zeros + 1 : 0;
    if (zeros <= runLength) continue;
    runLength = zeros;
    runEnd = index + 1;
  }
  for (let index = 0; index < 8; index++) {
    if (index > 0) out.byte(COLON);
    if (index === runEnd - runLength) {
      out.byte(COLON);
      if (runEnd === 8) return;
      index = runEnd;
    }
    const group = u16At(wire, start + index * 2);
    for (let shift = 12; shift >= 0; shift -= 4) {
      if (shift === 0 || group >> shift !== 0) out.byte((BASE32[(group >> shift) & 15] as number) | LOWER_CASE);
    }
  }
}

const calendar = new Date(0);

export function printTime(out: TextBuffer, wire: Buffer, at: number): void {
  calendar.setTime(signatureTimeMs(u32At(wire, at)));
  out.digits(dateDigits(calendar), 8);
  out.digits(timeDigits(calendar), 6);
}
