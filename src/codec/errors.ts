/**
 * Bytes that break the wire format, and where they do. It never leaves the codec, and is no Error because one message
 * can raise thousands, each of which would pay for a stack trace.
 */
export class WireError {
  readonly message: string;
  readonly offset: number;
  /** True when the bytes ran out, as opposed to being wrong. */
  readonly cutShort: boolean;

  constructor(reason: string, offset: number, cutShort = false) {
    this.message = reason;
    this.offset = offset;
    this.cutShort = cutShort;
  }
}

/** Something a person typed or stored that cannot be used. The message names it. */
export class InputError extends Error {}

/** Says where bad input came from, and passes the error on. */
export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}
