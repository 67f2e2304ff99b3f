import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { InputError } from '../../codec/errors.ts';
import { fileReason } from './errors.ts';

const MAX_FILE_BYTES: number = 2 ** 20;
const CHUNK_BYTES = 4000;

export const LINE_END = /\r\n|\r|\n/;

/** By the byte-order mark or, without one, by the zero beside the first ASCII character. */
export function encodingOf(start: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads no more than the limit, since the path may be a pipe or a device with no end. */
export function readSmallFile(path: string): Buffer {
  const chunks: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let total = 0; total <= MAX_FILE_BYTES; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${fileReason(error)}`, { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new InputError(`${path} is over the limit of 1 MiB`);
}

export function readTextFile(path: string): string {
  const bytes = readSmallFile(path);
  const encoding = encodingOf(bytes);
  return encoding === 'utf-8' ? bytes.toString().replace(/^\ufeff/, '') : new TextDecoder(encoding).decode(bytes);
}

/** Undefined for a file that is not there or not ours to read; one that is too large is still an error. */
export function readOptionalTextFile(path: string): string | undefined {
  try {
    return existsSync(path) ? readTextFile(path) : undefined;
  } catch (error) {
    if (error instanceof InputError && error.cause) return undefined;
    throw error;
  }
}

/** The words of a batch, rc or resolv.conf line, up to any that starts a comment. Quotes keep spaces in a word. */
export function wordsOf(line: string): string[] {
  const hasQuotes = /["']/.test(line);
  const words = line.match(hasQuotes ? /(?:\\.|"[^"]*"|'[^']*'|\S)+/g : /\S+/g) ?? [];
  const comment = words.findIndex((word) => word.startsWith('#') || word.startsWith(';'));
  const kept = comment < 0 ? words : words.slice(0, comment);
  return hasQuotes
    ? kept.map((word) =>
        word.replace(/\\.|"[^"]*"|'[^']*'/g, (part) => (part.startsWith('\\') ? part : part.slice(1, -1))),
      )
    : kept;
}
