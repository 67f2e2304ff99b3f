import { nameToText } from '../../codec/name.ts';
import { isFailure } from '../../engine/result.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';

import { concludeWithoutServers, survey } from '../zone-servers.ts';

export async function runNsSearch(context: JobContext): Promise<ExitStatus> {
  const { presenter } = context;
  const found = await survey(context, true);
  if (isFailure(found)) return concludeWithoutServers(context, found);
  for (const note of found.notes) presenter.complain(note);
  let status: ExitStatus = EXIT.ok;
  for (const result of found.results) {
    for (const event of result.events) presenter.onEvent(event);
    const json = { nssearch: { zone: nameToText(found.zone), nameServer: result.route?.host ?? null } };
    status = worse(status, await conclude(context, result, { json }));
    if (result.reply?.message.answer.length === 0)
      presenter.complain(`${result.route?.host} at ${result.route?.address} gave no SOA`);
  }
  return status;
}
