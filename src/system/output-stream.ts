export interface OutputStream {
  readonly isTTY?: boolean;
  /** False asks for a pause until `done` is called. */
  write(text: string, done?: () => void): boolean;
}
