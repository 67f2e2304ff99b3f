import { nameToText } from '../../codec/name.ts';
import { trace } from '../../engine/trace.ts';
import { EXIT, type ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';

export async function runTrace(context: JobContext): Promise<ExitStatus> {
  const { session, job, request, presenter } = context;
  let status: ExitStatus = EXIT.ok;
  for await (const { index, zone, result, referral } of trace(
    session.engine,
    request,
    job.settings.family,
    presenter.onEvent,
  )) {
    const hop = {
      hop: index,
      zone: zone && nameToText(zone),
      nameServer: result.route?.host ?? null,
      referral: referral && { zone: nameToText(referral.zone), nameServers: referral.nameServers.map(nameToText) },
    };
    status = await conclude(context, result, { json: { trace: hop }, isInterim: referral !== null && !result.error });
    if (index === 0 && !referral && !result.error)
      presenter.complain(
        `${result.route?.address} named no root servers, so there is nothing to follow; ask a resolver`,
      );
  }
  return status;
}
