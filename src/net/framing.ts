import { u16At } from '../codec/reader.ts';

// RFC 1035 §4.2.2: on a stream, each message follows its length in two bytes.
const PREFIX_BYTES = 2;

export function frame(message: Buffer): Buffer {
  const framed = Buffer.allocUnsafe(PREFIX_BYTES + message.length);
  framed.writeUInt16BE(message.length);
  framed.set(message, PREFIX_BYTES);
  return framed;
}

/** Finds the messages in a stream that may be split anywhere. */
export class Deframer {
  private chunks: Buffer[] = [];
  private needed = PREFIX_BYTES;
  /** Bytes of a message that is not yet whole. */
  held = 0;

  push(chunk: Buffer): Buffer[] {
    this.chunks.push(chunk);
    this.held += chunk.length;
    if (this.held < this.needed) return [];

    const messages: Buffer[] = [];
    if (this.chunks.length === 1) return this.split(chunk, messages);
    // Only what completes the waiting message, or its length, is copied.
    const rest = chunk.subarray(chunk.length - (this.held - this.needed));
    this.split(Buffer.concat(this.chunks, this.needed), messages);
    return rest.length > 0 ? messages.concat(this.push(rest)) : messages;
  }

  private split(bytes: Buffer, messages: Buffer[]): Buffer[] {
    let at = 0;
    for (;;) {
      this.held = bytes.length - at;
      this.needed = PREFIX_BYTES + (this.held < PREFIX_BYTES ? 0 : u16At(bytes, at));
      if (this.held < this.needed) break;
      messages.push(bytes.subarray(at + PREFIX_BYTES, at + this.needed));
      at += this.needed;
    }
    this.chunks = this.held > 0 ? [bytes.subarray(at)] : [];
    return messages;
  }
}
