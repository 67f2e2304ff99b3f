import { decodeMessage } from '../../codec/decode.ts';
import { HEADER_BYTES } from '../../codec/message.ts';
import { ByteQueue } from '../byte-queue.ts';
import { isLikelyHeader, isWhole, PREFIX_BYTES, startsLikeMessage } from '../likeness.ts';

/** Places where a message may start, whose ends have not come yet. Real data rarely has more than a few. */
const MAX_CANDIDATES = 64;

export interface FinderListener {
  /** `size` is more than the length of `wire` for a message whose end the snap length took. */
  message(wire: Buffer, size: number): void;
  /** The search for a message's start passed over this many bytes. */
  skipped(count: number): void;
}

/** Cuts ordered bytes into messages. Unlike a client's deframer it can start anywhere, and outlives a gap. */
export class MessageFinder {
  private readonly queue = new ByteQueue();
  private isAligned: boolean;
  /** What is still to come of a message that has been given up. */
  private toDiscard = 0;
  private candidates: number[] = [];
  private searchedTo = 0;
  private skipped = 0;

  constructor(isAligned: boolean) {
    this.isAligned = isAligned;
  }

  get weight(): number {
    return this.queue.capacity;
  }

  /** Bytes that have been part of no message so far. */
  get leftOver(): number {
    return this.skipped + this.queue.length;
  }

  push(data: Buffer, listener: FinderListener): void {
    const { queue } = this;
    const discarded = Math.min(this.toDiscard, data.length);
    this.toDiscard -= discarded;
    queue.push(data.subarray(discarded));
    while (this.isAligned || this.search(listener)) {
      const { bytes } = queue;
      const size = bytes.length < PREFIX_BYTES ? Number.POSITIVE_INFINITY : bytes.readUInt16BE();
      if (bytes.length < PREFIX_BYTES + size) break;
      queue.drop(PREFIX_BYTES + size);
      listener.message(bytes.subarray(PREFIX_BYTES, PREFIX_BYTES + size), size);
      // Such a length is a sign of other data, which would otherwise make a message of every few bytes.
      if (size < HEADER_BYTES) this.isAligned = false;
    }
    queue.detach();
  }

  /** The next `count` bytes will not come. Gives what there was of the message that they belong to. */
  miss(count: number): { wire: Buffer; size: number } | undefined {
    if (this.toDiscard > 0) {
      this.isAligned = count <= this.toDiscard;
      this.toDiscard = Math.max(this.toDiscard - count, 0);
      return undefined;
    }
    const { bytes } = this.queue;
    const endOf = (start: number): number => start + PREFIX_BYTES + bytes.readUInt16BE(start);
    const alignedStart = bytes.length < PREFIX_BYTES ? undefined : 0;
    const start = this.isAligned ? alignedStart : this.candidates.find((at) => endOf(at) === bytes.length + count);
    this.queue.drop(bytes.length);
    this.candidates = [];
    this.searchedTo = this.skipped = 0;
    const after = start === undefined ? -1 : endOf(start) - bytes.length - count;
    this.isAligned = after >= 0;
    this.toDiscard = Math.max(after, 0);
    return start === undefined
      ? undefined
      : { wire: bytes.subarray(start + PREFIX_BYTES), size: bytes.readUInt16BE(start) };
  }

  /** Looks for a length that is followed by a whole message of just that size. */
  private search(listener: FinderListener): boolean {
    const { bytes } = this.queue;
    const waiting: number[] = [];
    const startsMessage = (at: number): boolean => {
      const size = bytes.readUInt16BE(at);
      const end = at + PREFIX_BYTES + size;
      if (!isLikelyHeader(bytes, at + PREFIX_BYTES, size)) return false;
      // One that fills the first segments exactly is a message even if it is broken.
      if (at + this.skipped === 0 && end === bytes.length && startsLikeMessage(bytes.subarray(PREFIX_BYTES)))
        return true;
      if (end <= bytes.length) return isWhole(decodeMessage(bytes.subarray(at + PREFIX_BYTES, end)));
      // Record data often looks like a header, but what follows it seldom reads well.
      const isNew = at >= this.searchedTo;
      if (!isNew || decodeMessage(bytes.subarray(at + PREFIX_BYTES)).faults.every(({ cutShort }) => cutShort))
        waiting.push(at);
      return false;
    };
    let start = this.candidates.find(startsMessage);
    while (start === undefined && this.searchedTo + PREFIX_BYTES + HEADER_BYTES <= bytes.length) {
      if (startsMessage(this.searchedTo)) start = this.searchedTo;
      this.searchedTo++;
    }

    const passed = start ?? waiting[0] ?? this.searchedTo;
    this.queue.drop(passed);
    this.skipped += passed;
    this.isAligned = start !== undefined;
    this.searchedTo = this.isAligned ? 0 : this.searchedTo - passed;
    this.candidates = this.isAligned ? [] : waiting.slice(0, MAX_CANDIDATES).map((at) => at - passed);
    if (this.isAligned && this.skipped > 0) listener.skipped(this.skipped);
    if (this.isAligned) this.skipped = 0;
    return this.isAligned;
  }
}
