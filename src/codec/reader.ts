import { WireError } from './errors.ts';
import { MAX_LABEL_BYTES, MAX_NAME_BYTES, type Name } from './name.ts';
import { type ByteString, plural } from './text.ts';

export const POINTER = 0xc0;
const BINARY_LABEL = 0x41;

function labelTypeName(byte: number): string {
  if (byte === BINARY_LABEL) return 'binary label (RFC 2673, withdrawn by RFC 6891)';
  return `${byte < 0x80 ? 'extended' : 'reserved'} label type 0x${byte.toString(16)}`;
}

/** Buffer's own methods check their arguments, at several times the cost. */
export function u16At(wire: Buffer, at: number): number {
  return ((wire[at] as number) << 8) | (wire[at + 1] as number);
}

export function u32At(wire: Buffer, at: number): number {
  return ((u16At(wire, at) << 16) | u16At(wire, at + 2)) >>> 0;
}

/** Reads from `offset` up to `end`, and throws WireError rather than pass it. */
export class Reader {
  readonly wire: Buffer;
  offset: number;
  end: number;
  /** The bytes as one string, since slicing that is cheaper than converting each piece. */
  private characters: ByteString | undefined;
  /** Names already found at pointer targets, so that a long chain is walked once. */
  private targets: Map<number, ByteString> | undefined;

  /** Most pointers lead into the first name of a message, which spares them the map. */
  private firstOffset = -1;
  private firstName: ByteString = '';

  constructor(wire: Buffer, offset = 0, end: number = wire.length) {
    this.wire = wire;
    this.offset = offset;
    this.end = end;
  }

  get remaining(): number {
    return this.end - this.offset;
  }

  /** Steps over `length` bytes and gives the offset of the first. */
  take(length: number): number {
    const start = this.offset;
    if (length > this.end - start) {
      throw new WireError(`needs ${plural(length, 'byte')}, ${this.end - start} left`, start, true);
    }
    this.offset = start + length;
    return start;
  }

  u8(): number {
    return this.wire[this.take(1)] as number;
  }

  u16(): number {
    return u16At(this.wire, this.take(2));
  }

  u32(): number {
    return u32At(this.wire, this.take(4));
  }

  bytes(length: number = this.remaining): Buffer {
    return this.wire.subarray(this.take(length), this.offset);
  }

  string(length: number = this.remaining): ByteString {
    return this.span(this.take(length), this.offset);
  }

  /** Reads items until nothing remains. */
  list<T>(item: (reader: Reader) => T): T[] {
    const items: T[] = [];
    while (this.offset < this.end) items.push(item(this));
    return items;
  }

  /** A reader of the next `length` bytes alone, with the same offsets. */
  narrowed(length: number): Reader {
    const reader = new Reader(this.wire, this.take(length), this.offset);
    reader.characters = this.characters;
    return reader;
  }

  fail(reason: string, offset: number = this.offset): never {
    throw new WireError(reason, offset);
  }

  expectEnd(): void {
    if (this.offset < this.end) this.fail(`${plural(this.remaining, 'byte')} too many`);
  }

  name(): Name {
    const start = this.offset;
    const stop = this.endOfLabels(start, this.end);
    const endsHere = this.wire[stop] === 0;
    this.offset = stop + (endsHere ? 1 : 2);
    const name = endsHere ? this.span(start, stop + 1) : this.span(start, stop) + this.follow(stop, start);
    if (name.length > MAX_NAME_BYTES) this.fail(`name longer than ${MAX_NAME_BYTES} bytes`, start);
    if (this.firstOffset < 0 && endsHere) {
      this.firstOffset = start;
      this.firstName = name;
    }
    return name as Name;
  }

  private span(start: number, end: number): ByteString {
    this.characters ??= this.wire.toString('latin1');
    return this.characters.slice(start, end);
  }

  /** The offset of the zero or the pointer that ends the labels at `start`. */
  private endOfLabels(start: number, limit: number): number {
    for (let at = start; at < limit; ) {
      const length = this.wire[at] as number;
      if (length === 0 || (length >= POINTER && at + 1 < limit)) return at;
      if (length > MAX_LABEL_BYTES && length < POINTER) this.fail(labelTypeName(length), at);
      if (at - start > MAX_NAME_BYTES) this.fail(`name longer than ${MAX_NAME_BYTES} bytes`, start);
      at += length + 1;
    }
    throw new WireError('the name runs past the end', start, true);
  }

  private targetOf(pointer: number): number {
    return u16At(this.wire, pointer) & 0x3fff;
  }

  private suffixOfFirstName(target: number): ByteString | undefined {
    const { firstName, firstOffset } = this;
    let at = 0;
    while (at < firstName.length && firstOffset + at < target) at += firstName.charCodeAt(at) + 1;
    return at < firstName.length && firstOffset + at === target ? firstName.slice(at) : undefined;
  }

  /** RFC 1035 §4.1.4. Each pointer must lead to before the labels it ends, which rules out loops. */
  private follow(firstPointer: number, firstLabels: number): ByteString {
    const inFirstName = this.suffixOfFirstName(this.targetOf(firstPointer));
    if (inFirstName !== undefined) return inFirstName;
    this.targets ??= new Map();
    const hops: [target: number, labels: ByteString][] = [];
    let suffix: ByteString | undefined;
    for (let pointer = firstPointer, labels = firstLabels; suffix === undefined; ) {
      const target = this.targetOf(pointer);
      if (target > pointer) this.fail(`forward compression pointer to byte ${target}`, pointer);
      if (target >= labels) this.fail('compression pointer loop', pointer);
      suffix = this.targets.get(target);
      if (suffix !== undefined) break;
      labels = target;
      pointer = this.endOfLabels(target, this.wire.length);
      hops.push([target, this.span(target, pointer)]);
      if (this.wire[pointer] === 0) suffix = '\0';
    }
    for (let hop = hops.pop(); hop; hop = hops.pop()) {
      suffix = hop[1] + suffix;
      this.targets.set(hop[0], suffix);
    }
    return suffix;
  }
}
