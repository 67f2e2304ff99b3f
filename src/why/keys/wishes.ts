// What a zone asks of its parent with CDS and CDNSKEY records (RFC 7344, RFC 8078).

import type { Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { allFields } from '../../codec/record.ts';
import { isKnownDigest } from '../../dnssec/algorithms.ts';
import { type Ds, dsFor, dsOfKey, namesKey } from '../../dnssec/keys.ts';
import type { RecordSet } from '../../dnssec/record-set.ts';
import { recordsOf } from '../../dnssec/record-set.ts';
import { type Key, withTag } from '../../dnssec/signatures.ts';
import type { ZoneFacts } from '../facts.ts';
import { answersTo } from '../judge/trail.ts';

/** RFC 8078 §4 */
const DELETE = 0;

/** Of one server. */
export interface Wish {
  address: string;
  sets: RecordSet[];
  cds: Ds[];
  keys: Key[];
  /** The DS set that a parent would make of them. */
  ds: Ds[];
}

export function isDeletion({ algorithm }: { algorithm: number }): boolean {
  return algorithm === DELETE;
}

/** Of each server that answered for both types, whether or not it has any records. */
export function wishesOf(zone: ZoneFacts): Wish[] {
  const { name } = zone;
  const [ofCds = [], ofKeys = []] = [TYPE.CDS, TYPE.CDNSKEY].map((type) => answersTo(zone, { name, type }));
  return ofCds.flatMap(({ address, step }) => {
    const other = ofKeys.find((said) => said.address === address);
    if (!other) return [];
    const sets = [...step.sets, ...other.step.sets].filter(({ type }) => type !== TYPE.CNAME);
    const records = recordsOf(sets);
    const [cds, keys] = [allFields('CDS', records), allFields('CDNSKEY', records).map(withTag)];
    return { address, sets, cds, keys, ds: cds.length > 0 ? cds : keys.map((key) => dsFor(name, key)) };
  });
}

/** RFC 7344 §4: where both types are published, they name the same keys. */
export function doTypesAgree(zone: Name, { cds, keys }: Wish): boolean {
  const fits = (ds: Ds, key: Key): boolean =>
    (isDeletion(ds) && isDeletion(key)) ||
    (isKnownDigest(ds.digestType) ? dsOfKey(zone, key, [ds]).length > 0 : namesKey(ds, key));
  return (
    cds.length === 0 ||
    keys.length === 0 ||
    (cds.every((ds) => keys.some((key) => fits(ds, key))) && keys.every((key) => cds.some((ds) => fits(ds, key))))
  );
}

/** Whether they stand for the same keys. A parent may choose its own digest types (RFC 7344 §6.2.1). */
export function nameSameKeys(some: Ds[], others: Ds[]): boolean {
  const isSame = (a: Ds, b: Ds): boolean =>
    (isDeletion(a) && isDeletion(b)) ||
    (a.keyTag === b.keyTag &&
      a.algorithm === b.algorithm &&
      (a.digestType !== b.digestType || a.digest.equals(b.digest)));
  const covers = (set: Ds[], rest: Ds[]): boolean => rest.every((ds) => set.some((each) => isSame(ds, each)));
  return covers(some, others) && covers(others, some);
}
