// The way that an answer takes: through zones to a name, and through aliases to the next.
import type { Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { bestFirst } from '../../dnssec/security.ts';
import { MAX_ALIASES } from '../../dnssec/steps.ts';
import { type Facts, isTopLevel, possibleCuts, type ZoneFacts } from '../facts.ts';
import type { JudgedStep, ZoneTrust } from '../trust.ts';
import { groupBy } from '../wording.ts';
import { isDisputed } from './agreement.ts';
import type { TrustJudge } from './chain.ts';
import { type Said, trailTo } from './trail.ts';

/** The way to one name: the question's, or an alias's target. */
export interface Leg {
  question: SetName;
  trail: ZoneFacts[];
  /** The trail's last. */
  zone: ZoneFacts;
  /** From its servers, the best first. */
  answers: (JudgedStep & Said)[];
}

/** A zone on the way. */
export interface Station {
  zone: ZoneFacts;
  parent: ZoneFacts | undefined;
  trust: ZoneTrust;
  /** The questions that the answer needs it for. */
  needed: SetName[];
}

function legAlong(trail: ZoneFacts[], question: SetName, trusts: TrustJudge): Leg {
  const zone = trail.at(-1) as ZoneFacts;
  const judged = trusts.judgeAnswers(zone, trusts.trustOf(trail), question);
  // Where servers differ, the way goes on with one that has the records.
  const answers = bestFirst(judged.toSorted((a, b) => Math.sign(b.step.sets.length) - Math.sign(a.step.sets.length)));
  return { question, trail, zone, answers };
}

/** A delegation that only some servers show is not followed if it leads to nothing sound, and the others have the data. */
function soundestTrail(facts: Facts, question: SetName, trusts: TrustJudge): ZoneFacts[] {
  const trail = trailTo(facts, question);
  const disputed = trail.findIndex(({ name }, index) => index > 0 && isDisputed(trail[index - 1] as ZoneFacts, name));
  if (disputed < 0) return trail;
  const soundAnswer = (candidate: ZoneFacts[]): JudgedStep | undefined =>
    legAlong(candidate, question, trusts.forTrial()).answers.find(({ security }) => security !== 'bogus');
  const shorter = trail.slice(0, disputed);
  return !soundAnswer(trail) && soundAnswer(shorter)?.step.sets.length ? shorter : trail;
}

export function legsOf(facts: Facts, trusts: TrustJudge): Leg[] {
  const { type } = facts.question;
  const legs = new Map<Name, Leg>();
  let name: Name | undefined = facts.question.name;
  while (name && !legs.has(name) && legs.size <= MAX_ALIASES) {
    const question: SetName = { name, type };
    const leg = legAlong(soundestTrail(facts, question, trusts), question, trusts);
    legs.set(name, leg);
    const step = leg.answers[0]?.step;
    name = step?.kind === 'alias' ? step.target : undefined;
  }
  return [...legs.values()];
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
    needed: same.flatMap(({ needed }) => needed),
  }));
}
