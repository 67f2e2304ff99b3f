// Names on the wire, measured and spelled where they lie.
import { IS_PLAIN, MAX_LABEL_BYTES, MAX_NAME_BYTES } from '../name.ts';
import { POINTER, u16At } from '../reader.ts';
import type { TextBuffer } from './text-buffer.ts';

/** What a measure gives for bytes that it leaves to the decoder, which can say what is wrong with them. */
export const UNUSUAL = -1;

const DOT = 0x2e;
/** A longer chain is legal, but only the decoder walks it in linear time. */
const MAX_POINTERS = 16;

/** The offset after the name at `start`, if it ends by `limit`. */
export function measureName(wire: Buffer, start: number, limit: number): number {
  let end = UNUSUAL;
  let size = 1;
  for (let at = start, labels = start, pointers = 0; at < limit; ) {
    const length = wire[at] as number;
    if (length <= MAX_LABEL_BYTES) {
      at += length + 1;
      if (length === 0) return end === UNUSUAL ? at : end;
      size += length + 1;
      if (size > MAX_NAME_BYTES) break;
    } else {
      if (length < POINTER || at + 2 > limit || ++pointers > MAX_POINTERS) break;
      if (end === UNUSUAL) end = at + 2;
      at = u16At(wire, at) & 0x3fff;
      if (at >= labels) break;
      labels = at;
    }
  }
  return UNUSUAL;
}

/** Spells a name that has been measured, and gives the offset after it. */
export function printName(out: TextBuffer, wire: Buffer, start: number): number {
  const { bytes } = out;
  const first = out.length;
  let to = first;
  let end = 0;
  let at = start;
  for (let length = wire[at] as number; length !== 0; length = wire[at] as number) {
    if (length >= POINTER) {
      if (end === 0) end = at + 2;
      at = u16At(wire, at) & 0x3fff;
      continue;
    }
    for (const labelEnd = ++at + length; at < labelEnd; at++) {
      const byte = wire[at] as number;
      if (IS_PLAIN[byte] === 1) bytes[to++] = byte;
      else {
        out.length = to;
        out.escaped(byte);
        to = out.length;
      }
    }
    bytes[to++] = DOT;
  }
  if (to === first) bytes[to++] = DOT;
  out.length = to;
  const afterRoot = at + 1;
  return end === 0 ? afterRoot : end;
}

export function isPlainLabel(wire: Buffer, start: number): boolean {
  for (let at = start + (wire[start] as number); at > start; at--) if (IS_PLAIN[wire[at] as number] !== 1) return false;
  return true;
}

/** Spells one label, with no dot, if no byte of it needs an escape. */
export function printPlainLabel(out: TextBuffer, wire: Buffer, start: number): boolean {
  const { bytes } = out;
  let to = out.length;
  for (let at = start + 1, last = start + (wire[start] as number); at <= last; at++) {
    const byte = wire[at] as number;
    if (IS_PLAIN[byte] !== 1) return false;
    bytes[to++] = byte;
  }
  out.length = to;
  return true;
}

/** Where the next label of a measured name stands, past any pointers at `start`. */
export function labelAt(wire: Buffer, start: number): number {
  let at = start;
  while ((wire[at] as number) >= POINTER) at = u16At(wire, at) & 0x3fff;
  return at;
}

export function countLabels(wire: Buffer, start: number): number {
  let count = 0;
  for (let at = labelAt(wire, start); wire[at] !== 0; at = labelAt(wire, at + 1 + (wire[at] as number))) count++;
  return count;
}
