import { TYPE } from '../codec/rdata/types.ts';
import { unaskedResult } from '../engine/journal.ts';
import { lookup } from '../engine/lookup.ts';
import { findZoneServers, type ZoneServers } from '../engine/name-servers.ts';
import { withoutRecursion } from '../engine/request.ts';
import { type Failure, isFailure, type LookupResult } from '../engine/result.ts';
import type { ExitStatus } from '../system/exit-status.ts';
import type { JobContext } from './context.ts';

export interface Survey extends ZoneServers {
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

export async function survey(
  context: JobContext,
  asksForSoa: boolean,
): Promise<(Survey & { notes: string[] }) | Failure> {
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
