// Negative answers that harm what does exist. Resolvers cache them, and use them for other questions.

import { joinNames, labelsOf, lowerCased, MAX_LABEL_BYTES, type Name, parentOf, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { namesBetween } from '../../dnssec/canonical.ts';
import type { RecordSet, SetName } from '../../dnssec/record-set.ts';
import { type Step, saysNoName } from '../../dnssec/steps.ts';
import { askCommand } from '../aim.ts';
import { finding } from '../causes/catalogue.ts';
import { ADDRESS_TYPES, type Facts, isTopLevel, type ZoneFacts } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { Answer, Course, Leg } from '../judge/course.ts';
import { answersTo } from '../judge/trail.ts';
import type { NameRules } from './family.ts';

/** No denial is reused for these. */
const UNAFFECTED_TYPES: number[] = [TYPE.ANY, TYPE.RRSIG, TYPE.NSEC, TYPE.NSEC3, TYPE.DS];

const addressesOf = (answers: Answer[]): string[] => [...new Set(answers.map(({ address }) => address))];

/** A name that sorts just before this one, so that the NSEC record which denies it shows whether it reaches too far. */
function neighbourOf(name: Name): Name | undefined {
  const [label = ''] = labelsOf(name);
  const lowered = String.fromCharCode(Math.max(label.charCodeAt(label.length - 1) - 1, 0));
  const before = `${label.slice(0, -1)}${lowered}zz-edig`.slice(0, MAX_LABEL_BYTES);
  return joinNames(lowerCased(`${String.fromCharCode(before.length)}${before}${ROOT}` as Name), parentOf(name));
}

function probesAfter({ name, type, kind, sets }: Step, zone: Name): SetName[] {
  if (isTopLevel(zone) || UNAFFECTED_TYPES.includes(type)) return [];
  // Another server may give an alias's addresses in its place, and so no other type.
  if (kind === 'no-name' || (kind === 'alias' && !ADDRESS_TYPES.includes(type))) return [{ name, type: TYPE.A }];
  const neighbour =
    name !== zone && sets[0]?.name === name && sets[0].signatures.length > 0 ? neighbourOf(name) : undefined;
  return neighbour ? [{ name: neighbour, type: TYPE.A }] : [];
}

/** What each server says of the leg's own name. */
function aboutTheName({ question, answers, probes }: Leg): Answer[] {
  return [...answers, ...probes].filter(({ step }) => step.name === question.name);
}

/** RFC 4074 §4.2 */
function deniedName(leg: Leg, { aim }: Facts): Finding[] {
  const all = aboutTheName(leg);
  const heldBy = ({ address }: Answer): Answer | undefined =>
    all.find((other) => other.address === address && other.step.sets.length > 0);
  const hasOwnCause = (answer: Answer): boolean => answer.security === 'bogus' && leg.answers.includes(answer);
  const denials = all.filter((each) => each.step.kind === 'no-name' && heldBy(each) && !hasOwnCause(each));
  // Programs ask for both kinds of address, so that denial is sure to be cached.
  const harmful = denials.find(({ step }) => step.type === leg.question.type || ADDRESS_TYPES.includes(step.type));
  const shown = harmful ?? denials[0];
  if (!shown) return [];
  return [
    finding('existing-name-denied', harmful ? 'error' : 'warning', leg.zone.name, {
      denied: shown.step,
      held: (heldBy(shown) as Answer).step.sets[0] as RecordSet,
      servers: addressesOf(denials),
      repeat: askCommand(aim, shown.address, shown.step),
    }),
  ];
}

/** RFC 8198 §5.1 */
function contradictedData(leg: Leg, { trusts, facts }: Course): Finding[] {
  const isProof = ({ type, records }: RecordSet): boolean =>
    (type === TYPE.NSEC || type === TYPE.NSEC3) && records.every(({ ttl }) => ttl > 0);
  const held = aboutTheName(leg).filter(
    ({ security, step }) =>
      security === 'secure' && step.sets[0]?.name === step.name && !UNAFFECTED_TYPES.includes(step.type),
  );
  // Servers that send the same bytes share their steps, and so the outcome.
  const harmless = new Map<Step, Set<Step>>();
  const clashes = held.flatMap(({ address, step, zone }) => {
    const tried = harmless.get(step) ?? new Set();
    harmless.set(step, tried);
    const set = step.sets[0] as RecordSet;
    const witness = [...leg.answers, ...leg.probes].find((other) => {
      if (other.address !== address || tried.has(other.step)) return false;
      const proofs = other.step.authority.filter(isProof);
      const denies = proofs.length > 0 && trusts.provesAbsent(set, proofs, zone, address);
      if (denies === false) tried.add(other.step);
      return denies;
    });
    return witness ? { set, witness } : [];
  });
  const [first] = clashes;
  if (!first) return [];
  return [
    finding('denial-contradicted', 'error', leg.zone.name, {
      held: first.set,
      asked: first.witness.step,
      servers: addressesOf(clashes.map(({ witness }) => witness)),
      repeat: askCommand(facts.aim, first.witness.address, first.witness.step, '+dnssec'),
    }),
  ];
}

function withoutSoa(leg: Leg, { aim }: Facts): Finding[] {
  const bare = aboutTheName(leg).filter(
    ({ step, isAuthoritative, security }) =>
      (step.type === leg.question.type || ADDRESS_TYPES.includes(step.type)) &&
      isAuthoritative &&
      security !== 'bogus' &&
      step.sets.length === 0 &&
      !step.authority.some(({ type }) => type === TYPE.SOA),
  );
  const grave = bare.find(({ step, security }) => step.type === leg.question.type && security === 'secure');
  const first = grave ?? bare[0];
  if (!first) return [];
  const repeat = askCommand(aim, first.address, first.step);
  return [
    finding('soa-missing', grave ? 'error' : 'warning', leg.zone.name, {
      denied: first.step,
      isSigned: grave !== undefined,
      servers: addressesOf(bare),
      repeat,
    }),
  ];
}

/** `existing` is a name in the zone, or a cut below it, that is known to exist. */
function deniedAncestors(zone: ZoneFacts, existing: Name, { aim }: Facts): Finding[] {
  const denying = (name: Name): string[] =>
    answersTo(zone, { name, type: TYPE.NS }).flatMap(({ address, step }) => (step.kind === 'no-name' ? address : []));
  for (const name of namesBetween(zone.name, existing).slice(0, -1)) {
    const servers = denying(name).filter((address) => !denying(existing).includes(address));
    if (servers.length === 0) continue;
    const repeat = askCommand(aim, servers[0], { name, type: TYPE.NS });
    return [finding('empty-nonterminal-nxdomain', 'error', zone.name, { name, existing, servers, repeat })];
  }
  return [];
}

function legFindings(leg: Leg, course: Course): Finding[] {
  const [best] = leg.answers;
  if (!best) return [];
  const denied = deniedName(leg, course.facts);
  return [
    ...(denied.some(({ severity }) => severity === 'error') ? denied : [...denied, ...contradictedData(leg, course)]),
    ...withoutSoa(leg, course.facts),
    ...(saysNoName(best.step) ? [] : deniedAncestors(leg.zone, leg.question.name, course.facts)),
  ];
}

export const DENIAL_RULES: NameRules = {
  questions: {
    beside: ({ name, type }) =>
      ADDRESS_TYPES.includes(type) ? [{ name, type: type === TYPE.A ? TYPE.AAAA : TYPE.A }] : [],
    after: probesAfter,
    // Sooner or later a program asks any name for its addresses.
    again: ({ legs, facts }) =>
      legs
        .filter((leg) => deniedName(leg, facts).some(({ severity }) => severity === 'warning'))
        .map(({ question }) => ({ kind: 'follow', question: { name: question.name, type: TYPE.AAAA } })),
  },
  judge: (course) => [
    ...course.stations.flatMap(({ zone, parent }) => (parent ? deniedAncestors(parent, zone.name, course.facts) : [])),
    ...course.legs.flatMap((leg) => legFindings(leg, course)),
  ],
};
