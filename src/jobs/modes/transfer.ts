import { questionLabel } from '../../codec/message.ts';
import { plural } from '../../codec/text.ts';
import { transfer } from '../../engine/transfer.ts';
import { EXIT, type ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';

export async function runTransfer(context: JobContext): Promise<ExitStatus> {
  const { session, request, presenter, sink } = context;
  let status: ExitStatus = EXIT.ok;
  for await (const { result, progress } of transfer(session.engine, request, presenter.onEvent)) {
    session.spinner?.setText(`${questionLabel(request.question)}: ${plural(progress.records, 'record')} received`);
    const isInterim = !progress.complete && !result.error;
    status = await conclude(context, result, { transfer: progress, json: { transfer: { ...progress } }, isInterim });
    await sink.backlog();
  }
  return status;
}
