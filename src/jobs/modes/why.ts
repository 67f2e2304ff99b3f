import { investigate, type Round, roundJson } from '../../api/why.ts';
import { questionLabel } from '../../codec/message.ts';
import { DNS_PORT } from '../../codec/registry.ts';
import { jsonLine } from '../../print/structured/json.ts';
import { shortFindingsText } from '../../print/why/findings.ts';
import { diagnosisSuite } from '../../print/why/suite.ts';
import { diagnosisText } from '../../print/why/text.ts';
import { EXIT, type ExitStatus } from '../../system/exit-status.ts';
import { collectSooner, optimiseLess } from '../../system/heap.ts';
import { hasError } from '../../why/finding.ts';
import type { JobContext } from '../context.ts';
import { drawIfAsked } from '../graph-file.ts';

const MANY_DIAGNOSES = 30;
/** Less saves memory, and costs a fifth more CPU time. */
const HEAP_GROWING_PERCENT = 130;

let diagnoses = 0;

function statusOf({ diagnosis, expectations }: Round): ExitStatus {
  if (diagnosis.failure) return EXIT.noReply;
  return hasError(diagnosis.findings) || expectations.some(({ passed }) => !passed) ? EXIT.unmet : EXIT.ok;
}

/** `seconds` is how long it took. */
export async function presentRound(context: JobContext, round: Round, seconds: number): Promise<ExitStatus> {
  const { session, job, presenter, sink } = context;
  const { diagnosis, expectations } = round;
  const [error, port] = [diagnosis.failure ?? null, round.transcript.port ?? DNS_PORT];
  session.suites?.push(...diagnosisSuite(diagnosis, error, expectations, seconds, port));
  session.observer?.diagnosis(diagnosis, port, round.resolverResults);

  if (presenter.format === 'json') sink.out(jsonLine(roundJson(context, round)));
  else if (presenter.format === 'short')
    sink.out(shortFindingsText(diagnosis.findings, session.hasManyJobs ? job.question : undefined));
  else sink.out(diagnosisText(diagnosis, job.settings, session.palette) + (session.hasManyJobs ? '\n' : ''));
  if (error) presenter.complain(error.message);
  if (diagnosis.steps[0]?.step.sets.length === 0) presenter.hintAtName();
  for (const { expect, passed, actual } of expectations)
    if (!passed) presenter.complain(`expected ${expect}, saw ${actual}`);
  await drawIfAsked(context, diagnosis);
  return statusOf(round);
}

export async function runWhy(context: JobContext): Promise<ExitStatus> {
  const { session, job, sink } = context;
  const { clock } = session.engine;
  const { saveFile } = job.settings;
  const save = saveFile === null ? undefined : (await import('../saving.ts')).savePlace(context, saveFile);
  if (++diagnoses === MANY_DIAGNOSES) {
    collectSooner(HEAP_GROWING_PERCENT);
    optimiseLess();
  }
  const start = clock.now();
  sink.spinner?.setText(`Following ${questionLabel(job.question)} from the root`);
  let round: Round | undefined;
  try {
    round = await investigate(context);
    return await presentRound(context, round, (clock.now() - start) / 1000);
  } finally {
    await save?.(round);
  }
}
