// How long caches may go on failing once a zone's error is mended: the TTL of the record at fault.

import { type Name, nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs } from '../../codec/record.ts';
import { type RecordSet, recordSets, recordsOf, type SetName } from '../../dnssec/record-set.ts';
import type { Step } from '../../dnssec/steps.ts';
import { type CauseCode, causeOf, isOfZone } from '../causes/catalogue.ts';
import { inquiriesFor, type ZoneFacts } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { bestReply } from '../replies.ts';
import type { ZoneTrust } from '../trust.ts';
import type { Course } from './course.ts';
import { answersTo } from './trail.ts';

/** `conduct` is no record, but what a resolver remembers of a server. */
type AtFault = 'delegation' | 'ds' | 'signed' | 'keys' | 'answer' | 'denial' | 'conduct';

/** Unbound keeps what it knows of a server this long, which is more than RFC 9520 §3.2 allows for a failure. */
const CONDUCT_SECONDS = 900;

/** Where it does not follow from the cause's family. */
const AT_FAULT: Partial<Record<CauseCode, AtFault>> = {
  'delegation-loop': 'delegation',
  'glue-missing': 'delegation',
  'ns-unresolvable': 'delegation',
  'ns-is-alias': 'delegation',
  'server-unreachable': 'delegation',
  'server-lame': 'delegation',
  'dnskey-missing': 'ds',
  'rrsig-unknown-key': 'keys',
  'existing-name-denied': 'denial',
  'denial-contradicted': 'denial',
  'empty-nonterminal-nxdomain': 'denial',
};

function atFault(code: string): AtFault {
  const { culprit, isAboutDs } = causeOf(code);
  const usual = culprit === 'server' ? 'conduct' : culprit === 'signing' ? 'signed' : 'answer';
  return AT_FAULT[code as CauseCode] ?? (isAboutDs ? 'ds' : usual);
}

/** A cache has counted its own down, and the signature has the zone's. */
function ttlsOf(sets: (RecordSet | undefined)[]): number[] {
  return sets.flatMap((set) => [
    ...(set?.records.map(({ ttl }) => ttl) ?? []),
    ...(set?.signatures.map(({ originalTtl }) => originalTtl) ?? []),
  ]);
}

/** RFC 2308 §5. */
function denialTtls(sets: RecordSet[]): number[] {
  return recordsOf(sets).flatMap((record) => {
    const minimum = fieldsAs('SOA', record)?.minimum;
    return minimum === undefined ? [] : Math.min(minimum, record.ttl);
  });
}

function stepTtls(steps: Step[]): number[] {
  return steps.flatMap(({ sets, authority }) => (sets.length > 0 ? ttlsOf(sets) : denialTtls(authority)));
}

function stepsAt(zone: ZoneFacts, set: SetName): Step[] {
  return answersTo(zone, set).map(({ step }) => step);
}

/** Resolvers may keep either the parent's NS set or the zone's own. */
function delegationTtls(name: Name, zones: (ZoneFacts | undefined)[]): number[] {
  const replies = zones.flatMap((zone) => (zone ? inquiriesFor(zone, name, TYPE.NS) : [])).map(bestReply);
  const sets = replies.flatMap((reply) => (reply ? recordSets([...reply.answer, ...reply.authority]) : []));
  return ttlsOf(sets.filter((set) => set.name === name && set.type === TYPE.NS));
}

function dsTtls({ dsStep, keySet }: ZoneTrust): number[] {
  return dsStep ? stepTtls([dsStep]) : ttlsOf([keySet]);
}

function ttlsAtFault({ code, zone: text }: Finding, course: Course): number[] {
  const station = course.stations.find(({ zone }) => nameToText(zone.name) === text);
  if (!station) return [];
  const { zone, parent, trust } = station;
  const flawed = (): number[] =>
    stepTtls(
      course.trusts.served
        .filter((each) => each.zone === zone.name && each.fact.code === code && !each.isAside)
        .flatMap(({ fact }) => stepsAt(zone, fact.set)),
    );
  const ttls: Record<AtFault, () => number[]> = {
    delegation: () => delegationTtls(zone.name, [parent, zone]),
    ds: () => dsTtls(trust),
    signed: flawed,
    keys: () => [...flawed(), ...ttlsOf([trust.keySet])],
    answer: () => stepTtls(course.legs.flatMap(({ answers }) => answers.map(({ step }) => step))),
    denial: () => denialTtls(stepsAt(zone, { name: zone.name, type: TYPE.SOA }).flatMap(({ sets }) => sets)),
    conduct: () => [],
  };
  return ttls[atFault(code)]();
}

function withClearing(found: Finding, ttls: () => number[]): Finding {
  if (found.severity !== 'error' || !isOfZone(found.code) || found.clearsIn !== undefined) return found;
  // RFC 2181 §8: a TTL with its top bit set counts as zero.
  const all = ttls().map((ttl) => Math.max(ttl | 0, 0));
  return { ...found, clearsIn: all.length > 0 ? all.reduce((a, b) => Math.max(a, b)) : CONDUCT_SECONDS };
}

export function clearedIn(findings: Finding[], course: Course): Finding[] {
  return findings.map((found) => withClearing(found, () => ttlsAtFault(found, course)));
}

/** From what a resolver showed, where the zones' own servers could not be asked. */
export function clearedInAsShown(findings: Finding[], zones: ZoneTrust[], steps: Step[]): Finding[] {
  return findings.map((found) =>
    withClearing(found, () => {
      const zone = zones.find(({ name }) => nameToText(name) === found.zone);
      if (zone && atFault(found.code) === 'ds') return dsTtls(zone);
      return [...stepTtls(steps), ...ttlsOf([zone?.keySet])];
    }),
  );
}
