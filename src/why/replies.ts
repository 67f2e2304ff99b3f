// What an authoritative server's reply amounts to.
import { type DecodedMessage, type Fault, hasFlag } from '../codec/message.ts';
import { isWithin, lowerCased, type Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { findSet, type SetName } from '../dnssec/record-set.ts';
import { firstStep, type Step } from '../dnssec/steps.ts';
import { classify, hasErrorStatus } from '../engine/lameness.ts';
import { glueFor, nameServersOf } from '../engine/name-servers.ts';
import { isReply } from './facts.ts';
import type { Inquiry, Outcome, Way } from './transcript.ts';

export interface Referral {
  zone: Name;
  /** Each name server, with its glue. */
  hosts: Map<Name, string[]>;
}

/** What one server says of one question. `what` follows "gives". */
export type Statement = { message: DecodedMessage } & (
  | { kind: 'answer'; step: Step; isAuthoritative: boolean }
  | { kind: 'referral'; referral: Referral }
  | { kind: 'lame' | 'failure'; what: string }
);

const BEST_WAYS_FIRST: Way[] = ['udp', 'tcp', 'large', 'small', 'plain', 'plain-tcp'];
/** Given an error over UDP, a resolver may try without EDNS, but never over TCP. */
const WAYS_AFTER_AN_ERROR: Way[] = ['udp', 'plain', 'plain-tcp'];

/** RFC 9460 §4.3: a resolver may hand on parameters that it cannot read, and the client then rejects them. */
function isForTheClient({ field }: Fault): boolean {
  return /^answer \d+, (SVCB|HTTPS) params$/.test(field);
}

export function isWhole(outcome: Outcome | undefined): outcome is DecodedMessage {
  return isReply(outcome) && !hasFlag(outcome, 'tc') && outcome.faults.every(isForTheClient);
}

export function isTruncated(outcome: Outcome | undefined): boolean {
  return isReply(outcome) && hasFlag(outcome, 'tc');
}

export function hasProperStatus(message: DecodedMessage): boolean {
  return !hasErrorStatus(message);
}

export function isProper(outcome: Outcome | undefined): boolean {
  return isWhole(outcome) && hasProperStatus(outcome);
}

function worth(outcome: Outcome): number {
  if (!isReply(outcome)) return outcome.silence === 'unknown' ? 0 : 1;
  return hasProperStatus(outcome) ? (isWhole(outcome) ? 4 : 3) : 2;
}

/** The best that came of asking in this way. */
export function outcomeOf({ exchanges }: Inquiry, way: Way): Outcome | undefined {
  let best: Outcome | undefined;
  for (const each of exchanges)
    if (each.way === way && (!best || worth(each.outcome) > worth(best))) best = each.outcome;
  return best;
}

export function bestReply(inquiry: Inquiry): DecodedMessage | undefined {
  const udp = outcomeOf(inquiry, 'udp');
  if (isWhole(udp) && hasProperStatus(udp)) return udp;
  const whole = (isWhole(udp) ? WAYS_AFTER_AN_ERROR : BEST_WAYS_FIRST)
    .map((way) => outcomeOf(inquiry, way))
    .filter(isWhole);
  return whole.find(hasProperStatus) ?? whole[0];
}

export function hostNamesIn({ answer, authority }: DecodedMessage, owner: Name): Name[] {
  return [...new Set(nameServersOf(owner, [...answer, ...authority]).map(lowerCased))].sort();
}

/** Glue counts only from the zone that holds it (RFC 2181 §5.4.1). */
export function hostsIn(message: DecodedMessage, owner: Name, servedBy: Name): Map<Name, string[]> {
  return new Map(
    hostNamesIn(message, owner).map((host) => [host, isWithin(host, servedBy) ? glueFor(host, message) : []]),
  );
}

function statementIn(zone: Name, question: SetName, message: DecodedMessage): Statement {
  const reply = classify(message, { zone, question });
  if (reply.kind === 'delegation') {
    const child = lowerCased(reply.zone);
    return { kind: 'referral', referral: { zone: child, hosts: hostsIn(message, child, zone) }, message };
  }
  if (reply.kind !== 'authoritative' && reply.kind !== 'second-hand')
    return { kind: reply.kind === 'failure' ? 'failure' : 'lame', what: reply.text, message };
  return {
    kind: 'answer',
    step: firstStep(message, question),
    isAuthoritative: reply.kind === 'authoritative',
    message,
  };
}

const statements = new WeakMap<DecodedMessage, { zone: Name; statement: Statement }>();

/** Undefined if no whole reply came. `zone` is the one that the address was asked as a server of. */
export function statementOf(zone: Name, inquiry: Inquiry): Statement | undefined {
  const message = bestReply(inquiry);
  if (!message) return undefined;
  const known = statements.get(message);
  if (known?.zone === zone) return known.statement;
  const statement = statementIn(zone, inquiry.question, message);
  statements.set(message, { zone, statement });
  return statement;
}

export function isUsable(
  statement: Statement | undefined,
): statement is Extract<Statement, { kind: 'answer' | 'referral' }> {
  return statement?.kind === 'answer' || statement?.kind === 'referral';
}

/** Whether the server holds the set itself. */
export function isOwnData(statement: Statement | undefined): boolean {
  return statement?.kind === 'answer' && statement.isAuthoritative && statement.step.kind === 'data';
}

/** The zone below `zone` that a reply shows: by a referral or, from a server of both, by its NS or SOA records. */
export function cutShown(zone: Name, statement: Statement | undefined): Name | undefined {
  if (statement?.kind === 'referral') return statement.referral.zone;
  if (statement?.kind !== 'answer' || !statement.isAuthoritative) return undefined;
  const { step } = statement;
  const apex =
    step.sets.length > 0
      ? findSet(step.sets, step.name, TYPE.NS)
      : step.authority.find(({ type }) => type === TYPE.SOA);
  return apex && apex.name !== zone && isWithin(apex.name, zone) && isWithin(step.name, apex.name)
    ? apex.name
    : undefined;
}
