import { nameToText } from '../name.ts';
import { LOSSLESS } from '../rdata/field.ts';
import { u16At, u32At } from '../reader.ts';
import { rdataText } from '../record.ts';
import { CLASS } from '../registry.ts';
import { printRdata, TTL_AT } from './formats.ts';
import { printName } from './names.ts';
import { isRun, type Outline } from './outline.ts';
import { TextBuffer } from './text-buffer.ts';

const QUOTE = 0x22;

/** Gives records 64 bits each, which stay the same however a server compresses names or sets their case. */
export class Fingerprinter {
  private readonly text = new TextBuffer(LOSSLESS);
  private halves = new Int32Array(0);
  private filled = 0;

  /** One for each record of the answer section. */
  of({ message: { wire, counts }, pieces }: Outline): BigUint64Array {
    const { text } = this;
    this.halves = new Int32Array(counts.answer * 2);
    this.filled = 0;
    for (const piece of pieces) {
      if (isRun(piece)) {
        for (let index = 0, at = piece.start; index < piece.count; index++) {
          const fixed = printName(text, wire, at);
          at = printRdata(text, wire, fixed);
          this.add(u16At(wire, fixed), CLASS.IN, u32At(wire, fixed + TTL_AT));
        }
      } else {
        const line = nameToText(piece.name) + rdataText(piece);
        text.reserve(line.length);
        text.ascii(line);
        this.add(piece.type, piece.class, piece.ttl);
      }
    }
    return new BigUint64Array(this.halves.buffer);
  }

  /** Two multiplicative hashes of the text. They guard against chance alone: a server chooses its records anyway. */
  private add(type: number, recordClass: number, ttl: number): void {
    const { bytes, length } = this.text;
    let low = Math.imul((type << 16) | recordClass, 0x9e3779b1);
    let high = Math.imul(ttl, 0x85ebca6b);
    let foldsCase = true;
    for (let at = 0; at < length; at++) {
      let byte = bytes[at] as number;
      if (byte === QUOTE) foldsCase = false;
      else if (foldsCase && byte >= 0x41 && byte <= 0x5a) byte |= 0x20;
      low = Math.imul(low ^ byte, 0xc2b2ae35);
      low ^= low >>> 15;
      high = Math.imul(high + low, 0x27d4eb2f);
      high ^= high >>> 13;
      low = (low + high) | 0;
    }
    this.halves[this.filled++] = low;
    this.halves[this.filled++] = high;
    this.text.length = 0;
  }
}
