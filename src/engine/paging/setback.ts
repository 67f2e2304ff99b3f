// The ways an attempt at an answer in pages can fail.
import { type Silence, TIMED_OUT } from '../channel.ts';
import type { Failure } from '../result.ts';

/** Every try of the Page option timed out. */
export const NOTHING_CAME: Failure = { code: 'paging', message: 'no page came' };

type RestartCause = 'cut' | 'bad-token' | 'missing' | 'other';

export type Setback =
  /** No page was taken. `refusal` is why the last packet that came was not. */
  | { kind: 'silence'; cause: Silence; refusal: string | undefined }
  | { kind: 'restart'; cause: RestartCause; reason: string };

export function restart(reason: string, cause: RestartCause = 'other'): Setback {
  return { kind: 'restart', cause, reason };
}

export function describeSetback(setback: Setback): string {
  if (setback.kind === 'restart') return setback.reason;
  if (setback.refusal) return `all that came was refused (${setback.refusal})`;
  return `no page came: ${setback.cause === TIMED_OUT ? TIMED_OUT : setback.cause.reason}`;
}

/** Not one packet came, whether the time ran out or the network reported an error. */
export function heardNothing(setback: Setback): boolean {
  return setback.kind === 'silence' && !setback.refusal;
}

/**
 * Packets that never come may be too large for the path, so sizes step down: to the usual one, and at last the least.
 */
export function sizeAfter({ cause }: Setback, size: number, usual: number, least: number, triesLeft: number): number {
  if (cause === 'cut') return least;
  if (cause !== TIMED_OUT && cause !== 'missing') return size;
  return triesLeft === 1 ? least : Math.min(size, usual);
}
