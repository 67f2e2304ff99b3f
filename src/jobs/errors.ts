import { InputError } from '../codec/errors.ts';
import { withoutControls } from '../codec/text.ts';
import { EXIT, type ExitStatus } from '../system/exit-status.ts';

/** A word that is none of the known ones. The report adds the nearest. */
export class UnknownWordError extends InputError {
  readonly word: string;
  readonly known: string[];

  constructor(message: string, word: string, known: string[]) {
    super(message);
    this.word = word;
    this.known = known;
  }
}

export class UnreadableInputError extends Error {}

const LONGEST_MESSAGE = 600;
const FILE_REASONS: Record<string, string> = {
  ENOENT: 'no such file or directory',
  EACCES: 'permission denied',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of the path is not a directory',
  ENOSPC: 'no space left on the device',
  EROFS: 'read-only file system',
};

export function fileReason(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return FILE_REASONS[code] ?? message;
}

/** Says where bad input came from, and passes the error on. */
export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}

async function suggestion({ word, known }: UnknownWordError): Promise<string> {
  const { distance } = await import('fastest-levenshtein');
  const typed = word.slice(0, 64).toLowerCase();
  // A start that several words share, such as +sho, is nearer to those than to any other.
  const gap = (candidate: string): number =>
    candidate.toLowerCase().startsWith(typed) ? candidate.length / 100 : distance(typed, candidate.toLowerCase());
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  return nearest && gap(nearest) <= Math.max(2, typed.length / 2) ? `; did you mean ${nearest}?` : '';
}

export async function describeError(error: unknown): Promise<{ status: ExitStatus; message: string }> {
  const text = withoutControls(error instanceof Error ? error.message : String(error));
  const message =
    text.length > LONGEST_MESSAGE
      ? `${text.slice(0, LONGEST_MESSAGE / 2)} ... ${text.slice(-LONGEST_MESSAGE / 2)}`
      : text;
  if (error instanceof UnknownWordError) return { status: EXIT.usage, message: message + (await suggestion(error)) };
  if (error instanceof InputError) return { status: EXIT.usage, message };
  if (error instanceof UnreadableInputError) return { status: EXIT.unreadableFile, message };
  return { status: EXIT.internal, message: `internal error: ${message}` };
}
