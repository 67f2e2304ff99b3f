// Whether a parent's NS records and glue lead to the zone, and agree with it.
import { familyOf } from '../../codec/address.ts';
import { questionWords } from '../../codec/command-words.ts';
import { hasFlag } from '../../codec/message.ts';
import { isWithin, type Name, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { askCommand } from '../aim.ts';
import { finding } from '../causes/catalogue.ts';
import { type Facts, inquiriesFor, isReply, isTopLevel, type ZoneFacts } from '../facts.ts';
import type { Finding, Severity } from '../finding.ts';
import type { Course, Station } from '../judge/course.ts';
import { domainWanted } from '../judge/registries.ts';
import { scopeOf } from '../judge/scopes.ts';
import { ownNameServers, serverIn } from '../judge/trail.ts';
import { bestReply, hasProperStatus, type Statement, statementOf } from '../replies.ts';
import type { Exchange, HostLookup } from '../transcript.ts';
import { isSingleName } from './balancers.ts';
import type { NameRules } from './family.ts';
import { dotQuestions, nameMeant } from './final-dot.ts';

interface Delegation {
  facts: Facts;
  zone: ZoneFacts;
  parent: Name;
  /** From every server of the parent that refers. */
  glue: Map<Name, string[]>;
  /** A referral near its size limit may have left glue out. */
  mayLackGlue: boolean;
  /** For a fault that may leave the zone with no server. */
  gravity: Severity;
  isSingleName: boolean;
  /** The command that shows the referral. */
  repeat: string | undefined;
}

const NEARLY_FULL_BYTES = 1200;

function hostsWith(zone: ZoneFacts, test: (lookup: HostLookup, host: Name) => unknown): Name[] {
  return [...zone.hosts.keys()].filter((host) => test(zone.hosts.get(host) as HostLookup, host)).sort();
}

function isDenied({ problem }: Partial<HostLookup> = {}): boolean {
  return problem?.kind === 'no-name' || problem?.kind === 'no-address';
}

function missingGlue({ zone, parent, glue, mayLackGlue, gravity, repeat }: Delegation): Finding | false {
  const hosts = [...glue.keys()].filter((host) => {
    // A name that has no address anywhere is a fault of another kind.
    const hasNoAddress = zone.hosts.get(host)?.alias || isDenied(zone.hosts.get(host));
    return glue.get(host)?.length === 0 && isWithin(host, zone.name) && !hasNoAddress;
  });
  if (hosts.length === 0 || (mayLackGlue && zone.servers.size > 0)) return false;
  return finding('glue-missing', gravity, zone.name, { parent, hosts, repeat });
}

function isOwnLoop(zone: ZoneFacts, { problem }: HostLookup, host: Name): boolean {
  return problem?.kind === 'loop' && !isWithin(host, zone.name) && (problem.through?.includes(zone.name) ?? false);
}

function loop({ zone, gravity, repeat }: Delegation): Finding | false {
  const hosts = hostsWith(zone, (lookup, host) => isOwnLoop(zone, lookup, host));
  if (hosts.length === 0) return false;
  const through = (zone.hosts.get(hosts[0] as Name)?.problem?.through ?? []).filter((name) => name !== zone.name);
  return finding('delegation-loop', gravity, zone.name, { zone: zone.name, hosts, through, repeat });
}

/** One of edig's own limits was reached, and no server was seen to fail on the way to the host. */
function isUnasked({ limit, hostInquiries }: Facts, { problem }: HostLookup, host: Name): boolean {
  const hasFailed = ({ outcome }: Exchange): boolean =>
    isReply(outcome) ? !hasProperStatus(outcome) : outcome.silence === 'timeout' || outcome.silence === 'refusal';
  return (
    limit !== null &&
    problem?.kind === 'no-reply' &&
    !hostInquiries.some(({ question, exchanges }) => isWithin(host, question.name) && exchanges.some(hasFailed))
  );
}

function unresolvable({ facts, zone, gravity, glue, isSingleName }: Delegation): Finding | false {
  const hosts = hostsWith(zone, (lookup, host) => {
    const { problem } = lookup;
    // A name that depends on the zone itself fails with it, and that has its own cause.
    const isElsewhere = problem && !isWithin(host, zone.name) && problem.zone !== zone.name;
    return isDenied(lookup) || (isElsewhere && !isOwnLoop(zone, lookup, host) && !isUnasked(facts, lookup, host));
  });
  const problemOf = (host: Name): HostLookup['problem'] => zone.hosts.get(host)?.problem;
  const domainOf = (host: Name): Name | undefined =>
    problemOf(host)?.kind === 'no-name'
      ? domainWanted(problemOf(host)?.zone ?? ROOT, zone.hosts.get(host)?.alias ?? host)
      : undefined;
  const name = hosts.find(domainOf) ?? hosts[0];
  const problem = name && problemOf(name);
  if (!problem) return false;
  // A resolver that has learnt the zone's own NS set uses no other (RFC 2181 §5.4.1).
  const own = ownNameServers(zone).flatMap((each) => each.hosts);
  const isOwnSetLost =
    !isSingleName && own.length > 0 && own.every((host) => hosts.includes(host) && !glue.get(host)?.length);
  return finding('ns-unresolvable', isOwnSetLost ? 'error' : gravity, zone.name, {
    hosts: [name, ...hosts],
    problem,
    domain: domainOf(name),
    meant: nameMeant(facts, name, problem.zone),
    isOwnSetLost,
    repeat: `${facts.aim()} ${questionWords({ name, type: TYPE.A })} +why`,
  });
}

function aliases({ zone, facts }: Delegation): Finding | false {
  const hosts = hostsWith(zone, ({ alias }) => alias);
  const [host] = hosts;
  if (!host) return false;
  return finding('ns-is-alias', hosts.length === zone.hosts.size ? 'error' : 'warning', zone.name, {
    host,
    target: zone.hosts.get(host)?.alias as Name,
    repeat: `${facts.aim()} ${questionWords({ name: host, type: TYPE.CNAME })}`,
  });
}

/** A host's lookup ends without its IPv6 addresses if no server answers for them. */
function isIpv6Unknown({ hostInquiries }: Facts, host: Name): boolean {
  const asked = hostInquiries.filter(({ question }) => question.name === host && question.type === TYPE.AAAA);
  return (
    asked.length > 0 && !asked.map(bestReply).some((reply) => reply && hasFlag(reply, 'aa') && hasProperStatus(reply))
  );
}

function staleGlue({ facts, zone, parent, glue, repeat }: Delegation): Finding | false {
  const [host] = hostsWith(zone, ({ addresses }, name) => {
    const isKnown = (address: string): boolean =>
      familyOf(address) === 4 || addresses.includes(address) || !isIpv6Unknown(facts, name);
    const glued = addresses.length > 0 ? (glue.get(name) ?? []).filter(isKnown) : [];
    // Glue need not have both families, nor every address of a name in another zone (RFC 9471 §3.2).
    const own = addresses.filter((address) => glued.some((other) => familyOf(other) === familyOf(address)));
    const isShort = isWithin(name, zone.name) && own.some((address) => !glued.includes(address));
    return isShort || glued.some((address) => !own.includes(address));
  });
  if (!host) return false;
  const [glued = [], own = []] = [glue.get(host), zone.hosts.get(host)?.addresses];
  const servers = [...new Set([...glued, ...own])].filter(
    (address) => glued.includes(address) !== own.includes(address),
  );
  return finding('glue-mismatch', 'warning', zone.name, { parent, host, glued, own, servers, repeat });
}

function otherNameServers({ zone, parent, glue, repeat }: Delegation): Finding | false {
  const differing = ownNameServers(zone).filter(
    ({ hosts }) => hosts.length !== glue.size || hosts.some((host) => !glue.has(host)),
  );
  const own = differing[0]?.hosts;
  if (!own || glue.size === 0) return false;
  return finding('ns-mismatch', isTopLevel(zone.name) ? 'note' : 'warning', zone.name, {
    parent,
    onlyInParent: [...glue.keys()].filter((host) => !own.includes(host)),
    onlyInZone: own.filter((host) => !glue.has(host)),
    servers: differing.map(({ address }) => address),
    repeat,
  });
}

/** A tree whose root has such addresses is not the public one. */
function privateAddresses({ facts, zone, repeat }: Delegation): Finding | false {
  const usual = ['public', ...[...(facts.zones.get(ROOT)?.servers.keys() ?? [])].map(scopeOf)];
  const servers = [...zone.servers.keys()].filter(
    (address) => zone.servers.get(address)?.length && !usual.includes(scopeOf(address)),
  );
  if (servers.length === 0) return false;
  const hidden = servers.map((address) => serverIn(zone, address));
  return finding('ns-address-private', 'warning', zone.name, { hidden, servers, repeat });
}

export function delegationFindings(station: Station, course: Course): Finding[] {
  const [{ zone, parent }, { facts }] = [station, course];
  if (!parent) return [];
  const glue = new Map<Name, string[]>();
  const seen = new Set<Statement>();
  let [mayLackGlue, repeat]: [boolean, string | undefined] = [false, undefined];
  for (const inquiry of inquiriesFor(parent, zone.name, TYPE.NS)) {
    const statement = statementOf(parent.name, inquiry);
    if (statement?.kind !== 'referral' || statement.referral.zone !== zone.name) continue;
    if (seen.has(statement)) continue;
    seen.add(statement);
    for (const [host, addresses] of statement.referral.hosts)
      glue.set(host, [...new Set([...(glue.get(host) ?? []), ...addresses])]);
    mayLackGlue ||= statement.message.wire.length >= NEARLY_FULL_BYTES;
    repeat ??= askCommand(facts.aim, inquiry.address, inquiry.question);
  }
  const gravity = [...zone.servers.values()].some((names) => names.length > 0) ? 'warning' : 'error';
  const delegation: Delegation = {
    facts,
    zone,
    parent: parent.name,
    isSingleName: isSingleName(station, course),
    glue,
    mayLackGlue,
    gravity,
    repeat,
  };
  return [missingGlue, loop, unresolvable, aliases, staleGlue, otherNameServers, privateAddresses]
    .map((check) => check(delegation))
    .filter((found) => found !== false);
}

export const DELEGATION_RULES: NameRules = {
  questions: {
    again: ({ stations }) =>
      stations.flatMap(({ zone }) =>
        [...zone.hosts].flatMap(([host, { problem }]) =>
          problem?.kind === 'no-name' ? dotQuestions(host, problem.zone) : [],
        ),
      ),
  },
  judge: (course) => course.stations.flatMap((station) => delegationFindings(station, course)),
};
