import { type Name, parentOf, ROOT } from './name.ts';
import type { ByteString } from './text.ts';

const MAX_POINTER_TARGET = 0x3fff;
const USUAL_BYTES = 128;

/** Appends big-endian values to a buffer that grows. */
export class Writer {
  length = 0;
  private buffer: Buffer;
  private readonly compresses: boolean;
  private suffixes: Map<Name, number> | undefined;

  constructor(compresses = false, expectedBytes = USUAL_BYTES) {
    this.buffer = Buffer.allocUnsafe(expectedBytes);
    this.compresses = compresses;
  }

  private reserve(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = Buffer.allocUnsafe(this.length * 2);
      this.buffer.copy(larger, 0, 0, start);
      this.buffer = larger;
    }
    return start;
  }

  u8(value: number): this {
    const at = this.reserve(1);
    this.buffer[at] = value;
    return this;
  }

  u16(value: number): this {
    const at = this.reserve(2);
    this.buffer[at] = value >> 8;
    this.buffer[at + 1] = value;
    return this;
  }

  u32(value: number): this {
    return this.u16(value >>> 16).u16(value & 0xffff);
  }

  bytes(bytes: Buffer): this {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  /** Making a view of the part would cost more than the copy. */
  span(bytes: Buffer, start: number, end: number): this {
    const at = this.reserve(end - start);
    bytes.copy(this.buffer, at, start, end);
    return this;
  }

  string(bytes: ByteString, length: number = bytes.length): this {
    const at = this.reserve(length);
    for (let index = 0; index < length; index++) this.buffer[at + index] = bytes.charCodeAt(index);
    return this;
  }

  /** Points at an earlier suffix of the very same bytes, so that case survives (RFC 4343 §4.1). */
  compressedName(name: Name): this {
    if (!this.compresses) return this.string(name);
    this.suffixes ??= new Map();
    for (let suffix = name; suffix !== ROOT; suffix = parentOf(suffix)) {
      const target = this.suffixes.get(suffix);
      if (target !== undefined) return this.u16(0xc000 | target);
      if (this.length <= MAX_POINTER_TARGET) this.suffixes.set(suffix, this.length);
      this.string(suffix, suffix.charCodeAt(0) + 1);
    }
    return this.u8(0);
  }

  /** Writes what `body` writes, after its length in 16 bits. */
  sized(body: () => void): this {
    const at = this.reserve(2);
    body();
    this.buffer.writeUInt16BE((this.length - at - 2) & 0xffff, at);
    return this;
  }

  finish(): Buffer {
    return this.length === this.buffer.length ? this.buffer : this.buffer.subarray(0, this.length);
  }
}
