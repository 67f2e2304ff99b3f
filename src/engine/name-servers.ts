import { familyOf } from '../codec/address.ts';
import type { Message } from '../codec/message.ts';
import { isWithin, type Name, nameToText, parentOf, ROOT, sameName, withoutFinalDot } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { allFields, type ResourceRecord } from '../codec/record.ts';
import { FLAG, RCODE, rcodes } from '../codec/registry.ts';
import type { Engine } from './engine.ts';
import { lookup } from './lookup.ts';
import { DEFAULT_QUERY, type LookupRequest, type Server } from './request.ts';
import { type Failure, isFailure, type LookupResult, usableMessage } from './result.ts';

/** The address family to keep to, if any. */
export type Family = 4 | 6 | null;

export interface ZoneServers {
  zone: Name;
  /** False if the name that was asked about got NXDOMAIN. */
  nameExists: boolean;
  servers: Server[];
  /** Name servers for which no address was found. */
  unresolved: string[];
}

export function nameServersOf(zone: Name, records: ResourceRecord[]): Name[] {
  return allFields(
    'NS',
    records.filter((record) => sameName(record.name, zone)),
  ).map(({ target }) => target);
}

function addressesIn(records: ResourceRecord[]): string[] {
  return [...allFields('A', records), ...allFields('AAAA', records)].map(({ address }) => address);
}

export function glueFor(name: Name, message: Message): string[] {
  return addressesIn(message.additional.filter((record) => sameName(record.name, name)));
}

export function serversAt(name: Name, addresses: string[], family: Family): Server[] {
  const usable = [...new Set(addresses)].filter((address) => family === null || familyOf(address) === family);
  return usable.map((address) => ({ address, host: withoutFinalDot(name) }));
}

/** An ordinary recursive query on the way to the user's own, by the same route. */
function findOut(
  engine: Engine,
  { question, servers, settings }: LookupRequest,
  name: Name,
  type: number,
): Promise<LookupResult> {
  const { protocol, port, source, tls, http, timeoutMs, tries } = settings;
  const flags = FLAG.rd | (settings.flags & FLAG.cd);
  const plain = {
    ...DEFAULT_QUERY,
    flags,
    ednsVersion: settings.ednsVersion === null ? null : 0,
    protocol,
    port,
    source,
    tls,
    http,
    timeoutMs,
    tries,
  };
  return lookup(engine, { question: { name, type, class: question.class }, servers, settings: plain });
}

/** Walks up from the name to the nearest one that has NS records. */
async function findZone(
  engine: Engine,
  request: LookupRequest,
): Promise<{ zone: Name; names: Name[]; message: Message; nameExists: boolean } | Failure> {
  const noZone = (reason: string): Failure => ({
    code: 'no-server',
    message: `cannot find the name servers of ${nameToText(request.question.name)}: ${reason}`,
  });
  for (let zone = request.question.name, nameExists = true; ; ) {
    const result = await findOut(engine, request, zone, TYPE.NS);
    const message = usableMessage(result);
    if (!message) return noZone(`${result.error?.message}`);
    if (message.rcode !== RCODE.NOERROR && message.rcode !== RCODE.NXDOMAIN) {
      return noZone(`${result.route?.address} answered ${rcodes.nameOf(message.rcode)}`);
    }
    const names = nameServersOf(zone, [...message.answer, ...message.authority]);
    nameExists &&= message.rcode !== RCODE.NXDOMAIN;
    if (names.length > 0) return { zone, names, message, nameExists };
    if (zone === ROOT) return noZone('no zone above it has NS records');
    // After a CNAME the SOA is the target's, and says nothing of this name.
    const apex =
      message.answer.length === 0 ? message.authority.find((record) => record.type === TYPE.SOA)?.name : undefined;
    zone = apex && apex.length < zone.length && isWithin(zone, apex) ? apex : parentOf(zone);
  }
}

async function addressesOf(engine: Engine, request: LookupRequest, name: Name, referral: Message): Promise<string[]> {
  const results = await Promise.all([TYPE.A, TYPE.AAAA].map((type) => findOut(engine, request, name, type)));
  const found = [
    ...results.flatMap((result) => addressesIn(usableMessage(result)?.answer ?? [])),
    ...glueFor(name, referral),
  ];
  return found.length > 0 ? found : engine.network.resolveHost(nameToText(name));
}

/** Every address of every authoritative server of the zone that holds the question's name, sorted by name. */
export async function findZoneServers(
  engine: Engine,
  request: LookupRequest,
  family: Family,
): Promise<ZoneServers | Failure> {
  const found = await findZone(engine, request);
  if (isFailure(found)) return found;
  const { zone, message, nameExists } = found;
  const names = [...new Set(found.names)].sort((a, b) => (nameToText(a) < nameToText(b) ? -1 : 1));
  const addresses = await Promise.all(names.map((name) => addressesOf(engine, request, name, message)));
  const all = names.flatMap((name, index) => serversAt(name, addresses[index] ?? [], family));
  const servers = all.filter((server, index) => all.findIndex(({ address }) => address === server.address) === index);
  if (servers.length === 0)
    return { code: 'no-server', message: `no name server of ${nameToText(zone)} has a usable address` };
  return {
    zone,
    nameExists,
    servers,
    unresolved: names.filter((_, index) => addresses[index]?.length === 0).map(withoutFinalDot),
  };
}
