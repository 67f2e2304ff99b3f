// Proofs that a name or a type does not exist, whichever kind of record makes them.
import { isWithin, type Name, parentOf, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { namesBetween, wildcardAt } from './canonical.ts';
import { type DenialChain, isDelegation } from './denial-chain.ts';
import { bogus, type Flaw, type Gap, type Judgement, type Remark } from './flaw.ts';
import { nsecChain } from './nsec.ts';
import { hashedLinks, MAX_ITERATIONS, nsec3Chain } from './nsec3.ts';
import { findSet, type RecordSet, recordsOf, type SetName } from './record-set.ts';
import { type SignedZone, verifyExactSet, verifySet } from './signatures.ts';
import type { Verifier } from './verifier.ts';

/** RFC 9824 §2: in a type bitmap, it says that the name does not exist. */
export const NXNAME = 128;
const PROOF_TYPES: number[] = [TYPE.NSEC, TYPE.RRSIG, NXNAME];
/** A denial needs three at most, and each alias before it one. */
const MAX_PROOF_RECORDS = 32;

/** What a chain makes of a claim. */
type Showing = 'proven' | 'opt-out' | Gap;

export type Claim = 'no-name' | 'no-type' | 'unsigned-delegation';

function readNoName(chain: DenialChain, name: Name): Showing {
  const types = chain.typesAt(name);
  if (types) return types.includes(NXNAME) ? 'proven' : 'name-exists';
  const encloser = chain.encloserOf(name);
  if (!encloser) return 'name';
  if (!chain.absenceBelow(encloser.name, wildcardAt(encloser.name))) return 'wildcard';
  return encloser.isOptOut ? 'opt-out' : 'proven';
}

function readTypes(types: number[], { name, type }: SetName): Showing {
  const exists = (listed: number): boolean =>
    type === TYPE.ANY ? !PROOF_TYPES.includes(listed) : listed === type || listed === TYPE.CNAME;
  // RFC 6840 §4.4: of the two records at a zone cut, only the parent's speaks of DS, and only the child's of the rest.
  if (type === TYPE.DS ? types.includes(TYPE.SOA) && name !== ROOT : isDelegation(types)) return 'other-side';
  return types.some(exists) ? 'type-exists' : 'proven';
}

function readNoType(chain: DenialChain, set: SetName): Showing {
  const types = chain.typesAt(set.name);
  if (types) return readTypes(types, set);
  const encloser = chain.encloserOf(set.name);
  if (!encloser) return 'type';
  // RFC 5155 §8.6: no wildcard answers for an unsigned delegation, though its record may be the one that covers it.
  if (encloser.isOptOut && set.type === TYPE.DS) return 'opt-out';
  const wildcardTypes = chain.typesAt(wildcardAt(encloser.name));
  const showing = wildcardTypes ? readTypes(wildcardTypes, set) : 'type';
  // By erratum 3441 the name may be an empty non-terminal above such a delegation, unless the proof says more (§8.7).
  return encloser.isOptOut && (showing === 'proven' || !wildcardTypes) ? 'opt-out' : showing;
}

function readUnsignedDelegation(chain: DenialChain, set: SetName): Showing {
  const showing = readNoType(chain, set);
  return showing === 'proven' && !isDelegation(chain.typesAt(set.name) ?? []) ? 'no-delegation' : showing;
}

function isGap(showing: Showing): showing is Gap {
  return showing !== 'proven' && showing !== 'opt-out';
}

/** RFC 4035 §5.2: a delegation with no DS makes all that is at or below it insecure, but its own DS set. */
function unsignedCut(chain: DenialChain, zone: Name, { name, type }: SetName): Name | undefined {
  return namesBetween(zone, type === TYPE.DS ? parentOf(name) : name).find((each) => {
    const types = chain.typesAt(each) ?? [];
    return isDelegation(types) && !types.includes(TYPE.DS);
  });
}

const READERS: Record<Claim, (chain: DenialChain, set: SetName) => Showing> = {
  'no-name': (chain, set) => {
    const showing = readNoName(chain, set.name);
    return isGap(showing) && readNoType(chain, set) === 'proven' ? 'false-nxdomain' : showing;
  },
  'no-type': (chain, set) => {
    const showing = readNoType(chain, set);
    return showing === 'type' && readNoName(chain, set.name) === 'proven' ? 'false-noerror' : showing;
  },
  'unsigned-delegation': readUnsignedDelegation,
};

/** A reply that follows an alias into another zone holds that zone's proofs too. */
function isFrom(zone: Name, { name, signatures }: RecordSet): boolean {
  const isForeign =
    signatures.length > 0 && signatures.every(({ signer }) => signer !== zone && isWithin(name, signer));
  return isWithin(name, zone) && !isForeign;
}

interface DenialRecords {
  verified: RecordSet[];
  flaws: Flaw[];
  remarks: Remark[];
}

function verifyEvidence(proofs: RecordSet[], zone: SignedZone, verifier: Verifier): DenialRecords {
  const evidence: DenialRecords = { verified: [], flaws: [], remarks: [] };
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
  read: (chain: DenialChain) => Showing,
  set: SetName,
  authority: RecordSet[],
  zone: SignedZone,
  verifier: Verifier,
): Judgement {
  const offered = authority.filter(({ type }) => type === TYPE.NSEC || type === TYPE.NSEC3);
  if (offered.length === 0) return bogus({ code: 'denial-missing', set });
  const proofs = offered.filter((proof) => isFrom(zone.name, proof));
  if (recordsOf(proofs).length > MAX_PROOF_RECORDS) return bogus({ code: 'denial-invalid', set, gap: 'work-limit' });
  const { verified, flaws, remarks } = verifyEvidence(proofs, zone, verifier);
  const links = hashedLinks(zone.name, verified);
  const iterations = Math.max(0, ...links.map((link) => link.iterations));
  if (iterations > 0) remarks.push({ code: 'nsec3-iterations', set, iterations });
  if (iterations > MAX_ITERATIONS) return { security: 'insecure', reason: 'iterations', remarks };

  const plain = nsecChain(zone.name, verified);
  const chain = links.length === 0 || read(plain) === 'proven' ? plain : nsec3Chain(zone.name, links, verifier);
  const showing = read(chain);
  const cut = isGap(showing) ? unsignedCut(chain, zone.name, set) : undefined;
  // A hash that was not made may have been the one to contradict the claim.
  if (verifier.isExhausted) return bogus({ code: 'denial-invalid', set, gap: 'work-limit' });
  if (showing === 'proven') return { security: 'secure', remarks };
  if (showing === 'opt-out') return { security: 'insecure', reason: 'opt-out', remarks };
  if (cut) return { security: 'insecure', reason: 'no-ds', cut, remarks };
  return bogus(flaws[0] ?? { code: 'denial-invalid', set, gap: showing });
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
  // A referral proves the same with no SOA, and that is where resolvers learn it.
  if (claim === 'unsigned-delegation') return proof;
  const soas = authority.filter(({ type }) => type === TYPE.SOA);
  const soa = findSet(soas, zone.name, TYPE.SOA) ?? soas[0];
  // Below an unsigned cut the SOA is the child's.
  if (!soa || proof.security === 'bogus' || (proof.security === 'insecure' && proof.cut)) return proof;
  const outcome = verifyExactSet(soa, zone, verifier);
  return outcome.security === 'bogus' ? outcome : { ...proof, remarks: [...proof.remarks, ...outcome.remarks] };
}

/** RFC 4035 §5.3.4, RFC 5155 §8.8: a wildcard may answer only where no nearer name exists. */
export function verifyExpansion(
  set: SetName,
  encloser: Name,
  authority: RecordSet[],
  zone: SignedZone,
  verifier: Verifier,
): Judgement {
  const read = (chain: DenialChain): Showing => {
    const absence = chain.absenceBelow(encloser, set.name);
    if (!absence) return 'name';
    return absence.isOptOut ? 'opt-out' : 'proven';
  };
  const proof = judge(read, set, authority, zone, verifier);
  if (proof.security !== 'bogus' || !proof.flaw.code.startsWith('denial-')) return proof;
  return bogus({ code: 'wildcard-proof-missing', set, wildcard: wildcardAt(encloser) });
}
