import { evaluate } from '../check/expectations.ts';
import { type Message, questionLabel } from '../codec/message.ts';
import { plural } from '../codec/text.ts';
import { hasErrorStatus, rejected } from '../engine/lameness.ts';
import { type LookupResult, usableMessage } from '../engine/result.ts';
import { sleep } from '../net/clock.ts';
import type { JobContext } from './context.ts';

const ROUND_MS = 1000;

export function meetsExpectations({ job }: JobContext, result: LookupResult): boolean {
  return !result.error && evaluate(job.settings.expectations, result).every(({ passed }) => passed);
}

/**
 * The result as a failure if `flawIn` finds its reply of no use. An error status that is expected by name stands, as
 * when a zone must be gone from every server.
 */
export function vetted(
  { job }: JobContext,
  result: LookupResult,
  flawIn: (message: Message) => string | undefined,
): LookupResult {
  const message = usableMessage(result);
  const flaw = message && flawIn(message);
  if (!flaw) return result;
  const isExpected =
    hasErrorStatus(message) &&
    evaluate(job.settings.expectations, result).some(({ expect, passed }) => passed && expect.startsWith('status:'));
  return isExpected ? result : rejected(result, flaw);
}

/** +wait: starts a round at most once a second until one is good or the time is up, and gives the last. */
export async function repeatUntil<T>(
  { session, job, presenter, sink }: JobContext,
  round: () => Promise<T>,
  isGood: (outcome: T) => boolean,
): Promise<T> {
  const { clock } = session.engine;
  const seconds = job.settings.waitSeconds ?? 0;
  const start = clock.now();
  for (let rounds = 1; ; rounds++) {
    const roundStart = clock.now();
    const outcome = await round();
    if (isGood(outcome)) return outcome;
    const nextStart = Math.max(roundStart + ROUND_MS, clock.now());
    // Timers run a little late, which must not cost the round that is due at the deadline itself.
    if (nextStart - start > seconds * 1000 + ROUND_MS / 2) {
      if (seconds > 0)
        presenter.complain(`gave up after waiting ${plural(seconds, 'second')} (${plural(rounds, 'round')})`);
      return outcome;
    }
    sink.spinner?.setText(
      `Waiting for ${questionLabel(job.question)}: ${Math.round((nextStart - start) / 1000)} of ${seconds} s`,
    );
    await sleep(clock, nextStart - clock.now());
  }
}
