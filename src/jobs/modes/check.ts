import { diagnose } from '../../check/diagnose.ts';
import type { CheckReport } from '../../check/report.ts';
import { askSystemResolver, resolverRemark } from '../../check/system-resolver.ts';
import { NOTHING_TESTED, SCOPE } from '../../check/verdict.ts';
import { familyOf } from '../../codec/address.ts';
import { shellWord } from '../../codec/command-words.ts';
import { questionLabel } from '../../codec/message.ts';
import { labelsOf, type Name, nameToText } from '../../codec/name.ts';
import { types } from '../../codec/rdata/types.ts';
import { plural } from '../../codec/text.ts';
import { unaskedResult } from '../../engine/journal.ts';
import type { ZoneServers } from '../../engine/name-servers.ts';
import type { Server } from '../../engine/request.ts';
import { type Failure, isFailure } from '../../engine/result.ts';
import { checkSuite, lookupSuite } from '../../print/reports/test-suite.ts';
import { checkJson, jsonLine } from '../../print/structured/json.ts';
import { checkText, shortCheckText } from '../../print/text/check.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import type { JobContext } from '../context.ts';
import { proxyWord } from '../proxy-word.ts';
import { concludeWithoutServers, reachableServers, withoutAddress } from '../zone-servers.ts';
import { runLookup } from './plain.ts';

function commandFor({ session, job: { settings } }: JobContext, server: Server): string {
  const { address, port = settings.port } = server;
  const { source, proxy } = settings;
  // The built-in server's port is gone when this run ends.
  if (session.demoOption) return `edig ${session.demoOption}`;
  const words = [port && `-p ${port}`, source && `-b ${shellWord(source.address)}`, proxy && proxyWord(proxy)];
  return ['edig', shellWord(`@${address}`), ...words.filter(Boolean)].join(' ');
}

function statusOf({ error, checks }: CheckReport): ExitStatus {
  if (error) return EXIT.noReply;
  return checks.some(({ result }) => result === 'fail') ? EXIT.unmet : EXIT.ok;
}

/** The servers named with @, or else all those of the name's zone. */
async function serversToCheck(
  context: JobContext,
): Promise<(Omit<ZoneServers, 'zone' | 'nameExists'> & { zone?: Name }) | Failure> {
  const { settings, question } = context.job;
  if (settings.servers.length > 0) return { servers: context.request.servers, unresolved: [], notes: [] };
  const found = await reachableServers(context, question.name);
  // A typo must not set the probes on the servers of the root or of a top-level domain.
  if (isFailure(found) || found.nameExists || labelsOf(found.zone).length >= 2) return found;
  const message = `${nameToText(question.name)} does not exist; to check the servers of '${nameToText(found.zone)}', name that zone`;
  return { code: 'no-server', message };
}

function systemResolvers({ session, job: { settings } }: JobContext): Server[] {
  return (session.demoOption ? [] : session.resolver.addresses)
    .filter((address) => settings.family === null || familyOf(address) === settings.family)
    .map((address) => ({ address, host: address }));
}

/** `remarks` end the verdict, and are about no one server. */
function print({ session, presenter, sink }: JobContext, reports: CheckReport[], remarks: string[]): void {
  if (presenter.format === 'json') {
    const whole = reports.map((report) => ({ ...report, verdict: [...report.verdict, SCOPE, ...remarks] }));
    sink.out(whole.map((report) => jsonLine(checkJson(report))).join(''));
  } else if (presenter.format === 'short') {
    sink.out(shortCheckText(reports));
    for (const remark of remarks) presenter.complain(remark);
  } else sink.out(checkText(reports, [SCOPE, ...remarks], session.palette));
  for (const { error, route, verdict } of reports) {
    if (error) presenter.complain(error.message);
    // With +short, silence would mean a healthy server.
    if (verdict.includes(NOTHING_TESTED)) presenter.complain(`every check of ${route.address} was skipped`);
  }
}

/** JSON has objects only for servers with an address, so the verdict tells of this one. */
function reportUnchecked({ session, request, presenter }: JobContext, host: string): ExitStatus {
  const failure = withoutAddress(host);
  session.suites?.push(lookupSuite(unaskedResult(session.engine, request, failure), []));
  presenter.complain(failure.message);
  return EXIT.noReply;
}

export async function runCheck(context: JobContext): Promise<ExitStatus> {
  const { session, job, request, presenter, sink } = context;
  const { settings, question } = job;
  const { engine } = session;
  const found = await serversToCheck(context);
  if (isFailure(found)) return concludeWithoutServers(context, found);
  for (const note of found.notes) presenter.complain(note);

  const start = engine.clock.now();
  sink.spinner?.setText(`Checking ${plural(found.servers.length, 'server')} with ${questionLabel(question)}`);
  const diagnoses = found.servers.map((server) => {
    const scope = { groups: settings.checkGroups, command: commandFor(context, server), delegated: found.zone };
    return diagnose(engine, { question, server, settings }, scope);
  });
  const [resolved, ...reports] = await Promise.all([
    askSystemResolver(engine, request, systemResolvers(context)),
    ...diagnoses,
  ]);
  const seconds = (engine.clock.now() - start) / 1000;
  session.suites?.push(
    ...reports.map((report) => checkSuite(report, nameToText(question.name), types.nameOf(question.type), seconds)),
  );
  const isResolverDown = reports.some(({ error, route }) => error && route.address === resolved?.route?.address);
  const remark = isResolverDown
    ? undefined
    : resolverRemark(
        resolved,
        reports.some(({ nameExists }) => nameExists),
      );
  const unchecked = found.unresolved.map((host) => `The name server ${host} has no address, and could not be checked.`);
  print(context, reports, [...(presenter.format === 'short' ? [] : unchecked), ...(remark ? [remark] : [])]);

  const status = [...reports.map(statusOf), ...found.unresolved.map((host) => reportUnchecked(context, host))].reduce(
    worse,
    EXIT.ok,
  );
  return settings.expectations.length > 0 ? worse(status, await runLookup(context)) : status;
}
