import { RCODE } from '../../codec/registry.ts';
import type { EventListener } from '../../engine/journal.ts';
import { type LookupResult, usableMessage } from '../../engine/result.ts';
import type { ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';
import { meetsExpectations, repeatUntil } from '../waiting.ts';

/** Tries each name of the search list until one exists. `isLive` shows events and +showsearch's steps as they come. */
export async function search(context: JobContext, isLive: boolean): Promise<LookupResult> {
  const { session, job, request, presenter } = context;
  const listener: EventListener | undefined = isLive ? presenter.onEvent : undefined;
  let result = await session.lookup(request, listener);
  for (const name of job.laterNames) {
    if (usableMessage(result)?.rcode !== RCODE.NXDOMAIN) break;
    if (isLive && job.settings.showSearch && presenter.format !== 'json') {
      await conclude(context, result, { isInterim: true });
      presenter.repeatBanner();
    }
    result = await session.lookup({ ...request, question: { ...request.question, name } }, listener);
  }
  return result;
}

async function waitForLookup(context: JobContext): Promise<LookupResult> {
  const result = await repeatUntil(
    context,
    () => search(context, false),
    (outcome) => meetsExpectations(context, outcome),
  );
  for (const event of result.events) context.presenter.onEvent(event);
  return result;
}

function find(context: JobContext): Promise<LookupResult> {
  const { session, job, request, presenter } = context;
  if (job.settings.waitSeconds !== null) return waitForLookup(context);
  return job.laterNames.length > 0 ? search(context, true) : session.lookup(request, presenter.onEvent);
}

export function runLookup(context: JobContext): Promise<ExitStatus> {
  return find(context).then((result) => conclude(context, result));
}
