/** Text, or its UTF-8. Bytes are not copied, so they must be left alone once they are handed over. */
export type Chunk = string | Uint8Array;

export interface OutputStream {
  readonly isTTY?: boolean;
  /** False asks for a pause until `done` is called. */
  write(chunk: Chunk, done?: () => void): boolean;
}
