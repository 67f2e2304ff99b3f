// What an authoritative server's reply amounts to.
import { type DecodedMessage, hasFlag } from '../codec/message.ts';
import { isWithin, lowerCased, type Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { RCODE, rcodes } from '../codec/registry.ts';
import { findSet, type SetName } from '../dnssec/record-set.ts';
import { firstStep, type Step } from '../dnssec/steps.ts';
import { glueFor, nameServersOf } from '../engine/name-servers.ts';
import { type Inquiry, isReply, type Outcome, type Way } from './facts.ts';

export interface Referral {
  zone: Name;
  /** Each name server, with its glue. */
  hosts: Map<Name, string[]>;
}

export type Reading = { message: DecodedMessage } & (
  | { kind: 'answer'; step: Step; isAuthoritative: boolean }
  | { kind: 'referral'; referral: Referral }
  | { kind: 'lame' | 'failure'; what: string }
);

const WAYS: Way[] = ['udp', 'tcp', 'large', 'small', 'plain', 'plain-tcp'];
const PROPER_STATUSES: number[] = [RCODE.NOERROR, RCODE.NXDOMAIN, RCODE.YXDOMAIN];

export function isWhole(outcome: Outcome | undefined): outcome is DecodedMessage {
  return isReply(outcome) && !hasFlag(outcome, 'tc') && outcome.faults.length === 0;
}

export function hasProperStatus({ rcode }: DecodedMessage): boolean {
  return PROPER_STATUSES.includes(rcode);
}

export function bestReply({ outcomes }: Inquiry): DecodedMessage | undefined {
  const whole = WAYS.map((way) => outcomes[way]).filter(isWhole);
  return whole.find(hasProperStatus) ?? whole[0];
}

/** Glue counts only from the zone that holds it (RFC 2181 §5.4.1). */
export function hostsIn(message: DecodedMessage, owner: Name, servedBy: Name): Map<Name, string[]> {
  const names = nameServersOf(owner, [...message.answer, ...message.authority]).map(lowerCased);
  return new Map(names.sort().map((host) => [host, isWithin(host, servedBy) ? glueFor(host, message) : []]));
}

function readMessage(zone: Name, question: SetName, message: DecodedMessage): Reading {
  const { rcode } = message;
  if (!hasProperStatus(message)) {
    const kind = rcode === RCODE.REFUSED || rcode === RCODE.NOTAUTH ? 'lame' : 'failure';
    return { kind, what: rcodes.nameOf(rcode), message };
  }
  const step = firstStep(message, question);
  const soa = step.authority.find(({ type }) => type === TYPE.SOA);
  const pointer =
    step.kind === 'no-type' && !soa ? step.authority.find(({ type }) => type === TYPE.NS)?.name : undefined;
  if (pointer && pointer !== zone && isWithin(pointer, zone) && isWithin(question.name, pointer))
    return { kind: 'referral', referral: { zone: pointer, hosts: hostsIn(message, pointer, zone) }, message };
  const isAuthoritative = hasFlag(message, 'aa');
  if (!isAuthoritative && step.sets.length === 0 && !(soa && isWithin(soa.name, zone)))
    return { kind: 'lame', what: pointer ? 'a referral that leads no nearer' : 'nothing, without authority', message };
  // A server of the parent alone speaks with authority too, but not for this zone.
  if (question.name === zone && question.type === TYPE.SOA && step.sets.length === 0 && soa && soa.name !== zone)
    return { kind: 'lame', what: 'from another zone', message };
  return { kind: 'answer', step, isAuthoritative, message };
}

const readings = new WeakMap<DecodedMessage, Map<Name, Reading>>();

/** Undefined if no whole reply came. `zone` is the one that the address was asked as a server of. */
export function readingOf(zone: Name, inquiry: Inquiry): Reading | undefined {
  const message = bestReply(inquiry);
  if (!message) return undefined;
  const known = readings.get(message) ?? new Map<Name, Reading>();
  const reading = known.get(zone) ?? readMessage(zone, inquiry.question, message);
  readings.set(message, known.set(zone, reading));
  return reading;
}

export function isUsable(reading: Reading | undefined): reading is Extract<Reading, { kind: 'answer' | 'referral' }> {
  return reading?.kind === 'answer' || reading?.kind === 'referral';
}

/** The zone below `zone` that a reply shows: by a referral or, from a server of both, by its NS or SOA records. */
export function cutShown(zone: Name, reading: Reading | undefined): Name | undefined {
  if (reading?.kind === 'referral') return reading.referral.zone;
  if (reading?.kind !== 'answer' || !reading.isAuthoritative) return undefined;
  const { step } = reading;
  const apex =
    step.sets.length > 0
      ? findSet(step.sets, step.name, TYPE.NS)
      : step.authority.find(({ type }) => type === TYPE.SOA);
  return apex && apex.name !== zone && isWithin(apex.name, zone) && isWithin(step.name, apex.name)
    ? apex.name
    : undefined;
}
