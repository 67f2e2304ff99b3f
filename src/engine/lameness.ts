// Replies that are well formed, and yet say nothing about the name that was asked.
import { hasFlag, type Message } from '../codec/message.ts';
import { type Name, nameToText } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { RCODE, rcodes } from '../codec/registry.ts';
import type { LookupResult } from './result.ts';

/** NXDOMAIN is an answer; every other RCODE but NOERROR is a failure to give one. */
export function hasErrorStatus({ rcode }: Message): boolean {
  return rcode !== RCODE.NOERROR && rcode !== RCODE.NXDOMAIN;
}

/** The zone whose name servers a reply gives in place of an answer (RFC 2308 §2.2). */
export function referredZone({ rcode, answer, authority }: Message): Name | undefined {
  if (rcode !== RCODE.NOERROR || answer.length > 0 || authority.some(({ type }) => type === TYPE.SOA)) return undefined;
  return authority.find(({ type }) => type === TYPE.NS)?.name;
}

/** What a reply is, if it is not a whole answer from a server or a resolver. */
export function nonAnswer(message: Message): string | undefined {
  if (hasErrorStatus(message)) return rcodes.nameOf(message.rcode);
  if (hasFlag(message, 'tc')) return 'a truncated reply';
  const zone = hasFlag(message, 'aa') ? undefined : referredZone(message);
  return zone && `a referral to ${nameToText(zone)}`;
}

/** What a reply is, if it is not the word of a server that holds the zone. */
export function lameness(message: Message): string | undefined {
  const flaw = nonAnswer(message);
  if (flaw || hasFlag(message, 'aa')) return flaw;
  if (message.rcode === RCODE.NXDOMAIN) return 'an NXDOMAIN that is not authoritative';
  return `${message.answer.length > 0 ? 'an answer' : 'an empty reply'} that is not authoritative`;
}

export function askedServer({ route }: LookupResult): string {
  return route?.host === route?.address ? `${route?.address}` : `${route?.host} at ${route?.address}`;
}

/** The same result as a failure, so that nothing is held to be true of it. `flaw` is what the server gave. */
export function rejected(result: LookupResult, flaw: string): LookupResult {
  return { ...result, error: { code: 'no-server', message: `${askedServer(result)} gave ${flaw}` } };
}
