// The canonical order and form of RFC 4034 §6.
import { labelsOf, lowerCased, type Name, parentOf, ROOT } from '../codec/name.ts';
import { compressedName, name as plainName } from '../codec/rdata/basic-fields.ts';
import type { Fields } from '../codec/rdata/field.ts';
import { type FieldsOf, TYPE, type TypeName } from '../codec/rdata/types.ts';
import { formatOf, makeRecord, type ResourceRecord, rdataBytes, writeRdata } from '../codec/record.ts';
import { NO_BYTES } from '../codec/text.ts';
import { Writer } from '../codec/writer.ts';

export type Signature = FieldsOf<'RRSIG'>;

// biome-ignore format: a plain list
const TYPES_WITH_LOWERED_NAMES: TypeName[] = ['NS', 'MD', 'MF', 'CNAME', 'SOA', 'MB', 'MG', 'MR', 'PTR', 'MINFO', 'MX',
  'RP', 'AFSDB', 'RT', 'SIG', 'PX', 'NXT', 'NAPTR', 'KX', 'SRV', 'DNAME', 'A6', 'RRSIG'];
/** RFC 4034 §6.2, less NSEC (RFC 6840 §5.1). Names in newer types keep their case (RFC 3597 §7). */
const LOWERS_NAMES = new Set(TYPES_WITH_LOWERED_NAMES.map((type) => TYPE[type]));

export function labelCount(name: Name): number {
  let count = 0;
  for (let at = 0; name.charCodeAt(at) > 0; at += name.charCodeAt(at) + 1) count++;
  return count;
}

/** The name's last `count` labels. */
export function ancestorOf(name: Name, count: number): Name {
  let ancestor = name;
  for (let extra = labelCount(name) - count; extra > 0; extra--) ancestor = parentOf(ancestor);
  return ancestor;
}

/** The names below `top` down to `name`, the shortest first. */
export function namesBetween(top: Name, name: Name): Name[] {
  const names: Name[] = [];
  for (let step = name; step.length > top.length && step !== ROOT; step = parentOf(step)) names.unshift(step);
  return names;
}

export function wildcardAt(encloser: Name): Name {
  return `\x01*${encloser}` as Name;
}

/** Both names must be in lower case, as all are in this folder. */
export function compareNames(a: Name, b: Name): number {
  const [left, right] = [labelsOf(a).reverse(), labelsOf(b).reverse()];
  for (const [index, label] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    if (label !== other) return label < other ? -1 : 1;
  }
  return left.length - right.length;
}

export function commonAncestor(a: Name, b: Name): Name {
  let [left, right] = [a, b];
  while (left !== right) {
    if (left.length > right.length) left = parentOf(left);
    else right = parentOf(right);
  }
  return left;
}

export function canonicalRdata(record: ResourceRecord): Buffer {
  if (!LOWERS_NAMES.has(record.type) || Buffer.isBuffer(record.data)) return rdataBytes(record);
  const data: Fields = { ...record.data };
  for (const [key, field] of formatOf(record.type, record.class)?.fields ?? []) {
    // A6 wraps its name in an optional field.
    const isName = field === plainName || field === compressedName || (record.type === TYPE.A6 && key === 'prefix');
    if (isName && data[key]) data[key] = lowerCased(data[key] as Name);
  }
  return rdataBytes({ ...record, data });
}

const USUAL_SIGNED_BYTES = 256;

/** Each signature of a set needs the same, and a set may have hundreds. */
const sortedSets = new WeakMap<ResourceRecord[], Buffer[]>();

/** What a signature signs (RFC 4034 §3.1.8.1). For a set made from a wildcard, `owner` is the wildcard. */
export function signedData(signature: Signature, owner: Name, records: ResourceRecord[]): Buffer {
  const writer = new Writer(false, USUAL_SIGNED_BYTES);
  writeRdata(
    writer,
    makeRecord(owner, 0, 'RRSIG', { ...signature, signer: lowerCased(signature.signer), signature: NO_BYTES }),
  );
  const sorted = sortedSets.get(records) ?? records.map(canonicalRdata).sort(Buffer.compare);
  sortedSets.set(records, sorted);
  for (const [index, rdata] of sorted.entries()) {
    if (index > 0 && rdata.equals(sorted[index - 1] as Buffer)) continue;
    writer
      .string(owner)
      .u16(signature.typeCovered)
      .u16((records[0] as ResourceRecord).class);
    writer.u32(signature.originalTtl).u16(rdata.length).bytes(rdata);
  }
  return writer.finish();
}
