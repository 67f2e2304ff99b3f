// The jobs that ask every authoritative server of a zone: +nssearch and +everyns.
import { opinionsIn } from '../../check/agreement.ts';
import { questionLabel } from '../../codec/message.ts';
import { nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { unaskedResult } from '../../engine/journal.ts';
import { lookup } from '../../engine/lookup.ts';
import { findZoneServers, type ZoneServers } from '../../engine/name-servers.ts';
import { withoutRecursion } from '../../engine/request.ts';
import { type Failure, isFailure, type LookupResult } from '../../engine/result.ts';
import { lookupSuite } from '../../print/reports/test-suite.ts';
import { agreementText } from '../../print/text/agreement.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';
import { meetsExpectations, repeatUntil } from '../waiting.ts';

interface Survey extends ZoneServers {
  results: LookupResult[];
}

/**
 * An address that this host has no route to, such as IPv6 on an IPv4 network, says nothing about its server. It is
 * left out, unless that would leave nothing.
 */
export async function reachableServers({
  session,
  job,
  request,
}: JobContext): Promise<(ZoneServers & { notes: string[] }) | Failure> {
  const { engine } = session;
  const found = await findZoneServers(engine, request, job.settings.family);
  if (isFailure(found)) return found;
  const sources = await Promise.all(
    found.servers.map((server) => engine.network.localAddress({ ...server, port: 53, protocol: 'udp' })),
  );
  const isKept = (index: number): boolean =>
    sources[index] !== undefined || sources.every((source) => source === undefined);
  const notes = [
    ...found.unresolved.map((host) => `the name server ${host} has no address`),
    ...found.servers.flatMap(({ address, host }, index) =>
      isKept(index) ? [] : `skipping ${host} at ${address}: there is no route to it from here`,
    ),
  ];
  return { ...found, servers: found.servers.filter((_, index) => isKept(index)), notes };
}

export function concludeWithoutServers(context: JobContext, failure: Failure): ExitStatus {
  return context.presenter.conclude(unaskedResult(context.session.engine, context.request, failure));
}

async function survey(context: JobContext, asksForSoa: boolean): Promise<(Survey & { notes: string[] }) | Failure> {
  const { session, request } = context;
  const found = await reachableServers(context);
  if (isFailure(found)) return found;
  const question = asksForSoa ? { ...request.question, name: found.zone, type: TYPE.SOA } : request.question;
  const settings = withoutRecursion(request.settings);
  const results = await Promise.all(
    found.servers.map((server) => lookup(session.engine, { question, servers: [server], settings })),
  );
  return { ...found, results };
}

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

export async function runEveryNs(context: JobContext): Promise<ExitStatus> {
  const { session, presenter, job } = context;
  const isGood = (outcome: Survey | Failure): boolean =>
    !isFailure(outcome) &&
    opinionsIn(outcome.results).length === 1 &&
    outcome.results.every((result) => meetsExpectations(context, result));
  const found = await repeatUntil(context, () => survey(context, false), isGood);
  if (isFailure(found)) return concludeWithoutServers(context, found);

  const { zone, results, notes } = found;
  const opinions = opinionsIn(results);
  const agree = opinions.length <= 1;
  for (const note of notes) presenter.complain(note);
  if (presenter.format === 'text') presenter.print(agreementText(zone, results, opinions, session.palette));
  let status: ExitStatus = agree ? EXIT.ok : EXIT.unmet;
  for (const result of results) {
    const variant = opinions.findIndex((opinion) => opinion.results.includes(result));
    const json = {
      everyns: {
        zone: nameToText(zone),
        nameServer: result.route?.host ?? null,
        agree: agree && results.every(({ error }) => !error),
        variant: variant < 0 ? null : variant,
      },
    };
    // +short gives each different answer once, or with +identify once for each server.
    const isShort = presenter.format === 'short' && (job.settings.identify || opinions[variant]?.results[0] === result);
    status = worse(status, await conclude(context, result, { json, hasOwnText: !isShort }));
  }
  const camps = opinions
    .map((opinion) => opinion.results.map(({ route }) => route?.address).join(', '))
    .join(' against ');
  if (!agree) presenter.complain(`the servers disagree on ${questionLabel(job.question)}: ${camps}`);
  const agreement = { expect: 'all servers agree', passed: agree, actual: agree ? 'one answer' : camps };
  if (results[0]) session.suites?.push(lookupSuite({ ...results[0], route: null, error: null }, [agreement]));
  return status;
}
