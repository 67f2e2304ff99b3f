import type { NamedLookup } from '../args/grammar.ts';
import { DEFAULT_PARALLEL } from '../args/options/scripting.ts';
import { type Job, planLine } from '../args/plan.ts';
import type { Settings } from '../args/settings.ts';
import { EXIT, type ExitStatus } from '../system/exit-status.ts';
import { chunksOf } from '../system/files/lines.ts';
import { startBatch } from './batch.ts';
import { OrderedPool } from './ordered-pool.ts';
import { reportUnrun, runJob } from './run-job.ts';
import { UnresolvedServerError } from './server-finder.ts';
import { type Invocation, openSession, type Session } from './session.ts';

/** A fixed source port can serve only one lookup at a time. */
function parallelism({ source, parallel, batchFile }: Settings): number {
  return source?.port ? 1 : (parallel ?? (batchFile === null ? 1 : DEFAULT_PARALLEL));
}

/** A wrong server on the command line is one error, not one for each lookup, unless each is owed a JSON object. */
async function checkServers(session: Session, defaults: Settings, jobs: Job[]): Promise<void> {
  try {
    await session.servers.find(defaults);
  } catch (error) {
    const isJson = (settings: Settings): boolean => session.viewFor(settings).format === 'json';
    const printsJson = isJson(defaults) || jobs.some(({ settings }) => isJson(settings));
    if (!(error instanceof UnresolvedServerError && printsJson)) throw error;
  }
}

/** Runs the lookups of the command line, then those of its batch. `nameless` says what to ask if there are none. */
export async function runLookups(
  invocation: Invocation,
  nameless: (settings: Settings) => NamedLookup,
): Promise<ExitStatus> {
  const { host, output, words, resolver, line } = invocation;
  const { defaults } = line;
  const { batchFile } = defaults;
  const lookups = line.lookups.length > 0 || batchFile !== null ? line.lookups : [nameless(defaults)];
  const jobs = planLine(line, lookups, words, resolver, false);
  const session = await openSession(invocation);
  const wantsReports = defaults.junitFile || defaults.prometheusFile;
  const reports = wantsReports ? new (await import('./reports.ts')).Reports(defaults) : undefined;
  session.suites = reports;
  const pool = new OrderedPool(output, parallelism(defaults));
  try {
    if (defaults.servers.length > 0) await checkServers(session, defaults, jobs);
    for (const job of jobs) {
      for (let wait = pool.congestion(); wait; wait = pool.congestion()) await wait;
      pool.start((sink) => runJob(session, job, sink));
    }
    if (batchFile !== null) await startBatch(session, pool, batchFile, chunksOf(batchFile, host.stdin), defaults);
  } catch (error) {
    pool.start((sink) => reportUnrun(session, error, sink));
  }
  const status = await pool.finish();
  session.engine.connections.close();
  reports?.write(status === EXIT.ok, host.world.clock.wallTime());
  return status;
}
