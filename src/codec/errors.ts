/** Bytes that break the wire format, and where they do. */
export class WireError extends Error {
  readonly offset: number;
  /** True when the bytes ran out, as opposed to being wrong. */
  readonly cutShort: boolean;

  constructor(reason: string, offset: number, cutShort = false) {
    super(reason);
    this.offset = offset;
    this.cutShort = cutShort;
  }
}

/** Something a person typed or stored that cannot be used. The message names it. */
export class InputError extends Error {}
