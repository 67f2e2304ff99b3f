// All that +why learns from the network. It is plain data: gather/ fills it in, and judge/ reads it.
import type { DecodedMessage } from '../codec/message.ts';
import { type Name, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { labelCount, namesBetween } from '../dnssec/canonical.ts';
import type { SetName } from '../dnssec/record-set.ts';

export const LIMITS = {
  nameServers: 20,
  addresses: 40,
  sampledAddresses: 3,
  labels: 8,
  /** Enough for any name under ip6.arpa. */
  deepLabels: 34,
  depth: 4,
  questions: 3000,
} as const;

/** With EDNS over UDP at 1232, 4096 and 512 bytes, and over TCP; then without EDNS. */
export type Way = 'udp' | 'large' | 'small' | 'tcp' | 'plain' | 'plain-tcp';

export interface NoReply {
  /** `unknown` is still under way, or failed for a reason of this machine's own. */
  silence: 'timeout' | 'refusal' | 'no-route' | 'unknown';
  reason: string;
}

export type Outcome = DecodedMessage | NoReply;

/** One question to one address, in each way that it was asked. */
export interface Inquiry {
  address: string;
  question: SetName;
  outcomes: Partial<Record<Way, Outcome>>;
}

/** What following a name server's name from the root gave. */
export interface HostFacts {
  addresses: string[];
  /** Where its CNAME leads, if it has one. */
  alias?: Name;
  /** Why there are no addresses, and the zone at which that showed. A loop has the zones that it runs through. */
  problem?: { kind: 'no-name' | 'no-address' | 'loop' | 'no-reply' | 'limit'; zone: Name; through?: Name[] };
}

export interface ZoneFacts {
  name: Name;
  /** Each address, with the names that it goes by. */
  servers: Map<string, Name[]>;
  /** Addresses that a limit left out. */
  unasked: Set<string>;
  hosts: Map<Name, HostFacts>;
  /** By `questionKey`, one for each server. */
  inquiries: Map<string, Inquiry[]>;
}

export interface ResolverFacts {
  address: string;
  /** A reply, or why there is none. */
  reply: DecodedMessage | string;
}

export interface Facts {
  /** Its name is in lower case, as all names here are. */
  question: SetName;
  zones: Map<Name, ZoneFacts>;
  /** Undefined if the resolver was not waited for. */
  resolver?: ResolverFacts;
}

export function questionKey({ name, type }: SetName): string {
  return `${type} ${name}`;
}

export function inquiriesFor(zone: ZoneFacts, name: Name, type: number): Inquiry[] {
  return zone.inquiries.get(questionKey({ name, type })) ?? [];
}

export function isReply(outcome: Outcome | undefined): outcome is DecodedMessage {
  return outcome !== undefined && !('silence' in outcome);
}

/** The root and the top-level zones, which have many servers and seldom a fault. */
export function isTopLevel(zone: Name): boolean {
  return zone === ROOT || labelCount(zone) === 1;
}

/** Where a zone below `zone` could start on the way to the question. A DS set lies above its own name's cut. */
export function possibleCuts(zone: Name, { name, type }: SetName): Name[] {
  return namesBetween(zone, name).filter((label) => type !== TYPE.DS || label !== name);
}
