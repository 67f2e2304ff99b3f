// A reply from a loaded zone, as its authoritative server would give it (RFC 1034 §4.3.2, RFC 4035 §3.1, RFC 5155 §7.2).

import { type Message, makeMessage } from '../codec/message.ts';
import { lowerCased, type Name, parentOf } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { allFields, fieldsAs, makeRecord, type ResourceRecord } from '../codec/record.ts';
import { CLASS, FLAG, RCODE } from '../codec/registry.ts';
import { namesBetween, wildcardAt } from '../dnssec/canonical.ts';
import type { SetName } from '../dnssec/record-set.ts';
import { MAX_ALIASES } from '../dnssec/steps.ts';
import { proofChainOf } from './proofs.ts';
import { type Landing, landingOf, renamed } from './resolve.ts';
import type { Zone } from './zone.ts';

class Answering {
  readonly reply: Message = makeMessage({ flags: FLAG.qr | FLAG.aa });
  private readonly zone: Zone;
  private readonly isSigned: boolean;
  private readonly proofs = new Set<number>();

  constructor(zone: Zone, wantsDnssec: boolean) {
    this.zone = zone;
    this.isSigned = wantsDnssec && zone.isSigned;
  }

  private setOf(node: number, type: number, owner: Name = this.zone.names.nameOf(node)): ResourceRecord[] {
    const { zone } = this;
    const set = zone.setsAt(node).find((each) => each.type === type);
    if (!set || set.ids.length === 0) return [];
    return [...zone.served(set.ids, owner), ...(this.isSigned ? zone.served(set.signatureIds, owner) : [])];
  }

  /** Adds the record that matches or covers the name. */
  private prove(name: Name): void {
    if (!this.isSigned) return;
    const chain = proofChainOf(this.zone);
    const id = chain.linkFor(name)?.id;
    if (id === undefined || this.proofs.has(id)) return;
    this.proofs.add(id);
    this.reply.authority = [...this.reply.authority, ...this.setOf(this.zone.store.nodeOf(id), chain.type)];
  }

  /** Adds what shows the name's types, or its absence. Gives the nearest name that the proof shows to exist. */
  private proveName(name: Name, encloser: Name): Name {
    const chain = this.isSigned ? proofChainOf(this.zone) : undefined;
    if (!chain?.hashing) {
      this.prove(name);
      return encloser;
    }
    // Under opt-out, a name that exists may have no record (RFC 5155 §7.2.4).
    let shown = encloser;
    while (shown !== this.zone.apex && !chain.linkFor(shown)?.matches) shown = parentOf(shown);
    for (const each of [shown, ...namesBetween(shown, name).slice(0, 1)]) this.prove(each);
    return shown;
  }

  /** RFC 2308 §3 */
  private deny(rcode: number): void {
    const soa = this.setOf(this.zone.apexNode, TYPE.SOA);
    const minimum = fieldsAs('SOA', soa[0])?.minimum ?? 0;
    this.reply.rcode = rcode;
    const shortened = soa.map((record) => ({ ...record, ttl: Math.min(record.ttl, minimum) }));
    this.reply.authority = [...shortened, ...this.reply.authority];
  }

  private addAddresses(records: ResourceRecord[]): void {
    for (const { target } of allFields('NS', records)) {
      const { kind, node } = landingOf(this.zone, target);
      if (kind !== 'delegated' && kind !== 'found') continue;
      for (const type of [TYPE.A, TYPE.AAAA])
        for (const record of kind === 'found' ? this.setOf(node, type) : this.zone.recordsOf(target, type))
          this.reply.additional.push(record);
    }
  }

  private refer(node: number): void {
    const { reply, zone } = this;
    const cut = zone.names.nameOf(node);
    const [servers, ds] = [zone.recordsOf(cut, TYPE.NS), this.isSigned ? this.setOf(node, TYPE.DS) : []];
    if (reply.answer.length === 0) reply.flags &= ~FLAG.aa;
    reply.authority = [...reply.authority, ...servers, ...ds];
    if (ds.length === 0) this.proveName(cut, cut);
    this.addAddresses(servers);
  }

  private rename(name: Name, node: number): Name | undefined {
    const set = this.setOf(node, TYPE.DNAME);
    const dname = set[0] as ResourceRecord;
    const target = renamed(name, dname.name, fieldsAs('DNAME', dname)?.target as Name);
    const isKnown = this.reply.answer.some((record) => record.type === TYPE.DNAME && record.name === dname.name);
    if (!isKnown) this.reply.answer = [...this.reply.answer, ...set];
    if (target) this.reply.answer.push(makeRecord(name, dname.ttl, 'CNAME', { target }));
    else this.reply.rcode = RCODE.YXDOMAIN;
    return target;
  }

  private dataAt(node: number, type: number, owner: Name): ResourceRecord[] {
    const { zone } = this;
    if (type === TYPE.ANY) return zone.setsAt(node).flatMap((set) => this.setOf(node, set.type, owner));
    if (type === TYPE.RRSIG) return zone.setsAt(node).flatMap((set) => zone.served(set.signatureIds, owner));
    return this.setOf(node, type, owner);
  }

  /** Adds what the zone has for one name, and gives the next name if that is an alias. */
  step({ name, type }: SetName, { kind, node }: Landing): Name | undefined {
    const { zone, reply } = this;
    if (kind === 'delegated') return void this.refer(node);
    if (kind === 'renamed') {
      const target = this.rename(name, node);
      return type === TYPE.CNAME || type === TYPE.ANY ? undefined : target;
    }
    const source = zone.names.nameOf(node);
    if (kind === 'absent') {
      this.prove(wildcardAt(this.proveName(name, source)));
      return void this.deny(RCODE.NXDOMAIN);
    }
    const data = this.dataAt(node, type, name);
    const alias = data.length > 0 ? [] : this.setOf(node, TYPE.CNAME, name);
    if (data.length + alias.length === 0) {
      if (kind === 'wildcard') this.proveName(name, parentOf(source));
      this.proveName(source, source);
      return void this.deny(RCODE.NOERROR);
    }
    reply.answer = [...reply.answer, ...data, ...alias];
    this.addAddresses(data);
    if (kind === 'wildcard') this.prove(namesBetween(parentOf(source), name)[0] as Name);
    return fieldsAs('CNAME', alias[0])?.target;
  }
}

/** Aliases are followed as far as they stay in the zone. The caller sets the id and EDNS, and minds the size. */
export function answerFrom(zone: Zone, asked: SetName, wantsDnssec: boolean): Message {
  const answering = new Answering(zone, wantsDnssec);
  const { reply } = answering;
  const { type } = asked;
  reply.question = [{ name: asked.name, type, class: CLASS.IN }];
  const seen = new Set<Name>();
  for (let next: Name | undefined = asked.name; next !== undefined && seen.size <= MAX_ALIASES; ) {
    const name = lowerCased(next);
    const landing = landingOf(zone, name, type === TYPE.DS);
    if (landing.kind === 'outside' && seen.size === 0) return { ...reply, flags: FLAG.qr, rcode: RCODE.REFUSED };
    if (landing.kind === 'outside' || seen.has(name)) break;
    seen.add(name);
    next = answering.step({ name, type }, landing);
  }
  return reply;
}
