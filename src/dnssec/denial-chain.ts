import type { Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';

/** The nearest name above an absent one that exists (RFC 5155 §1.3). */
export interface Encloser {
  name: Name;
  /** The absence holds only for signed names: an unsigned delegation may lie there. */
  isOptOut: boolean;
}

/** What verified NSEC or NSEC3 records say of the names in their zone. */
export interface DenialChain {
  /** The types at a name that is shown to exist; none for an empty non-terminal. */
  typesAt(name: Name): number[] | undefined;
  /** Defined if the name is shown not to exist. */
  encloserOf(name: Name): Encloser | undefined;
  /** Defined if `encloser`, known to exist, is shown to be the nearest name above `name` that does. */
  absenceBelow(encloser: Name, name: Name): Encloser | undefined;
}

export function isDelegation(types: number[]): boolean {
  return types.includes(TYPE.NS) && !types.includes(TYPE.SOA);
}

/** RFC 6840 §4.1: a zone has no say about names below a delegation or a DNAME. */
export function endsZone(types: number[]): boolean {
  return isDelegation(types) || types.includes(TYPE.DNAME);
}
