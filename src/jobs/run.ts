import { sleep } from '../net/clock.ts';
import { EXIT } from '../system/exit-status.ts';
import { emptyStaleFile } from '../system/files/stale-file.ts';
import type { Host } from '../system/host.ts';
import type { Ending, Output } from '../system/output.ts';
import { runCommand } from './command.ts';
import { describeError } from './errors.ts';

/** How long a reader that has stalled may put off the end that a signal asked for. */
const SIGNAL_GRACE_MS = 500;

/** A command that fails before it begins must not leave the reports of an earlier run standing. */
async function reportsNamedIn(argv: string[], host: Host, output: Output): Promise<Output['reports']> {
  const paths = (await import('./report-words.ts')).reportPathsIn(argv, host);
  if (!paths.junitFile && !paths.prometheusFile) return undefined;
  return new (await import('./reports.ts')).Reports(paths, host, output);
}

/** By the words alone, since the command may fail before it has made sense of them. */
function emptyGraphsNamedIn(argv: string[]): void {
  for (const word of argv) {
    if (word.startsWith('%')) return;
    const path = word.startsWith('+graph=') && /=(.+\.(?:svg|dot))$/is.exec(word)?.[1];
    if (path) emptyStaleFile(path);
  }
}

async function work(argv: string[], host: Host, output: Output): Promise<Ending> {
  emptyGraphsNamedIn(argv);
  try {
    return { status: await runCommand(argv, host, output) };
  } catch (error) {
    const { status, message } = await describeError(error);
    output.err(`edig: ${message}\n`);
    output.reports ??= await reportsNamedIn(argv, host, output);
    return { status, reason: message };
  }
}

function countingLoss(ending: Ending, { loss }: Output): Ending {
  return loss ? { reason: loss, ...ending, status: EXIT.internal } : ending;
}

/** The reports come last, since only then is it known whether the run succeeded. */
async function finish(ending: Ending, output: Output): Promise<Ending> {
  await output.close();
  const status = (await output.reports?.finish(countingLoss(ending, output))) ?? ending.status;
  await output.close();
  return countingLoss({ ...ending, status }, output);
}

/** The whole of edig, from its arguments to its end. Never rejects. */
export async function run(argv: string[], host: Host, output: Output): Promise<Ending> {
  const ending = await Promise.race([work(argv, host, output), output.stopped]);
  const signalled = output.signalled.then(async (signal) => {
    await sleep(host.world.clock, SIGNAL_GRACE_MS);
    return { ...ending, signal };
  });
  return Promise.race([finish(ending, output), signalled]);
}
