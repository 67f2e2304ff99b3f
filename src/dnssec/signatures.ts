// Whether a set is signed by a zone's key (RFC 4035 §5.3).
import type { Name } from '../codec/name.ts';
import { isWithin } from '../codec/name.ts';
import { keyTag } from '../codec/rdata/dnssec-fields.ts';
import type { FieldsOf } from '../codec/rdata/types.ts';
import { isKnownAlgorithm } from './algorithms.ts';
import { ancestorOf, labelCount, type Signature, wildcardAt } from './canonical.ts';
import { type Bogus, bogus, type Flaw, type Misfit, type Remark } from './flaw.ts';
import { lifetimeRemarks, periodFlaw } from './lifetime.ts';
import type { RecordSet } from './record-set.ts';
import type { PublicKey, Verifier } from './verifier.ts';

export const KEY_FLAG = { zone: 0x100, revoked: 0x80, entryPoint: 1 } as const;
const DNSSEC_PROTOCOL = 3;

export interface Key extends PublicKey {
  tag: number;
}

/** A zone, and the keys that may speak for it. */
export interface SignedZone {
  name: Name;
  keys: Key[];
  /** What vouches for the keys, and so for any other version of the key set. */
  ds?: FieldsOf<'DS'>[];
}

export interface Verified {
  security: 'secure';
  remarks: Remark[];
  key: Key;
  /** The wildcard that the set was made from, if it was. */
  wildcard?: Name;
}

export function withTag(key: PublicKey): Key {
  return Object.assign({}, key, { tag: keyTag(key) });
}

export function tagsOf(keys: Key[]): number[] {
  return [...new Set(keys.map(({ tag }) => tag))];
}

/** RFC 4034 §2.1.1, §2.1.2 */
export function isZoneKey({ flags, protocol }: Key): boolean {
  return (flags & KEY_FLAG.zone) !== 0 && protocol === DNSSEC_PROTOCOL;
}

export function isRevoked({ flags }: Key): boolean {
  return (flags & KEY_FLAG.revoked) !== 0;
}

/** RFC 5011 §2.1: a revoked key vouches for nothing. */
export function maySign(key: Key): boolean {
  return isZoneKey(key) && !isRevoked(key);
}

export function isBy(signature: Signature, key: Key): boolean {
  return signature.keyTag === key.tag && signature.algorithm === key.algorithm;
}

function comesBefore(a: Key, b: Key): boolean {
  return (a.flags - b.flags || a.publicKey.compare(b.publicKey)) < 0;
}

function checkOne(set: RecordSet, signature: Signature, zone: SignedZone, verifier: Verifier): Verified | Flaw {
  const { keyTag: tag, signer, labels } = signature;
  const invalid = (misfit: Misfit): Flaw => ({ code: 'rrsig-invalid', set, misfit, keyTag: tag, signer });
  if (signer !== zone.name || !isWithin(set.name, zone.name)) return invalid('signer');
  if (labels > labelCount(set.name) || labels < labelCount(zone.name)) return invalid('labels');
  const named = zone.keys.filter((key) => isBy(signature, key));
  if (named.length === 0) return { code: 'rrsig-unknown-key', set, keyTag: tag, published: tagsOf(zone.keys) };
  if (!isKnownAlgorithm(signature.algorithm)) return invalid('algorithm');
  const usable = named.filter(maySign);
  if (usable.length === 0) return invalid(named.some(isRevoked) ? 'revoked' : 'not-a-zone-key');

  const untimely = periodFlaw(set, signature, verifier);
  if (untimely) return untimely;
  if (verifier.isExhausted) return invalid('work-limit');

  const owner = labels < labelCount(set.name) ? wildcardAt(ancestorOf(set.name, labels)) : set.name;
  for (const key of usable) {
    const holds = verifier.verify(key, { signature, owner, records: set.records });
    if (holds === undefined) return invalid('work-limit');
    if (!holds) continue;
    const wildcard = owner === set.name ? undefined : owner;
    const remarks = lifetimeRemarks(set, signature, verifier);
    if (usable.some((other) => comesBefore(other, key)))
      remarks.push({ code: 'key-tag-shared', set, keyTag: tag, isSecond: true });
    return { security: 'secure', remarks, key, wildcard };
  }
  return invalid(named.some((key) => !key.publicKey.equals((named[0] as Key).publicKey)) ? 'shared-tag' : 'data');
}

/** Of several failed signatures, the one that came nearest to holding explains the failure best. */
const NEAREST_FIRST = [
  'work-limit',
  'shared-tag',
  'data',
  'rrsig-expired',
  'rrsig-not-yet-valid',
  'revoked',
  'not-a-zone-key',
  'rrsig-unknown-key',
  'algorithm',
  'labels',
  'signer',
];

function distance(flaw: Flaw): number {
  return NEAREST_FIRST.indexOf(flaw.code === 'rrsig-invalid' ? flaw.misfit : flaw.code);
}

/** One good signature is enough (RFC 6840 §5.4, §5.11). */
function verifyAnySignature(set: RecordSet, zone: SignedZone, verifier: Verifier): Verified | Bogus {
  const flaws: Flaw[] = [];
  const { signatures } = set;
  const latestFirst =
    signatures.length === 1
      ? signatures
      : signatures.toSorted((a, b) => verifier.timeOf(b.expiration) - verifier.timeOf(a.expiration));
  for (const signature of latestFirst) {
    const outcome = checkOne(set, signature, zone, verifier);
    if ('security' in outcome) return outcome;
    flaws.push(outcome);
  }
  return bogus(flaws.sort((a, b) => distance(a) - distance(b))[0] ?? { code: 'rrsig-missing', set });
}

/** RFC 4035 §2.2: each algorithm that is listed must sign, though only strict validators insist. */
export function unusedAlgorithms(
  listed: { algorithm: number }[],
  set: RecordSet,
  zone: SignedZone,
  verifier: Verifier,
): number[] {
  return [...new Set(listed.map(({ algorithm }) => algorithm))].filter(isKnownAlgorithm).filter((algorithm) => {
    const signatures = set.signatures.filter((signature) => signature.algorithm === algorithm);
    return verifyAnySignature({ ...set, signatures }, zone, verifier).security === 'bogus';
  });
}

export function verifySet(set: RecordSet, zone: SignedZone, verifier: Verifier): Verified | Bogus {
  const outcome = verifyAnySignature(set, zone, verifier);
  if (outcome.security === 'bogus') return outcome;
  const others = zone.keys.filter((key) => maySign(key) && key.algorithm !== outcome.key.algorithm);
  for (const algorithm of others.length > 0 ? unusedAlgorithms(others, set, zone, verifier) : [])
    outcome.remarks.push({ code: 'algorithm-unused', set, algorithm, listedIn: 'DNSKEY' });
  return outcome;
}

/** For the sets that a wildcard can never make: DS, DNSKEY, SOA and NSEC3. */
export function verifyExactSet(set: RecordSet, zone: SignedZone, verifier: Verifier): Verified | Bogus {
  const outcome = verifySet(set, zone, verifier);
  if (outcome.security === 'bogus' || !outcome.wildcard) return outcome;
  return bogus({ code: 'rrsig-invalid', set, misfit: 'labels', keyTag: outcome.key.tag });
}
