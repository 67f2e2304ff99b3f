// The judge of +why: a function of the transcript, and of nothing else.
import type { SetName } from '../../dnssec/record-set.ts';
import { SignatureMemory } from '../../dnssec/verifier.ts';
import { causeOf } from '../causes/catalogue.ts';
import { type Facts, factsOf, questionKey } from '../facts.ts';
import { bySeverity, type Finding } from '../finding.ts';
import type { Need } from '../questions.ts';
import type { Diagnosis } from '../report.ts';
import { FOR_EACH_NAME, FOR_THE_RUN, QUESTIONS } from '../rules/families.ts';
import { interceptionIn } from '../rules/host/interception.ts';
import { hosterFindings } from '../rules/hosters.ts';
import { ownFailure } from '../rules/limits.ts';
import type { Transcript } from '../transcript.ts';
import { groupBy } from '../wording.ts';
import { TrustJudge } from './chain.ts';
import { clearedIn } from './clearing.ts';
import { courseOf } from './course.ts';
import { isRootReached, judgeRootless } from './rootless.ts';
import type { Examination, Scene } from './scene.ts';
import { inOrder, verdictOn } from './verdict.ts';
import { VerifierPool } from './verifier-pool.ts';
import { zoneReport } from './zone-report.ts';

export interface Ruling {
  diagnosis: Diagnosis;
  /** What would make it surer, whether or not that has been asked. */
  needs: Need[];
}

/** A cause in a zone is named once, however many names show it. */
function distinct(findings: Finding[]): Finding[] {
  const keyOf = ({ code, kind, zone, message }: Finding): string =>
    `${code} ${kind} ${zone} ${causeOf(code).isRepeatable ? message : ''}`;
  return groupBy(findings, keyOf).map(([first]) => first as Finding);
}

function examination(facts: Facts, question: SetName, memory: SignatureMemory): Examination {
  const trusts = new TrustJudge(facts.anchors, new VerifierPool(facts.judgedAt, memory), facts.assumedDs);
  const course = courseOf(facts, question, trusts, QUESTIONS);
  const found: Finding[] = [];
  for (const family of FOR_EACH_NAME) found.push(...(family.judge?.(course, found) ?? []));
  return { findings: clearedIn(distinct([...hosterFindings(course), ...inOrder(found)]), course), ...course };
}

function reasonFor({ security, isEnded, steps }: Examination, findings: Finding[]): string | null {
  const stated = isEnded ? steps.find((step) => step.security === security)?.reason : undefined;
  return security === 'secure' ? null : (stated ?? findings[0]?.message ?? null);
}

async function judgeState(transcript: Transcript, memory: SignatureMemory): Promise<Ruling> {
  const facts = factsOf(transcript);
  const interception = interceptionIn(facts);
  if (interception || !isRootReached(facts)) return judgeRootless(facts, memory, interception);
  const needs: Need[] = [];
  const examined = new Map<string, Examination>();
  const examine = (question: SetName): Examination | undefined => {
    const key = questionKey(question);
    if (!facts.followed.has(key)) needs.push({ kind: 'follow', question });
    else if (!examined.has(key)) examined.set(key, examination(facts, question, memory));
    return examined.get(key);
  };
  const main = examination(facts, facts.question, memory);
  examined.set(questionKey(facts.question), main);
  const scene: Scene = { facts, main, examine };

  let all = main.findings;
  for (const family of FOR_THE_RUN) {
    const own = family.judge?.(scene, all) ?? [];
    const kept = all.filter((other) => !family.overrules?.(own, other));
    all = kept.length < all.length ? [...own, ...kept] : [...kept, ...own];
  }
  const findings = clearedIn(distinct(bySeverity(all)), main);
  const diagnosis: Omit<Diagnosis, 'verdict'> = {
    question: facts.question,
    security: main.security,
    reason: reasonFor(main, findings),
    findings,
    steps: main.steps,
    zones: main.stations.map((station) => zoneReport(station, main, findings)),
    holders: [...examined.values()].flatMap(({ legs }) => legs.map(({ zone }) => zone.name)),
    failure: ownFailure(main.findings),
  };
  for (const { report } of FOR_THE_RUN) Object.assign(diagnosis, report?.(scene, diagnosis));
  for (const { questions } of FOR_THE_RUN) needs.push(...(questions?.again?.(scene, findings) ?? []));
  for (const each of examined.values())
    for (const { questions } of FOR_EACH_NAME) needs.push(...(questions?.again?.(each, each.findings) ?? []));
  return { diagnosis: { verdict: verdictOn(diagnosis, facts), ...diagnosis }, needs };
}

/** `memory` only saves arithmetic. */
export async function judge(transcript: Transcript, memory: SignatureMemory = new SignatureMemory()): Promise<Ruling> {
  const { change, showsKeys, survey } = transcript;
  let { diagnosis, needs } = await judgeState(transcript, memory);
  if (change) diagnosis = (await import('../change/judge.ts')).withChange(diagnosis, transcript, change, memory);
  if (showsKeys && survey)
    diagnosis = (await import('../keys/report.ts')).withKeys(diagnosis, transcript, survey.zone, memory);
  return { diagnosis, needs };
}
