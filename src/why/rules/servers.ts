// Whether resolvers can get from a zone's servers what the answer needs.
import { familyOf } from '../../codec/address.ts';
import { joinedMap } from '../../codec/lists.ts';
import { nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { askCommand } from '../aim.ts';
import { finding } from '../causes/catalogue.ts';
import { CODE_OF_SYMPTOM, type Effect, kindOf } from '../causes/symptoms.ts';
import { allInquiries, inquiriesFor, isTopLevel, LIMITS, type ZoneFacts } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { Course, Station } from '../judge/course.ts';
import { ownNameServers, serverIn } from '../judge/trail.ts';
import type { Need } from '../questions.ts';
import { groupBy } from '../wording.ts';
import { isSingleName } from './balancers.ts';
import { type Asked, asked, type Trouble, troublesOf } from './conduct.ts';
import type { NameRules } from './family.ts';
import { samplesWanted, wentSmoothly, withReliability } from './reliability.ts';

/** The servers that could be tried from here. */
export function askable({ servers }: ZoneFacts, { skippedFamilies }: Course): string[] {
  return [...servers.keys()].filter((address) => !skippedFamilies.includes(familyOf(address)));
}

/** For each server: what the answer needs, what programs ask with it, and then the zone's own sets. */
function askedOfEach({ zone, needed }: Station, course: Course): Asked[][] {
  const companions = course.legs.flatMap((leg) => (leg.zone === zone ? leg.companions : []));
  const own = [TYPE.SOA, TYPE.NS].map((type) => ({ name: zone.name, type }));
  const about = (questions: SetName[], isNeeded: boolean): Asked[] =>
    joinedMap(questions, ({ name, type }) => inquiriesFor(zone, name, type)).map((each) => asked(each, isNeeded));
  const all = [...about(needed, true), ...about([...companions, ...own], false)];
  return askable(zone, course).map((address) =>
    groupBy(
      all.filter((each) => each.address === address),
      ({ exchanges }) => exchanges,
    ).map(([first]) => first as Asked),
  );
}

/** A resolver that has learnt the zone's own NS set uses no other (RFC 2181 §5.4.1). */
function isOwnSetDead(station: Station, course: Course, blocked: Set<string>): boolean {
  const { zone } = station;
  const hosts = ownNameServers(zone).flatMap((each) => each.hosts);
  const addresses = [...zone.servers].flatMap(([address, names]) =>
    names.some((name) => hosts.includes(name)) ? address : [],
  );
  const usable = askable(zone, course).filter((address) => addresses.includes(address));
  const isKnown = zone.unasked.length === 0 && !isTopLevel(zone.name) && !isSingleName(station, course);
  return isKnown && usable.length > 0 && usable.every((address) => blocked.has(address));
}

export function serverFindings(station: Station, course: Course): Finding[] {
  const { zone, trust } = station;
  const { facts } = course;
  const isSigned = trust.ds.length > 0 && trust.security !== 'insecure';
  const troubles = joinedMap(askedOfEach(station, course), (all) =>
    withReliability(facts, zone, all, troublesOf({ zone: zone.name, isSigned, all })),
  );
  if (troubles.length === 0) return [];
  const blocked = new Set(troubles.filter(({ isBlocking }) => isBlocking).map(({ address }) => address));
  const listed = askable(zone, course).filter((address) => zone.servers.get(address)?.length);
  const effectOf = (same: Trouble[]): Effect => {
    const blocking = same.filter(({ isBlocking }) => isBlocking);
    if (blocking.length === 0) return 'none';
    if (listed.length > 0 && listed.every((address) => blocked.has(address))) return 'down';
    if (blocking.some(({ address }) => zone.given.includes(address))) return 'given';
    if (isSigned && blocking.some(({ symptom }) => symptom.kind === 'edns-ignored' || symptom.kind === 'edns-rejected'))
      return 'unsigned';
    if (blocking.some(({ symptom }) => symptom.kind === 'tcp-needed' && symptom.hangs)) return 'stall';
    return isOwnSetDead(station, course, blocked) ? 'own-set' : 'delay';
  };
  return groupBy(troubles, ({ symptom }) => `${CODE_OF_SYMPTOM[symptom.kind]} ${kindOf(symptom)}`).map((same) => {
    const { symptom, address, question, options } = same.find(({ isBlocking }) => isBlocking) ?? (same[0] as Trouble);
    const effect = effectOf(same);
    const severity =
      symptom.kind === 'declined' ? 'note' : effect === 'none' || effect === 'delay' ? 'warning' : 'error';
    return finding(CODE_OF_SYMPTOM[symptom.kind], severity, zone.name, {
      zone: zone.name,
      troubled: same.map((each) => ({ server: serverIn(zone, each.address), symptom: each.symptom })),
      effect,
      unasked: zone.unasked.length,
      servers: same.map((each) => each.address),
      repeat: askCommand(facts.aim, address, question, options),
    });
  });
}

function widenings({ facts }: Course, found: Finding[]): Need[] {
  const faulty = new Set(found.flatMap(({ severity, zone }) => (severity === 'note' ? [] : zone)));
  return [...facts.zones.values()]
    .filter(
      ({ name, unasked, servers }) =>
        (unasked.length > 0 || servers.size > (isTopLevel(name) ? 2 : LIMITS.fewAddresses)) &&
        faulty.has(nameToText(name)),
    )
    .map(({ name }) => ({ kind: 'widen', zone: name }));
}

export const SERVER_RULES: NameRules = {
  questions: {
    again: (course, found) => [
      ...widenings(course, found),
      ...course.stations
        .filter(({ zone }) => !allInquiries(zone).every(wentSmoothly))
        .flatMap((station) =>
          askedOfEach(station, course).flatMap((all) => samplesWanted(course.facts, station.zone, all)),
        ),
    ],
  },
  judge: (course) => course.stations.flatMap((station) => serverFindings(station, course)),
};
