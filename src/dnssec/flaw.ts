// What the validator can find. These are facts; why/ puts them into words.
import type { Name } from '../codec/name.ts';
import type { SetName } from './record-set.ts';

/** Why a signature that names a key does not hold. */
export type Misfit = 'data' | 'signer' | 'labels' | 'not-a-zone-key' | 'work-limit' | 'alias' | 'revoked';

/** What makes an answer bogus. `set` is the one that could not be trusted, or that was denied. */
export type Flaw = { set: SetName } & (
  | { code: 'rrsig-expired' | 'rrsig-not-yet-valid'; keyTag: number; time: number }
  | { code: 'rrsig-missing' }
  | { code: 'rrsig-invalid'; misfit: Misfit; keyTag?: number; signer?: Name }
  | { code: 'rrsig-unknown-key'; keyTag: number; published: number[] }
  | { code: 'dnskey-missing'; wanted: number[] }
  | { code: 'ds-no-matching-key'; wanted: number[]; published: number[] }
  | { code: 'ds-digest-mismatch' | 'dnskey-not-signed-by-ds-key'; keyTag: number }
  | { code: 'key-revoked'; keyTag: number; revokedTag: number }
  | { code: 'denial-missing' }
  | { code: 'denial-invalid'; gap: Gap }
  | { code: 'wildcard-proof-missing'; wildcard: Name }
);

/** What a denial fails to show, or shows against itself. */
export type Gap =
  | 'name'
  | 'wildcard'
  | 'type'
  | 'name-exists'
  | 'type-exists'
  | 'other-side'
  | 'no-delegation'
  | 'status'
  | 'work-limit';

/** What is worth saying of a proof that holds, or that ends in `insecure`. */
export type Remark = { set: SetName } & (
  | { code: 'rrsig-expires-soon'; keyTag: number; time: number }
  | { code: 'algorithm-deprecated'; algorithm: number; isDigest: boolean }
  | { code: 'algorithm-unsupported'; algorithm: number; digestType: number }
  | { code: 'nsec3-iterations'; iterations: number }
);

export type InsecureReason = 'no-ds' | 'opt-out' | 'algorithm' | 'iterations';

export type Judgement =
  | { security: 'secure'; remarks: Remark[] }
  | { security: 'insecure'; remarks: Remark[]; reason: InsecureReason }
  | Bogus;

export interface Bogus {
  security: 'bogus';
  remarks: Remark[];
  flaw: Flaw;
}

export function bogus(flaw: Flaw): Bogus {
  return { security: 'bogus', remarks: [], flaw };
}
