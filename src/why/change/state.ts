// One state of a zone, as the parts that a resolver caches apart.

import { lowerCased, type Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { allFields, type ResourceRecord } from '../../codec/record.ts';
import type { Ds } from '../../dnssec/keys.ts';
import type { RecordSet, SetName } from '../../dnssec/record-set.ts';
import { recordsOf } from '../../dnssec/record-set.ts';
import type { Step } from '../../dnssec/steps.ts';
import type { SignatureMemory } from '../../dnssec/verifier.ts';
import { factsOf, questionKey, type ZoneFacts } from '../facts.ts';
import { TrustJudge } from '../judge/chain.ts';
import { answersTo } from '../judge/trail.ts';
import { VerifierPool } from '../judge/verifier-pool.ts';
import { bestReply } from '../replies.ts';
import type { Inquiry, StateTranscript } from '../transcript.ts';
import type { ZoneTrust } from '../trust.ts';
import { type Place, placeOf, workingServers } from './delegation.ts';

/** A resolver that validates answers has no use for the last two, and judges the first by the DS set. */
const NOT_DATA: number[] = [TYPE.DNSKEY, TYPE.CDS, TYPE.CDNSKEY];

/** How long a cache keeps something. */
export interface Keeping {
  ttl: number;
  /** When its last signature ends, and with it the TTL (RFC 4035 §5.3.3). */
  expiresAt: number;
}

export interface Answer extends Keeping {
  question: SetName;
  steps: Step[];
}

export interface ZoneState {
  run: StateTranscript;
  place: Place;
  /** With the survey's replies. */
  facts: ZoneFacts;
  trust: ZoneTrust;
  /** Those that bind a validator: none if it takes the zone for unsigned. */
  ds: Ds[];
  dsKeeping: Keeping;
  keyKeeping: Keeping;
  /** Each server's version, for the signatures on it. */
  keySets: RecordSet[];
  answers: Answer[];
  dataTtl: number;
  /** The parent's NS set, or the zone's own where the parent shows none. */
  hosts: Name[];
  /** Of the servers that work. */
  addresses: string[];
  /** The longer of the parent's and the zone's own, since resolvers differ in which they keep. */
  nsTtl: number;
  addressTtl: number;
}

function longest(records: { ttl: number }[]): number {
  return records.reduce((most, { ttl }) => Math.max(most, ttl), 0);
}

/** RFC 2308 §5 for a denial. */
function ttlOf({ sets, authority }: Step): number {
  if (sets.length > 0) return longest(recordsOf(sets));
  const soas = authority.flatMap(({ type, records }) => (type === TYPE.SOA ? records : []));
  return Math.min(longest(soas), ...allFields('SOA', soas).map(({ minimum }) => minimum));
}

function keepingOf(steps: Step[], now: number): Keeping {
  const signatures = steps
    .flatMap(({ sets, authority }) => (sets.length > 0 ? sets : authority))
    .flatMap((set) => set.signatures);
  const ends = signatures.map(({ expiration }) => now + ((expiration - now) | 0));
  return {
    ttl: longest(steps.map((step) => ({ ttl: ttlOf(step) }))),
    expiresAt: ends.length > 0 ? ends.reduce((a, b) => Math.max(a, b)) : Number.POSITIVE_INFINITY,
  };
}

function withSurvey(zone: ZoneFacts, { survey }: StateTranscript): ZoneFacts {
  const surveyed = (survey?.inquiries ?? []).map((each): [string, Inquiry[]] => [questionKey(each.question), [each]]);
  return survey?.zone === zone.name ? { ...zone, inquiries: new Map([...surveyed, ...zone.inquiries]) } : zone;
}

function addressRecords({ hostInquiries }: StateTranscript, { glue }: Place, hosts: Name[]): ResourceRecord[] {
  const records = [...glue, ...hostInquiries.flatMap((inquiry) => bestReply(inquiry)?.answer ?? [])];
  return records.filter(({ name }) => hosts.includes(lowerCased(name)));
}

/** Undefined if it is no zone in this run. */
export function stateOf(run: StateTranscript, name: Name, memory: SignatureMemory): ZoneState | undefined {
  const all = factsOf(run);
  const place = placeOf(all, name);
  if (!place.own) return undefined;
  const facts = withSurvey(place.own, run);
  const trust = new TrustJudge(all.anchors, new VerifierPool(run.judgedAt, memory), run.assumedDs).trustOf(place.trail);
  const stepsFor = (question: SetName): Step[] =>
    answersTo(facts, question).flatMap(({ step, isFromBelow }) => (isFromBelow ? [] : step));
  const answers = [...facts.inquiries.values()].flatMap(([inquiry]) => {
    const { question } = inquiry as Inquiry;
    const steps = NOT_DATA.includes(question.type) ? [] : stepsFor(question);
    return steps.length > 0 ? { question, steps, ...keepingOf(steps, run.startedAt) } : [];
  });
  const keySteps = stepsFor({ name, type: TYPE.DNSKEY });
  const ownNs = stepsFor({ name, type: TYPE.NS }).flatMap(({ sets }) => sets[0]?.records ?? []);
  const listed = allFields('NS', place.ns.length > 0 ? place.ns : ownNs).map(({ target }) => lowerCased(target));
  const hosts = [...new Set(listed)].sort();
  return {
    run,
    place,
    facts,
    trust,
    ds: trust.security === 'insecure' ? [] : trust.ds,
    dsKeeping: keepingOf(trust.dsStep ? [trust.dsStep] : [], run.startedAt),
    keyKeeping: keepingOf(keySteps, run.startedAt),
    keySets: keySteps.flatMap(({ sets }) => sets.filter(({ type }) => type === TYPE.DNSKEY)),
    answers,
    dataTtl: Math.max(longest(answers), (run.survey?.zone === name && run.survey.longestTtl) || 0),
    hosts,
    addresses: workingServers(facts).map(({ address }) => address),
    nsTtl: longest([...place.ns, ...ownNs]),
    addressTtl: longest(addressRecords(run, place, hosts)),
  };
}

/** Whether resolvers get answers from it. */
export function isSound({ trust, addresses }: ZoneState): boolean {
  return addresses.length > 0 && trust.security !== 'bogus';
}

/** The working addresses of `before` that `after` no longer leads to. */
export function addressesLeft(before: ZoneState, after: ZoneState): string[] {
  return before.addresses.filter((address) => !after.facts.servers.has(address));
}

/** For how long after a change resolvers go on asking the servers that it left behind. */
export function lingering(before: ZoneState, after: ZoneState): number {
  if (addressesLeft(before, after).length === 0) return 0;
  const keepsNames = before.hosts.every((host) => after.hosts.includes(host));
  return keepsNames ? before.addressTtl || before.nsTtl : before.nsTtl;
}
