import { lowerCased, type Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs, makeRecord, type ResourceRecord } from '../../codec/record.ts';
import { FLAG, RCODE } from '../../codec/registry.ts';
import { ancestorOf, compareNames, labelCount, wildcardAt } from '../../dnssec/canonical.ts';
import { recordSets } from '../../dnssec/record-set.ts';
import { type Answer, emptyAnswer } from '../source.ts';
import { type Period, type SigningKey, signSet } from './signer.ts';

const TTL = 3600;

export interface ZonePlan {
  apex: Name;
  /** At the apex or one label below it, so that there are no empty non-terminals. */
  records: ResourceRecord[];
  ksk: SigningKey;
  zsk: SigningKey;
  period: Period;
}

/** A zone with NSEC that signs each set as it answers. */
export class OnlineSigner {
  private readonly plan: ZonePlan;
  private readonly records: ResourceRecord[];
  private readonly chain: ResourceRecord[];

  constructor(plan: ZonePlan) {
    const { apex, ksk, zsk } = plan;
    const records = [...plan.records, ...[ksk, zsk].map((key) => makeRecord(apex, TTL, 'DNSKEY', key))];
    const names = [...new Set(records.map(({ name }) => name))].sort(compareNames);
    this.chain = names.map((name, index) => {
      const types = [...new Set(records.flatMap((record) => (record.name === name ? record.type : [])))];
      return makeRecord(name, TTL, 'NSEC', {
        next: names[index + 1] ?? apex,
        types: [...types, TYPE.RRSIG, TYPE.NSEC],
      });
    });
    this.plan = plan;
    this.records = [...records, ...this.chain];
  }

  private signed(records: ResourceRecord[]): ResourceRecord[] {
    const { apex, ksk, zsk, period } = this.plan;
    return recordSets(records).flatMap((set) => [
      ...set.records,
      signSet(set.records, set.type === TYPE.DNSKEY ? ksk : zsk, apex, period),
    ]);
  }

  /** The NSEC at the name, or else the one before it. */
  private nsecFor(name: Name): ResourceRecord {
    return this.chain.findLast((record) => compareNames(record.name, name) <= 0) as ResourceRecord;
  }

  answer(asked: Name, type: number): Answer {
    const name = lowerCased(asked);
    const owned = this.records.filter((record) => record.name === name);
    const found = { ...emptyAnswer(RCODE.NOERROR), flags: FLAG.aa };
    if (type === TYPE.RRSIG && owned.length > 0)
      return { ...found, answer: this.signed(owned).filter((record) => record.type === type) };
    const matching = owned.filter((record) => record.type === type || type === TYPE.ANY);
    if (matching.length > 0) return { ...found, answer: this.signed(matching) };
    const alias = owned.filter((record) => record.type === TYPE.CNAME);
    const target = fieldsAs('CNAME', alias[0])?.target;
    if (target) {
      const rest = this.answer(target, type);
      return { ...rest, answer: [...this.signed(alias), ...rest.answer] };
    }
    const { apex } = this.plan;
    const host = ancestorOf(name, labelCount(apex) + 1);
    const encloser = this.records.some((record) => record.name === host) ? host : apex;
    const proofs = new Set([this.nsecFor(name), ...(owned.length > 0 ? [] : [this.nsecFor(wildcardAt(encloser))])]);
    const soa = this.records.filter((record) => record.type === TYPE.SOA);
    return {
      ...found,
      rcode: owned.length > 0 ? RCODE.NOERROR : RCODE.NXDOMAIN,
      authority: this.signed([...soa, ...proofs]),
    };
  }
}
