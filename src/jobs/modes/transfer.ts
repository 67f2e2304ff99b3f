import { decodedRecords, type Outline } from '../../codec/direct/outline.ts';
import { questionLabel } from '../../codec/message.ts';
import { plural } from '../../codec/text.ts';
import type { TransferPart } from '../../engine/transfer/part.ts';
import { type TransferProgress, transfer } from '../../engine/transfer.ts';
import { DirectPrinter, printsDirectly } from '../../print/text/direct.ts';
import { dropsClosingSoa, type Extras } from '../../print/views.ts';
import { EXIT, type ExitStatus } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';

function totals(progress: TransferProgress): Extras {
  return { transfer: progress, json: { transfer: { ...progress } } };
}

export async function runTransfer(context: JobContext): Promise<ExitStatus> {
  const { session, job, request, presenter, sink } = context;
  const { settings } = job;
  const direct = printsDirectly(settings) ? new DirectPrinter(settings, session.palette) : undefined;
  let status: ExitStatus = EXIT.ok;

  async function show({ result, progress, outline }: TransferPart): Promise<void> {
    sink.spinner?.setText(`${questionLabel(request.question)}: ${plural(progress.records, 'record')} received`);
    const printed = direct && printAnswer(direct, outline, progress);
    status = await conclude(context, result, { ...totals(progress), printed, isInterim: !progress.complete });
    await sink.backlog();
  }

  function printAnswer(printer: DirectPrinter, outline: Outline, progress: TransferProgress): Extras['printed'] {
    // The banner goes first.
    presenter.print('');
    sink.out(
      printer.print(
        dropsClosingSoa(settings, progress) ? { ...outline, pieces: outline.pieces.slice(0, -1) } : outline,
      ),
    );
    return decodedRecords(outline);
  }

  const takesRepeats = presenter.format === 'text';
  const failure = await transfer(session.engine, request, { show, onEvent: presenter.onEvent, takesRepeats });
  return failure ? conclude(context, failure.result, totals(failure.progress)) : status;
}
