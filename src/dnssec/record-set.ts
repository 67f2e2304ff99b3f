import { lowerCased, type Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs, type ResourceRecord } from '../codec/record.ts';
import type { Signature } from './canonical.ts';

/** Which set is meant. The name is in lower case. */
export interface SetName {
  name: Name;
  type: number;
}

export interface RecordSet extends SetName {
  records: ResourceRecord[];
  signatures: Signature[];
}

/** The sets of one section, each with its signatures. A signature with no set is left out. */
export function recordSets(section: ResourceRecord[]): RecordSet[] {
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
  return [...sets.values()].filter(({ records }) => records.length > 0);
}

export function findSet(sets: RecordSet[], name: Name, type: number): RecordSet | undefined {
  return sets.find((set) => set.type === type && set.name === name);
}
