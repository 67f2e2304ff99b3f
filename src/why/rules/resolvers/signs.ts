// What a resolver's reply shows by itself.

import { parseAddress } from '../../../codec/address.ts';
import { describeOption, OPTION } from '../../../codec/edns-options.ts';
import type { DecodedMessage } from '../../../codec/message.ts';
import { isWithin, lowerCased, type Name, parseName } from '../../../codec/name.ts';
import { TYPE } from '../../../codec/rdata/types.ts';
import { allFields, type ResourceRecord } from '../../../codec/record.ts';
import type { RecordSet } from '../../../dnssec/record-set.ts';
import { recordsOf } from '../../../dnssec/record-set.ts';
import type { Step } from '../../../dnssec/steps.ts';
import type { BlockSign } from '../../causes/resolvers.ts';
import { scopeOf } from '../../judge/scopes.ts';

/** RFC 8914 §4: blocked, censored, filtered and prohibited; and the two for data past its TTL. */
const BLOCKING = [15, 16, 17, 18];
const SERVED_STALE = [3, 19];
const ERRORS_SHOWN = 2;
/** RFC 6761, 6762, 8375 and 6303, and the top-level names that ICANN keeps back. */
const LOCAL_ZONES = ['localhost', 'local', 'internal', 'home.arpa', 'lan', 'home', 'corp', 'd.f.ip6.arpa']
  .concat(['10', '127', '168.192', '254.169'].map((net) => `${net}.in-addr.arpa`))
  .concat(Array.from({ length: 16 }, (_, index) => `${16 + index}.172.in-addr.arpa`))
  .map((text) => parseName(text));

function errorOptions({ edns }: DecodedMessage): { code: number; data: Buffer }[] {
  return edns?.options.filter(({ code, data }) => code === OPTION.EDE && data.length >= 2) ?? [];
}

function hasExtendedError(message: DecodedMessage, codes: number[]): boolean {
  return errorOptions(message).some(({ data }) => codes.includes(data.readUInt16BE()));
}

export function extendedErrors(message: DecodedMessage): string[] {
  return errorOptions(message)
    .slice(0, ERRORS_SHOWN)
    .map((option) => describeOption(option, { pageCode: 0, isResponse: true }).text);
}

export function isServedStale(message: DecodedMessage): boolean {
  return hasExtendedError(message, SERVED_STALE);
}

export function addressesIn(records: ResourceRecord[]): string[] {
  return [...allFields('A', records), ...allFields('AAAA', records)].map(({ address }) => address);
}

export function addressesOf(steps: Step[]): string[] {
  return addressesIn(steps.flatMap(({ sets }) => recordsOf(sets)));
}

export function areAllLocal(addresses: string[]): boolean {
  return addresses.length > 0 && addresses.every((address) => scopeOf(address) !== 'public');
}

export function isForLocalUse(name: Name): boolean {
  return LOCAL_ZONES.some((zone) => isWithin(name, zone));
}

/** The one that a denial comes with. */
export function soaOf({ name, authority }: Step): RecordSet | undefined {
  return authority.find((set) => set.type === TYPE.SOA && isWithin(name, set.name));
}

/** The sets whose TTL is the step's. */
export function setsOf(step: Step): RecordSet[] {
  return step.sets.length > 0 ? step.sets : [soaOf(step) ?? []].flat();
}

export function ttlOf(sets: RecordSet[]): number {
  const ttls = sets.flatMap(({ records }) => records.map(({ ttl }) => ttl));
  return ttls.length > 0 ? Math.min(...ttls) : 0;
}

/** A denial's signatures are on its SOA record and its proofs. */
export function hasSignatures({ sets, authority }: Step): boolean {
  return (sets.length > 0 ? sets : authority).some(({ signatures }) => signatures.length > 0);
}

/** The signs that leave no doubt of a block. */
export function blockSignIn(message: DecodedMessage, steps: Step[]): BlockSign | undefined {
  if (hasExtendedError(message, BLOCKING)) return 'extended-error';
  const policy = [...message.authority, ...message.additional].find(
    ({ type, name }) => type === TYPE.SOA && !steps.some((step) => isWithin(step.name, lowerCased(name))),
  );
  if (policy) return { policyZone: policy.name };
  const isNull = (address: string): boolean => parseAddress(address)?.every((byte) => byte === 0) === true;
  return addressesOf(steps).some(isNull) ? 'null-address' : undefined;
}
