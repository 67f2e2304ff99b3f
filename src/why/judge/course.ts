// The way that an answer takes: through zones to a name, and through aliases to the next.
import type { Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { bestFirst, type Security, weakest } from '../../dnssec/security.ts';
import { MAX_ALIASES, saysNoName } from '../../dnssec/steps.ts';
import type { Said } from '../facts.ts';
import { type Facts, isTopLevel, possibleCuts, questionKey, type ZoneFacts } from '../facts.ts';
import type { Questions } from '../questions.ts';
import type { JudgedStep, ZoneTrust } from '../trust.ts';
import { groupBy } from '../wording.ts';
import type { TrustJudge } from './chain.ts';
import { isDisputed } from './cuts.ts';
import { trailTo, unusableFamilies } from './trail.ts';

export type Answer = JudgedStep & Said;

/** The way to one name: the question's, or an alias's target. */
export interface Leg {
  question: SetName;
  trail: ZoneFacts[];
  /** The trail's last. */
  zone: ZoneFacts;
  /** From its servers, the best first. */
  answers: Answer[];
  /** The questions that went with this one, as programs send them. */
  companions: SetName[];
  /** The answers to those, and to all else that was asked there for its sake. */
  probes: Answer[];
}

/** One way through the aliases, where servers or replies differ on them. */
export interface Branch {
  steps: Answer[];
  last: Leg;
  /** Its last step is data or a denial. */
  isEnded: boolean;
}

/** A zone on the way. */
export interface Station {
  zone: ZoneFacts;
  parent: ZoneFacts | undefined;
  trust: ZoneTrust;
  /** The questions that the answer needs it for. */
  needed: SetName[];
}

/** One question, with all the ways to its answer. It is itself the soundest branch. */
export interface Course extends Branch {
  facts: Facts;
  question: SetName;
  security: Security;
  /** The soundest first. */
  branches: Branch[];
  legs: Leg[];
  stations: Station[];
  trusts: TrustJudge;
  /** IPv4 or IPv6, if it leads nowhere from here. */
  skippedFamilies: number[];
}

const MAX_BRANCHES = 8;

function answersAlong(trail: ZoneFacts[], question: SetName, trusts: TrustJudge): Answer[] {
  const judged = trusts.judgeAnswers(trail.at(-1) as ZoneFacts, trusts.trustOf(trail), question);
  // Where servers differ, the way goes on with one that has the records.
  return bestFirst(judged.toSorted((a, b) => Math.sign(b.step.sets.length) - Math.sign(a.step.sets.length)));
}

/** A delegation that only some servers show is not followed if it leads to nothing sound, and the others have the data. */
function soundestTrail(facts: Facts, question: SetName, trusts: TrustJudge): ZoneFacts[] {
  const trail = trailTo(facts, question);
  const disputed = trail.findIndex(({ name }, index) => index > 0 && isDisputed(trail[index - 1] as ZoneFacts, name));
  if (disputed < 0) return trail;
  const soundAnswer = (candidate: ZoneFacts[]): JudgedStep | undefined =>
    answersAlong(candidate, question, trusts.forTrial()).find(({ security }) => security !== 'bogus');
  const shorter = trail.slice(0, disputed);
  return !soundAnswer(trail) && soundAnswer(shorter)?.step.sets.length ? shorter : trail;
}

function legTo(facts: Facts, question: SetName, trusts: TrustJudge, questions: Questions[]): Leg {
  const trail = soundestTrail(facts, question, trusts);
  const zone = trail.at(-1) as ZoneFacts;
  const answers = answersAlong(trail, question, trusts);
  const companions = questions.flatMap(({ beside }) => beside?.(question) ?? []);
  const asked = [
    ...companions,
    // It may have been asked for another reason.
    { name: question.name, type: TYPE.AAAA },
    ...answers.flatMap(({ step }) => questions.flatMap(({ after }) => after?.(step, zone.name) ?? [])),
    ...possibleCuts(zone.name, question).map((name) => ({ name, type: TYPE.NS })),
  ].filter((each) => answers.length > 0 && questionKey(each) !== questionKey(question));
  const probes = groupBy(asked, questionKey).flatMap(([probe]) =>
    trusts.judgeAnswers(zone, trusts.trustOf(trail), probe as SetName, 'probe'),
  );
  return { question, trail, zone, answers, companions, probes };
}

/** An answer that is bogus beside a good one has its own cause, and leads nowhere. */
function soundAnswers({ answers }: Leg): Answer[] {
  const [best] = answers;
  return best?.security === 'bogus' ? answers : answers.filter(({ security }) => security !== 'bogus');
}

/** One answer for each place that the leg leads to. A probe's reply may show another alias. */
function waysOn(leg: Leg, { followed }: Facts): Answer[] {
  const { name, type } = leg.question;
  const targetOf = ({ step }: Answer): Name | undefined => (step.kind === 'alias' ? step.target : undefined);
  const shown = leg.probes.filter((each) => each.step.name === name && targetOf(each) && each.security !== 'bogus');
  const isFollowed = (answer: Answer, index: number): boolean =>
    index === 0 || !targetOf(answer) || followed.has(questionKey({ name: targetOf(answer) as Name, type }));
  return groupBy([...soundAnswers(leg), ...shown], targetOf)
    .map(([first]) => first as Answer)
    .filter(isFollowed);
}

function soundness({ steps, isEnded }: Branch): number {
  const last = steps.at(-1)?.step;
  if (!isEnded || !last) return 0;
  if (steps.some(({ security }) => security === 'bogus')) return 1;
  return last.sets.length > 0 ? 4 : saysNoName(last) ? 2 : 3;
}

function branchesFrom(name: Name, legAt: (name: Name) => Leg, facts: Facts): Branch[] {
  const branches: Branch[] = [];
  const goOn = (from: Name, before: Answer[]): void => {
    const last = legAt(from);
    const ways = waysOn(last, facts);
    if (ways.length === 0) branches.push({ steps: before, last, isEnded: false });
    for (const way of ways) {
      if (branches.length >= MAX_BRANCHES) return;
      const steps = [...before, way];
      const target = way.step.kind === 'alias' ? way.step.target : undefined;
      const isEndless = steps.length > MAX_ALIASES || steps.some(({ step }) => step.name === target);
      if (target && !isEndless) goOn(target, steps);
      else branches.push({ steps, last, isEnded: way.step.kind !== 'alias' });
    }
  };
  goOn(name, []);
  return branches.sort((a, b) => soundness(b) - soundness(a));
}

function neededFrom({ name, security, ds }: ZoneTrust, child: Name | undefined, question: SetName): SetName[] {
  const keys = ds.length > 0 && security !== 'insecure' ? [{ name, type: TYPE.DNSKEY }] : [];
  if (child) {
    const types = security === 'secure' ? [TYPE.NS, TYPE.DS] : [TYPE.NS];
    return [...types.map((type) => ({ name: child, type })), ...keys];
  }
  // A top-level zone that is silent was asked about the next label alone.
  const nextLabel = isTopLevel(name) ? possibleCuts(name, question).slice(0, 1) : [];
  return [question, ...nextLabel.map((label) => ({ name: label, type: TYPE.NS })), ...keys];
}

/** Each zone once, however many legs pass through it. */
export function stationsOf(legs: Pick<Leg, 'question' | 'trail'>[], trusts: TrustJudge): Station[] {
  const visits = legs.flatMap(({ question, trail }) =>
    trail.map((zone, index): Station => {
      const trust = trusts.trustOf(trail.slice(0, index + 1));
      return { zone, parent: trail[index - 1], trust, needed: neededFrom(trust, trail[index + 1]?.name, question) };
    }),
  );
  return groupBy(visits, ({ zone }) => zone).map((same) => ({
    ...(same[0] as Station),
    needed: groupBy(
      same.flatMap(({ needed }) => needed),
      questionKey,
    ).map(([first]) => first as SetName),
  }));
}

export function courseOf(facts: Facts, question: SetName, trusts: TrustJudge, questions: Questions[]): Course {
  const known = new Map<Name, Leg>();
  const legAt = (name: Name): Leg => {
    if (!known.has(name)) known.set(name, legTo(facts, { ...question, name }, trusts, questions));
    return known.get(name) as Leg;
  };
  const branches = branchesFrom(question.name, legAt, facts);
  const [main, legs] = [branches[0] as Branch, [...known.values()]];
  const stations = stationsOf(legs, trusts);
  for (const { zone, trust } of stations) {
    const [types, role] = isTopLevel(zone.name)
      ? [[TYPE.NS], 'probe' as const]
      : [[TYPE.SOA, TYPE.NS], 'apex' as const];
    for (const type of types) trusts.judgeAnswers(zone, trust, { name: zone.name, type }, role);
  }
  const security = main.isEnded ? weakest(main.steps.map((step) => step.security)) : 'indeterminate';
  const skippedFamilies = unusableFamilies(facts);
  return { facts, question, security, branches, legs, stations, trusts, skippedFamilies, ...main };
}
