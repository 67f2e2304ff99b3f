import { joinedMap } from '../codec/lists.ts';
import { lowerCased, type Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs, type ResourceRecord } from '../codec/record.ts';
import type { Signature } from './canonical.ts';
import { isDelegation } from './denial-chain.ts';

/** Which set is meant. The name is in lower case. */
export interface SetName {
  name: Name;
  type: number;
}

export interface RecordSet extends SetName {
  records: ResourceRecord[];
  signatures: Signature[];
}

/** Whether it is the NSEC record that a parent has at a delegation. */
function isParentsNsec(record: ResourceRecord): boolean {
  return isDelegation(fieldsAs('NSEC', record)?.types ?? []);
}

/** Of the sets at a zone's apex, those that the zone above holds and signs. */
export function isParentSide({ type, records }: RecordSet): boolean {
  return type === TYPE.DS || records.every(isParentsNsec);
}

/** RFC 4035 §5.3.2: a parent's and its child's NSEC records have one name, and are two sets. */
function bySide(set: RecordSet): RecordSet[] {
  const above = set.type === TYPE.NSEC ? set.records.filter(isParentsNsec) : [];
  if (above.length === 0 || above.length === set.records.length) return [set];
  return [true, false].map((isBelow) => ({
    ...set,
    records: set.records.filter((record) => isParentsNsec(record) !== isBelow),
    signatures: set.signatures.filter(({ signer }) => (signer === set.name) === isBelow),
  }));
}

/** The sets of one section, each with its signatures. A signature with no set is left out. */
export function recordSets(section: ResourceRecord[]): RecordSet[] {
  if (section.length === 0) return [];
  const sets = new Map<string, RecordSet>();
  for (const record of section) {
    const signature = fieldsAs('RRSIG', record);
    if (record.type === TYPE.RRSIG && !signature) continue;
    const [name, type] = [lowerCased(record.name), signature?.typeCovered ?? record.type];
    const key = `${type} ${record.class} ${name}`;
    const set = sets.get(key) ?? { name, type, records: [], signatures: [] };
    sets.set(key, set);
    if (signature) set.signatures.push({ ...signature, signer: lowerCased(signature.signer) });
    else set.records.push(record);
  }
  return joinedMap([...sets.values()], (set) => (set.records.length > 0 ? bySide(set) : undefined));
}

export function recordsOf(sets: RecordSet[]): ResourceRecord[] {
  return joinedMap(sets, ({ records }) => records);
}

export function findSet(sets: RecordSet[], name: Name, type: number): RecordSet | undefined {
  return sets.find((set) => set.type === type && set.name === name);
}
