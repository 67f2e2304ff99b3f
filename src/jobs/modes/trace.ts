import { nameToText } from '../../codec/name.ts';
import { type TraceListener, trace } from '../../engine/trace.ts';
import { EXIT, type ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';

export async function runTrace(context: JobContext): Promise<ExitStatus> {
  const { session, job, request, presenter } = context;
  let status: ExitStatus = EXIT.ok;
  const listener: TraceListener = {
    onEvent: presenter.onEvent,
    onPassedOver: (reason) => presenter.complain(`${reason}; asking another server`),
  };
  for await (const { index, zone, result, referral } of trace(session.engine, request, job.settings.family, listener)) {
    const hop = {
      hop: index,
      zone: zone && nameToText(zone),
      nameServer: result.route?.host ?? null,
      referral: referral && { zone: nameToText(referral.zone), nameServers: referral.nameServers.map(nameToText) },
    };
    status = await conclude(context, result, { json: { trace: hop }, isInterim: referral !== null && !result.error });
  }
  return status;
}
