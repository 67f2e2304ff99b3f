import { suggestion, UnknownWordError } from '../args/unknown-word.ts';
import { InputError } from '../codec/errors.ts';
import { withoutControls } from '../codec/text.ts';
import { EXIT, type ExitStatus } from '../system/exit-status.ts';
import { UnreadableInputError, UnwritableOutputError } from '../system/files/errors.ts';

const LONGEST_MESSAGE = 600;

/** A run that was to judge replies had none to judge. */
export class NothingAskedError extends Error {}

export async function describeError(error: unknown): Promise<{ status: ExitStatus; message: string }> {
  const text = withoutControls(error instanceof Error ? error.message : String(error));
  const message =
    text.length > LONGEST_MESSAGE
      ? `${text.slice(0, LONGEST_MESSAGE / 2)} ... ${text.slice(-LONGEST_MESSAGE / 2)}`
      : text;
  if (error instanceof UnknownWordError) return { status: EXIT.usage, message: message + (await suggestion(error)) };
  if (error instanceof InputError) return { status: EXIT.usage, message };
  if (error instanceof UnreadableInputError) return { status: EXIT.unreadableFile, message };
  if (error instanceof UnwritableOutputError) return { status: EXIT.internal, message };
  if (error instanceof NothingAskedError) return { status: EXIT.noReply, message };
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_REQUIRE_ESM')
    return { status: EXIT.internal, message: 'this needs Node 20.19, or 22.13 and later' };
  return { status: EXIT.internal, message: `internal error: ${message}` };
}
