// A sound server does not make a name resolve, so +check also asks the system's resolver.

import { parseAddress } from '../codec/address.ts';
import { questionWords } from '../codec/command-words.ts';
import { questionLabel } from '../codec/message.ts';
import { CLASS, DNS_PORT, RCODE, rcodes } from '../codec/registry.ts';
import type { Engine } from '../engine/engine.ts';
import { hasErrorStatus } from '../engine/lameness.ts';
import { lookup } from '../engine/lookup.ts';
import { DEFAULT_QUERY, type LookupRequest, type Server } from '../engine/request.ts';
import { type LookupResult, usableMessage } from '../engine/result.ts';

/** The resolver's word is an aside, and must not hold up the report for long. */
const LONGEST_TRY_MS = 1000;

function isLoopback({ address }: Server): boolean {
  return /^(0{20}ffff)?7f.{6}$|^0{31}1$/.test(parseAddress(address)?.toString('hex') ?? '');
}

/**
 * The resolvers that have a bearing on the servers asked. None asks a server on another port, and one on another host
 * cannot reach this host's loopback; a name from such a test server is not given away.
 */
export function resolversFor({ question, servers, settings }: LookupRequest, resolvers: Server[]): Server[] {
  const isOnDnsPort = servers.every(({ port }) => (port ?? settings.port ?? DNS_PORT) === DNS_PORT);
  if (!isOnDnsPort || question.class !== CLASS.IN) return [];
  return servers.some(isLoopback) ? resolvers.filter(isLoopback) : resolvers;
}

export async function askSystemResolver(
  engine: Engine,
  request: LookupRequest,
  resolvers: Server[],
): Promise<LookupResult | undefined> {
  const { question, settings } = request;
  const servers = resolversFor(request, resolvers);
  if (servers.length === 0) return undefined;
  const timeoutMs = Math.min(settings.timeoutMs, LONGEST_TRY_MS);
  // TC is proof enough that it has an answer.
  const plain = { ...DEFAULT_QUERY, timeoutMs, ignoreTruncation: true, stopAtServfail: false };
  return lookup(engine, { question, servers, settings: plain });
}

/** For the verdict, if the resolver failed. `nameExists` is the word of the servers that were checked. */
export function resolverRemark(result: LookupResult | undefined, nameExists: boolean): string | undefined {
  if (!result) return undefined;
  const message = usableMessage(result);
  if (message && !hasErrorStatus(message) && !(nameExists && message.rcode === RCODE.NXDOMAIN)) return undefined;
  const { question } = result.request;
  const seen = message ? rcodes.nameOf(message.rcode) : 'no usable reply';
  return `The system's resolver, ${result.route?.address}, gives ${seen} for ${questionLabel(question)}; to find the cause, run: edig ${questionWords(question)} +why`;
}
