// Whether a zone's servers say the same.

import { lowerCased, type Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs } from '../../codec/record.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { type Step, saysNoName } from '../../dnssec/steps.ts';
import { askCommand } from '../aim.ts';
import { finding } from '../causes/catalogue.ts';
import type { Said } from '../facts.ts';
import { ADDRESS_TYPES, type Facts, isTopLevel, possibleCuts, type ZoneFacts } from '../facts.ts';
import type { Finding, Severity } from '../finding.ts';
import type { Course, Leg, Station } from '../judge/course.ts';
import { wordsOnCut } from '../judge/cuts.ts';
import { answersTo, isReferredTo, serverIn } from '../judge/trail.ts';
import { groupBy } from '../wording.ts';
import type { NameRules } from './family.ts';
import { maySteer, stepId, stepText } from './step-text.ts';

interface Opinion {
  address: string;
  /** The same for answers that mean the same. */
  id: string;
  text: string;
}

interface Dispute {
  zone: ZoneFacts;
  question: SetName;
  opinions: Opinion[];
  severity: Severity;
  isUndelegated?: boolean;
}

/** RFC 8482 lets each server answer ANY in its own way, and signatures and SOA serials are judged apart. */
const NOT_COMPARED: number[] = [TYPE.ANY, TYPE.RRSIG, TYPE.SOA];
/** RFC 8901: each signer of a zone makes its own. */
const SIGNERS_OWN: number[] = [TYPE.DNSKEY, TYPE.NSEC, TYPE.NSEC3PARAM, TYPE.ZONEMD];
/** A client that finds none of one of these makes do with the name's addresses. */
const DISPENSABLE: number[] = [...ADDRESS_TYPES, TYPE.HTTPS, TYPE.SVCB];

function mismatch({ zone, question, opinions, severity, isUndelegated = false }: Dispute, { aim }: Facts): Finding[] {
  const camps = groupBy(opinions, ({ id }) => id).sort((a, b) => b.length - a.length);
  if (camps.length < 2) return [];
  const hasMajority = (camps[0]?.length ?? 0) > (camps[1]?.length ?? 0);
  return [
    finding('answer-mismatch', severity, zone.name, {
      question,
      camps: camps.map((camp) => ({
        servers: camp.map(({ address }) => serverIn(zone, address)),
        says: `${camp[0]?.text}`,
      })),
      isAboutExistence: severity === 'error',
      isUndelegated,
      servers: camps.slice(hasMajority ? 1 : 0).flatMap((camp) => camp.map(({ address }) => address)),
      repeat: askCommand(aim, camps[1]?.[0]?.address, question),
    }),
  ];
}

/** One provider gives an alias, and another the addresses that it leads to, which may be of one family alone. */
function isFlattened(answers: Said[], probes: Said[]): boolean {
  const others = answers.filter(({ step }) => step.kind !== 'alias');
  const hasAddress = ({ address, step: { name } }: Said): boolean =>
    [...answers, ...probes].some(
      ({ step, ...said }) =>
        said.address === address && step.name === name && step.kind === 'data' && ADDRESS_TYPES.includes(step.type),
    );
  return (
    others.length > 0 &&
    others.length < answers.length &&
    others.every((each) => !saysNoName(each.step) && hasAddress(each))
  );
}

/** Data may differ on purpose; whether it exists may not. */
function gravityOf(answers: Said[], probes: Said[]): Severity {
  const steps: Step[] = answers.map(({ step }) => step);
  if (isFlattened(answers, probes)) return 'note';
  if (steps.some(({ sets }) => sets.length === 0) && steps.some(({ sets }) => sets.length > 0)) return 'error';
  return steps.every((step) => maySteer(step) || SIGNERS_OWN.includes(step.type)) ? 'note' : 'warning';
}

function answerMismatch(zone: ZoneFacts, question: SetName, answers: Said[], probes: Said[], facts: Facts): Finding[] {
  const steps = [...new Set(answers.map(({ step }) => step))];
  if (NOT_COMPARED.includes(question.type) || steps.length < 2 || new Set(steps.map(stepId)).size < 2) return [];
  const opinions = answers.map(({ address, step }) => ({ address, id: stepId(step), text: stepText(step) }));
  return mismatch({ zone, question, opinions, severity: gravityOf(answers, probes) }, facts);
}

function delegationMismatch(parent: ZoneFacts, child: Name, facts: Facts): Finding[] {
  const opinions = wordsOnCut(parent, child).map(({ address, denial }) =>
    denial ? { address, id: 'none', text: stepText(denial) } : { address, id: 'zone', text: 'a delegation' },
  );
  if (opinions.every(({ id }) => id === opinions[0]?.id)) return [];
  const isUndelegated =
    !isReferredTo(parent, child) &&
    answersTo(parent, { name: child, type: TYPE.DS }).every(({ step }) => step.kind !== 'data');
  return mismatch(
    { zone: parent, question: { name: child, type: TYPE.NS }, opinions, severity: 'error', isUndelegated },
    facts,
  );
}

/**
 * Top-level zones change by the second, as do registries such as co.uk, so a zone that only refers gets just a note.
 * Servers with different primaries are different providers, with their own serials. So may those with different keys be.
 */
function serialMismatch(zone: ZoneFacts, isPassedThrough: boolean, { aim }: Facts): Finding[] {
  const question = { name: zone.name, type: TYPE.SOA };
  const soas = answersTo(zone, question).flatMap(({ address, step: { sets } }) => {
    const soa = fieldsAs('SOA', sets[0]?.records[0]);
    const keyTags = sets[0]?.signatures.map(({ keyTag }) => keyTag) ?? [];
    return soa ? { address, serial: soa.serial, primary: lowerCased(soa.mname), keyTags } : [];
  });
  const split = groupBy(soas, ({ primary }) => primary).find((same) =>
    same.some(({ serial }) => serial !== same[0]?.serial),
  );
  if (!split || isTopLevel(zone.name)) return [];
  // RFC 1982 §3.2
  const newest = split.reduce((a, b) => (((b.serial - a.serial) | 0) > 0 ? b : a));
  const behind = split.filter(({ serial }) => serial !== newest.serial);
  const servers = behind.map(({ address }) => address);
  const hasOwnKeys = behind.every(
    ({ keyTags }) =>
      keyTags.length > 0 && newest.keyTags.length > 0 && !keyTags.some((tag) => newest.keyTags.includes(tag)),
  );
  return [
    finding('serial-mismatch', isPassedThrough || hasOwnKeys ? 'note' : 'warning', zone.name, {
      behind: behind.map(({ address, serial }) => ({ ...serverIn(zone, address), serial })),
      newest: { ...serverIn(zone, newest.address), serial: newest.serial },
      servers,
      repeat: askCommand(aim, servers[0], question),
    }),
  ];
}

function stationFindings({ zone, parent }: Station, { facts, legs, trusts }: Course): Finding[] {
  const serials = serialMismatch(zone, !legs.some((leg) => leg.zone === zone), facts);
  if (!parent) return serials;
  const ds = { name: zone.name, type: TYPE.DS };
  const soundDs = answersTo(parent, ds).filter(({ address }) => !trusts.hasFlawIn(ds, address));
  const delegation = delegationMismatch(parent, zone.name, facts);
  // Where the NS records are missing, servers of different makes deny the DS set in different ways.
  const isComparable =
    delegation.length === 0 && soundDs.some(({ step }) => step.kind === 'data' || isReferredTo(parent, zone.name));
  return [...serials, ...delegation, ...(isComparable ? answerMismatch(parent, ds, soundDs, [], facts) : [])];
}

function legFindings(leg: Leg, { facts, steps }: Course): Finding[] {
  const { question, zone, answers, probes } = leg;
  if (answers.length === 0) return [];
  // Addresses do not make up for the mail hosts or text that an alias leads to.
  const isLostByFlattening =
    !DISPENSABLE.includes(question.type) &&
    steps.at(-1)?.step.kind === 'data' &&
    answers.some(({ step }) => step.sets.length === 0);
  return [
    ...possibleCuts(zone.name, question).flatMap((cut) => delegationMismatch(zone, cut, facts)),
    ...answerMismatch(
      zone,
      question,
      answers[0]?.zone.security === 'secure' ? answers.filter(({ security }) => security !== 'bogus') : answers,
      isLostByFlattening ? [] : probes,
      facts,
    ),
  ];
}

export const AGREEMENT_RULES: NameRules = {
  judge: (course) => [
    ...course.stations.flatMap((station) => stationFindings(station, course)),
    ...course.legs.flatMap((leg) => legFindings(leg, course)),
  ],
};
