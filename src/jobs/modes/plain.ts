import { RCODE } from '../../codec/registry.ts';
import { dns64Prefixes } from '../../engine/dns64.ts';
import type { EventListener } from '../../engine/journal.ts';
import { lookup } from '../../engine/lookup.ts';
import { type LookupResult, usableMessage } from '../../engine/result.ts';
import type { ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';
import { meetsExpectations, repeatUntil } from '../waiting.ts';

/** Tries each name of the search list until one exists. `isLive` shows events and +showsearch's steps as they come. */
async function search(context: JobContext, isLive: boolean): Promise<LookupResult> {
  const { session, job, request, presenter } = context;
  const listener: EventListener | undefined = isLive ? presenter.onEvent : undefined;
  let result = await lookup(session.engine, request, listener);
  for (const name of job.laterNames) {
    if (usableMessage(result)?.rcode !== RCODE.NXDOMAIN) break;
    if (isLive && job.settings.showSearch && presenter.format !== 'json') {
      await conclude(context, result, { isInterim: true });
      presenter.repeatBanner();
    }
    result = await lookup(session.engine, { ...request, question: { ...request.question, name } }, listener);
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
  return job.laterNames.length > 0 ? search(context, true) : lookup(session.engine, request, presenter.onEvent);
}

export function runLookup(context: JobContext): Promise<ExitStatus> {
  return find(context).then((result) => conclude(context, result));
}

export async function runDns64(context: JobContext): Promise<ExitStatus> {
  const { presenter } = context;
  const result = await search(context, true);
  const message = usableMessage(result);
  const prefixes = message ? dns64Prefixes(message) : [];
  const status = await conclude(context, result, {
    json: { dns64Prefixes: prefixes },
    hasOwnText: message !== undefined,
  });
  if (presenter.format === 'text' || presenter.format === 'short')
    presenter.print(prefixes.map((prefix) => `${prefix}\n`).join(''));
  return status;
}
