// Proofs that a name or a type does not exist, whichever kind of record makes them.
import { isWithin, type Name, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { wildcardAt } from './canonical.ts';
import { type DenialChain, isDelegation } from './denial-chain.ts';
import { bogus, type Flaw, type Gap, type Judgement, type Remark } from './flaw.ts';
import { nsecChain } from './nsec.ts';
import { hashedLinks, MAX_ITERATIONS, nsec3Chain } from './nsec3.ts';
import { findSet, type RecordSet, type SetName } from './record-set.ts';
import { type SignedZone, verifyExactSet, verifySet } from './signatures.ts';
import type { Verifier } from './verifier.ts';

/** RFC 9824 §2: in a type bitmap, it says that the name does not exist. */
export const NXNAME = 128;
const PROOF_TYPES: number[] = [TYPE.NSEC, TYPE.RRSIG, NXNAME];
/** A denial needs three at most, and each alias before it one. */
const MAX_PROOF_RECORDS = 32;

/** What a chain makes of a claim. */
type Reading = 'proven' | 'opt-out' | Gap;

export type Claim = 'no-name' | 'no-type' | 'unsigned-delegation';

function readNoName(chain: DenialChain, name: Name): Reading {
  const types = chain.typesAt(name);
  if (types) return types.includes(NXNAME) ? 'proven' : 'name-exists';
  const encloser = chain.encloserOf(name);
  if (!encloser) return 'name';
  if (!chain.absenceBelow(encloser.name, wildcardAt(encloser.name))) return 'wildcard';
  return encloser.isOptOut ? 'opt-out' : 'proven';
}

function readTypes(types: number[], { name, type }: SetName): Reading {
  const exists = (listed: number): boolean =>
    type === TYPE.ANY ? !PROOF_TYPES.includes(listed) : listed === type || listed === TYPE.CNAME;
  // RFC 6840 §4.4: of the two records at a zone cut, only the parent's speaks of DS, and only the child's of the rest.
  if (type === TYPE.DS ? types.includes(TYPE.SOA) && name !== ROOT : isDelegation(types)) return 'other-side';
  return types.some(exists) ? 'type-exists' : 'proven';
}

function readNoType(chain: DenialChain, set: SetName): Reading {
  const types = chain.typesAt(set.name);
  if (types) return readTypes(types, set);
  const encloser = chain.encloserOf(set.name);
  if (!encloser) return 'type';
  // RFC 5155 §8.6; by its erratum 3441, also an empty non-terminal above an unsigned delegation.
  if (encloser.isOptOut) return 'opt-out';
  const wildcardTypes = chain.typesAt(wildcardAt(encloser.name));
  return wildcardTypes ? readTypes(wildcardTypes, set) : 'type';
}

function readUnsignedDelegation(chain: DenialChain, set: SetName): Reading {
  const reading = readNoType(chain, set);
  return reading === 'proven' && !isDelegation(chain.typesAt(set.name) ?? []) ? 'no-delegation' : reading;
}

const READERS: Record<Claim, (chain: DenialChain, set: SetName) => Reading> = {
  'no-name': (chain, { name }) => readNoName(chain, name),
  'no-type': readNoType,
  'unsigned-delegation': readUnsignedDelegation,
};

/** A reply that follows an alias into another zone holds that zone's proofs too. */
function isFrom(zone: Name, { name, signatures }: RecordSet): boolean {
  const isForeign =
    signatures.length > 0 && signatures.every(({ signer }) => signer !== zone && isWithin(name, signer));
  return isWithin(name, zone) && !isForeign;
}

interface Evidence {
  verified: RecordSet[];
  flaws: Flaw[];
  remarks: Remark[];
}

function verifyEvidence(proofs: RecordSet[], zone: SignedZone, verifier: Verifier): Evidence {
  const evidence: Evidence = { verified: [], flaws: [], remarks: [] };
  for (const set of proofs) {
    const outcome = (set.type === TYPE.NSEC ? verifySet : verifyExactSet)(set, zone, verifier);
    if (outcome.security === 'bogus') evidence.flaws.push(outcome.flaw);
    // A wildcard's NSEC verifies under any name that the wildcard matches, but speaks only of the wildcard.
    else evidence.verified.push({ ...set, name: outcome.wildcard ?? set.name });
    evidence.remarks.push(...outcome.remarks);
  }
  return evidence;
}

function judge(
  read: (chain: DenialChain) => Reading,
  set: SetName,
  authority: RecordSet[],
  zone: SignedZone,
  verifier: Verifier,
): Judgement {
  const offered = authority.filter(({ type }) => type === TYPE.NSEC || type === TYPE.NSEC3);
  if (offered.length === 0) return bogus({ code: 'denial-missing', set });
  const proofs = offered.filter((proof) => isFrom(zone.name, proof));
  if (proofs.flatMap(({ records }) => records).length > MAX_PROOF_RECORDS)
    return bogus({ code: 'denial-invalid', set, gap: 'work-limit' });
  const { verified, flaws, remarks } = verifyEvidence(proofs, zone, verifier);
  const links = hashedLinks(zone.name, verified);
  const iterations = Math.max(0, ...links.map((link) => link.iterations));
  if (iterations > 0) remarks.push({ code: 'nsec3-iterations', set, iterations });
  if (iterations > MAX_ITERATIONS) return { security: 'insecure', reason: 'iterations', remarks };

  const plain = read(nsecChain(zone.name, verified));
  const reading = plain === 'proven' || links.length === 0 ? plain : read(nsec3Chain(zone.name, links, verifier));
  // A hash that was not made may have been the one to contradict the claim.
  if (verifier.isExhausted) return bogus({ code: 'denial-invalid', set, gap: 'work-limit' });
  if (reading === 'proven') return { security: 'secure', remarks };
  if (reading === 'opt-out') return { security: 'insecure', reason: 'opt-out', remarks };
  return bogus(flaws[0] ?? { code: 'denial-invalid', set, gap: reading });
}

/** `authority` is that section of the negative answer or referral. Its SOA must hold too, since caches go by it. */
export function verifyDenial(
  claim: Claim,
  set: SetName,
  authority: RecordSet[],
  zone: SignedZone,
  verifier: Verifier,
): Judgement {
  const proof = judge((chain) => READERS[claim](chain, set), set, authority, zone, verifier);
  const soas = authority.filter(({ type }) => type === TYPE.SOA);
  const soa = findSet(soas, zone.name, TYPE.SOA) ?? soas[0];
  const outcome = soa && proof.security !== 'bogus' ? verifyExactSet(soa, zone, verifier) : proof;
  return outcome.security === 'bogus' ? outcome : proof;
}

/** RFC 4035 §5.3.4, RFC 5155 §8.8: a wildcard may answer only where no nearer name exists. */
export function verifyExpansion(
  set: SetName,
  encloser: Name,
  authority: RecordSet[],
  zone: SignedZone,
  verifier: Verifier,
): Judgement {
  const read = (chain: DenialChain): Reading => {
    const absence = chain.absenceBelow(encloser, set.name);
    if (!absence) return 'name';
    return absence.isOptOut ? 'opt-out' : 'proven';
  };
  const proof = judge(read, set, authority, zone, verifier);
  if (proof.security !== 'bogus' || !proof.flaw.code.startsWith('denial-')) return proof;
  return bogus({ code: 'wildcard-proof-missing', set, wildcard: wildcardAt(encloser) });
}
