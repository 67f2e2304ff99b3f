// A reply as a chain of steps, each of which one zone must vouch for.
import { joinedMap } from '../codec/lists.ts';
import type { Message } from '../codec/message.ts';
import { isWithin, joinNames, lowerCased, type Name, parentOf, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { allFields, fieldsAs } from '../codec/record.ts';
import { CLASS, RCODE } from '../codec/registry.ts';
import { NXNAME, verifyDenial, verifyExpansion } from './denial.ts';
import { bogus, type Judgement } from './flaw.ts';
import { trustKeys } from './keys.ts';
import { findSet, isParentSide, type RecordSet, recordSets, recordsOf, type SetName } from './record-set.ts';
import { type SignedZone, verifySet } from './signatures.ts';
import type { Verifier } from './verifier.ts';

export const MAX_ALIASES = 16;
const NO_TYPE = -1;

/** What a reply says about one name. */
export interface Step extends SetName {
  kind: 'data' | 'alias' | 'no-type' | 'no-name';
  /** The sets that need a signature. A CNAME made from a DNAME has none (RFC 6672 §5.3.1). */
  sets: RecordSet[];
  madeAlias?: RecordSet;
  target?: Name;
  rcode: number;
  authority: RecordSet[];
}

function redirected(name: Name, dname: RecordSet): Name | undefined {
  const target = fieldsAs('DNAME', dname.records[0])?.target;
  return target && joinNames((name.slice(0, -dname.name.length) + ROOT) as Name, lowerCased(target));
}

function stepAt({ name, type }: SetName, answer: RecordSet[], authority: RecordSet[], rcode: number): Step {
  const step = (kind: Step['kind'], sets: RecordSet[]): Step => ({ name, type, rcode, authority, kind, sets });
  const cname = findSet(
    answer.filter(({ records }) => records[0]?.class === CLASS.IN),
    name,
    TYPE.CNAME,
  );
  // NXDOMAIN speaks of the alias's target (RFC 6604 §3), so it needs that name's proof whatever the type.
  const endsAtAlias = (type === TYPE.CNAME || type === TYPE.ANY) && rcode !== RCODE.NXDOMAIN;
  const [dname] = answer
    .filter((set) => set.type === TYPE.DNAME && set.name !== name && isWithin(name, set.name))
    .sort((a, b) => a.name.length - b.name.length);
  if (dname) {
    // With no target the new name is too long, and the status is YXDOMAIN (RFC 6672 §2.2).
    const target = redirected(name, dname);
    return { madeAlias: cname, target, ...step(target && !endsAtAlias ? 'alias' : 'data', [dname]) };
  }
  const sets = answer.filter((set) => set.name === name && (set.type === type || type === TYPE.ANY));
  const target = fieldsAs('CNAME', cname?.records[0])?.target;
  if (sets.length > 0 && (endsAtAlias || !cname || !sets.includes(cname))) {
    // A cache answers ANY at an apex with the parent's sets too. Those are left to steps of their own.
    const own = sets.filter((set) => !isParentSide(set));
    return step('data', own.length > 0 ? own : sets);
  }
  if (cname && target) return { target: lowerCased(target), ...step('alias', [cname]) };
  return step(rcode === RCODE.NXDOMAIN ? 'no-name' : 'no-type', []);
}

/** Signatures make no set of their own, unless they are what was asked for. */
function answerSets({ answer }: Message, { name, type }: SetName): RecordSet[] {
  if (type !== TYPE.RRSIG) return recordSets(answer);
  const records = answer.filter((record) => record.type === type && lowerCased(record.name) === name);
  return [...recordSets(answer), ...(records.length > 0 ? [{ name, type, records, signatures: [] }] : [])];
}

export function firstStep(message: Message, question: SetName): Step {
  return stepAt(question, answerSets(message, question), recordSets(message.authority), message.rcode);
}

/**
 * Every step of a resolver's reply, and a step for each set in the answer that the question does not lead to. If the
 * last of `steps` is an alias, the chain is a loop or too long.
 */
export function allSteps(message: Message, question: SetName): { steps: Step[]; strays: Step[] } {
  const [answer, authority] = [answerSets(message, question), recordSets(message.authority)];
  const steps: Step[] = [];
  for (let name: Name | undefined = question.name; name && steps.length <= MAX_ALIASES; ) {
    const step = stepAt({ name, type: question.type }, answer, authority, message.rcode);
    steps.push(step);
    name = step.kind === 'alias' && !steps.some((earlier) => earlier.name === step.target) ? step.target : undefined;
  }
  const used = new Set(steps.flatMap(({ sets, madeAlias }) => [...sets, madeAlias]));
  const strays = answer
    .filter((set) => !used.has(set))
    .map(
      (set): Step => ({ name: set.name, type: set.type, kind: 'data', sets: [set], rcode: RCODE.NOERROR, authority }),
    );
  return { steps, strays };
}

/** Whether a stray lies on the aliases from the question's name, which some servers follow for CNAME and ANY too. */
export function isOnTheWay(stray: SetName, message: Message, question: SetName): boolean {
  const { steps } = allSteps(message, { name: question.name, type: NO_TYPE });
  return steps.some(
    ({ name, sets, madeAlias }) =>
      (question.type === TYPE.ANY && name === stray.name) ||
      findSet(madeAlias ? [...sets, madeAlias] : sets, stray.name, stray.type),
  );
}

/** NXDOMAIN, or its compact form (RFC 9824 §3). */
export function saysNoName({ kind, authority }: Step): boolean {
  if (kind !== 'no-type') return kind === 'no-name';
  const records = recordsOf(authority);
  return [...allFields('NSEC', records), ...allFields('NSEC3', records)].some(({ types }) => types.includes(NXNAME));
}

/** The name whose zone must vouch for the step. A DS set belongs to the zone above, as does the NSEC beside it. */
export function subjectOf({ name, type, sets: [set] }: Step): Name {
  if (set && set.name !== name) return set.name;
  return type === TYPE.DS || (set && isParentSide(set)) ? parentOf(name) : name;
}

/** RFC 2308 §2.2: NS records with no SOA point elsewhere, and deny nothing. A zone's own proof beside them does. */
export function isReferral({ kind, name, rcode, authority }: Step): boolean {
  const cut = authority.find((set) => set.type === TYPE.NS && isWithin(name, set.name))?.name;
  const denies = ({ type, signatures }: RecordSet): boolean =>
    type === TYPE.SOA ||
    ((type === TYPE.NSEC || type === TYPE.NSEC3) && signatures.some(({ signer }) => signer === cut));
  return kind === 'no-type' && rcode === RCODE.NOERROR && cut !== undefined && !authority.some(denies);
}

/** The zones that the step's signatures name, as far as they could hold it; the lowest first. */
export function signersOf(step: Step): Name[] {
  const subject = subjectOf(step);
  const sets = step.sets.length > 0 ? step.sets : step.authority;
  const signers = new Set(sets.flatMap(({ signatures }) => signatures.map(({ signer }) => signer)));
  // Beside an unsigned zone's denial there may be its parent's proof for an alias that led there.
  const soa = sets.find(({ name, type }) => type === TYPE.SOA && isWithin(subject, name));
  const top = soa?.signatures.length === 0 ? soa.name : ROOT;
  return [...signers]
    .filter((signer) => isWithin(subject, signer) && isWithin(signer, top))
    .sort((a, b) => b.length - a.length);
}

function verifyData(set: RecordSet, { name, authority }: Step, zone: SignedZone, verifier: Verifier): Judgement {
  if (set.name !== name && !isWithin(set.name, zone.name))
    return bogus({ code: 'rrsig-invalid', set, misfit: 'outside' });
  // RFC 8901 §2.1.2: each signer of a zone may have a key set of its own, which only the DS set vouches for.
  if (set.type === TYPE.DNSKEY && set.name === zone.name && zone.ds?.length)
    return trustKeys(zone.name, zone.ds, set, verifier);
  const outcome = verifySet(set, zone, verifier);
  if (outcome.security === 'bogus' || !outcome.wildcard) return outcome;
  // RFC 4592 §4.4: the signature does not say which name the wildcard stood for, and so not where the DNAME leads.
  if (set.name !== name) return bogus({ code: 'wildcard-dname', set, wildcard: outcome.wildcard });
  const proof = verifyExpansion(set, parentOf(outcome.wildcard), authority, zone, verifier);
  return { ...proof, remarks: [...outcome.remarks, ...proof.remarks] };
}

export function verifyStep(step: Step, zone: SignedZone, verifier: Verifier): Judgement {
  const { kind, sets, madeAlias, target } = step;
  const set = { name: step.name, type: step.type };
  // The header is not signed, so a status that the records contradict is a forgery.
  const overflows = sets[0]?.type === TYPE.DNAME && sets[0].name !== step.name && !target;
  if (kind !== 'alias' && overflows !== (step.rcode === RCODE.YXDOMAIN))
    return bogus({ code: 'denial-invalid', set, gap: 'status' });
  // RFC 4035 §2.2: nothing signs a signature, and servers differ in which they give, if any.
  if (step.type === TYPE.RRSIG && step.rcode === RCODE.NOERROR && kind !== 'alias')
    return { security: 'insecure', reason: 'signatures', remarks: [] };
  if (kind === 'no-name' || kind === 'no-type') return verifyDenial(kind, set, step.authority, zone, verifier);
  const outcomes = sets.map((each) => verifyData(each, step, zone, verifier));
  const failed = outcomes.find(({ security }) => security === 'bogus');
  if (failed) return failed;
  if (madeAlias?.records.some((record) => lowerCased(fieldsAs('CNAME', record)?.target ?? step.name) !== target))
    return bogus({ code: 'rrsig-invalid', set: madeAlias, misfit: 'alias' });
  if (kind === 'data' && step.rcode === RCODE.NXDOMAIN) return bogus({ code: 'denial-invalid', set, gap: 'status' });
  const weakest = outcomes.find(({ security }) => security === 'insecure') ?? (outcomes[0] as Judgement);
  return { ...weakest, remarks: joinedMap(outcomes, ({ remarks }) => remarks) };
}
