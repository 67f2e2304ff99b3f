import type { RdataStyle } from '../rdata/field.ts';

const ZERO = 0x30;
const BACKSLASH = 0x5c;
const SPACE = 0x20;

function wordsOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** ASCII text that is built as bytes. The writing methods do not check for room: `reserve` comes first. */
export class TextBuffer {
  bytes: Buffer = Buffer.allocUnsafe(2 ** 17);
  length = 0;
  private words = wordsOf(this.bytes);
  readonly style: RdataStyle;

  constructor(style: RdataStyle) {
    this.style = style;
  }

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe((this.length + count) * 2);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.words = wordsOf(larger);
  }

  byte(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  ascii(text: string): void {
    const { bytes, length } = this;
    for (let index = 0; index < text.length; index++) bytes[length + index] = text.charCodeAt(index);
    this.length = length + text.length;
  }

  /** Writes earlier text again, four bytes at a time, and so needs room for three more. */
  repeat(start: number, count: number): void {
    const { words, length } = this;
    for (let at = 0; at < count; at += 4) words.setInt32(length + at, words.getInt32(start + at, true), true);
    this.length = length + count;
  }

  /** `value` fits in 32 bits. */
  decimal(value: number): void {
    let digits = 1;
    for (let power = 10; power <= value; power *= 10) digits++;
    this.digits(value, digits);
  }

  /** The last `count` digits of `value`. */
  digits(value: number, count: number): void {
    const { bytes, length } = this;
    for (let at = length + count - 1, rest = value; at >= length; at--) {
      const tens = (rest / 10) >>> 0;
      bytes[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.length = length + count;
  }

  /** As `escapeByte` gives it. */
  escaped(byte: number): void {
    this.byte(BACKSLASH);
    if (byte > SPACE && byte < 0x7f) this.byte(byte);
    else this.digits(byte, 3);
  }

  /** Cuts the text since `start`, which is not empty, into chunks, by moving each but the first to its place. */
  splitFrom(start: number): void {
    const { bytes, length } = this;
    const { chunkWidth, lineBreak } = this.style;
    const gaps = chunkWidth === 0 ? 0 : Math.floor((length - start - 1) / chunkWidth);
    for (let gap = gaps, end = length; gap > 0; gap--) {
      const first = start + gap * chunkWidth;
      const shift = gap * lineBreak.length;
      for (let at = end - 1; at >= first; at--) bytes[at + shift] = bytes[at] as number;
      this.length = first + shift - lineBreak.length;
      this.ascii(lineBreak);
      end = first;
    }
    this.length = length + gaps * lineBreak.length;
  }

  /** A piece of a layout's pattern, in which a new line is an indented one. */
  pattern(piece: string): void {
    for (let index = 0; index < piece.length; index++) {
      if (piece[index] === '\n') this.ascii(this.style.lineBreak);
      else this.byte(piece.charCodeAt(index));
    }
  }

  /** Gives the text, which is good until the next is written. */
  take(): Buffer {
    const text = this.bytes.subarray(0, this.length);
    this.length = 0;
    return text;
  }
}
