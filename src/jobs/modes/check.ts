import { diagnose } from '../../check/diagnose.ts';
import type { CheckReport } from '../../check/report.ts';
import { shellWord } from '../../check/target.ts';
import { questionLabel } from '../../codec/message.ts';
import { labelsOf, nameToText } from '../../codec/name.ts';
import { types } from '../../codec/rdata/types.ts';
import { plural } from '../../codec/text.ts';
import type { Server } from '../../engine/request.ts';
import { isFailure } from '../../engine/result.ts';
import { checkSuite } from '../../print/reports/test-suite.ts';
import { checkJson, jsonLine } from '../../print/structured/json.ts';
import { checkText, shortCheckText } from '../../print/text/check.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import type { JobContext } from '../context.ts';
import { concludeWithoutServers, reachableServers } from '../zone-servers.ts';
import { runLookup } from './plain.ts';

function commandFor({ session, job: { settings } }: JobContext, { address }: Server): string {
  const { port, source } = settings;
  // The built-in server's port is gone when this run ends.
  if (session.demoOption) return `edig ${session.demoOption}`;
  return `edig ${shellWord(`@${address}`)}${port ? ` -p ${port}` : ''}${source ? ` -b ${shellWord(source.address)}` : ''}`;
}

function statusOf({ error, checks }: CheckReport): ExitStatus {
  if (error) return EXIT.noReply;
  return checks.some(({ result }) => result === 'fail') ? EXIT.unmet : EXIT.ok;
}

export async function runCheck(context: JobContext): Promise<ExitStatus> {
  const { session, job, request, presenter, sink } = context;
  const { settings, question } = job;
  const found =
    settings.servers.length > 0
      ? { servers: request.servers, notes: [] }
      : await reachableServers(context, question.name);
  if (isFailure(found)) return concludeWithoutServers(context, found);
  // A typo must not set the probes on the servers of the root or of a top-level domain.
  if ('zone' in found && !found.nameExists && labelsOf(found.zone).length < 2) {
    const message = `${nameToText(question.name)} does not exist; to check the servers of '${nameToText(found.zone)}', name that zone`;
    return concludeWithoutServers(context, { code: 'no-server', message });
  }
  for (const note of found.notes) presenter.complain(note);

  const { clock } = session.engine;
  const start = clock.now();
  session.spinner?.setText(`Checking ${plural(found.servers.length, 'server')} with ${questionLabel(question)}`);
  const reports = await Promise.all(
    found.servers.map((server) =>
      diagnose(
        session.engine,
        { question, server, settings: settings },
        settings.checkGroups,
        commandFor(context, server),
      ),
    ),
  );
  const seconds = (clock.now() - start) / 1000;
  session.suites?.push(
    ...reports.map((report) => checkSuite(report, nameToText(question.name), types.nameOf(question.type), seconds)),
  );
  if (presenter.format === 'json') sink.out(reports.map((report) => jsonLine(checkJson(report))).join(''));
  else sink.out(presenter.format === 'short' ? shortCheckText(reports) : checkText(reports, session.palette));
  for (const { error } of reports) if (error) presenter.complain(error.message);

  const status = reports.map(statusOf).reduce(worse, EXIT.ok);
  return settings.expectations.length > 0 ? worse(status, await runLookup(context)) : status;
}
