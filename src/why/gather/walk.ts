// The walk from the root. Nothing waits for a silent server: each reply, whenever it comes, starts what it calls for.
import { familyOf } from '../../codec/address.ts';
import { isWithin, type Name, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { MAX_ALIASES } from '../../dnssec/steps.ts';
import type { Family } from '../../engine/name-servers.ts';
import type { Clock } from '../../net/clock.ts';
import { isTopLevel, LIMITS, possibleCuts, questionKey, type ZoneFacts } from '../facts.ts';
import { cutShown, hostsIn, type Reading, type Referral, readingOf } from '../replies.ts';
import { AddressFinder } from './addresses.ts';
import type { Asker, Asking } from './asker.ts';

type OnReading = (reading: Reading, address: string) => void;

interface Zone extends ZoneFacts {
  questions: { question: SetName; onReading: OnReading }[];
  /** The names whose addresses are being looked for. */
  sought: Set<Name>;
}

export interface WalkSettings {
  roots: Referral;
  family: Family;
  /** The top-level zones in which every address is to be asked. */
  widened: ReadonlySet<Name>;
}

export class Walk {
  readonly zones = new Map<Name, Zone>();
  private readonly asker: Asker;
  private readonly settings: WalkSettings;
  private readonly finder: AddressFinder;
  private readonly pending = new Set<Promise<unknown>>();
  private readonly done = new Set<string>();
  private questionsLeft: number = LIMITS.questions;

  constructor(asker: Asker, clock: Clock, settings: WalkSettings) {
    this.asker = asker;
    this.settings = settings;
    this.finder = new AddressFinder(clock, (address, question) => this.ask(address, question), settings.roots);
  }

  /** Resolves when nothing is under way. */
  async run(question: SetName): Promise<void> {
    this.addHosts(this.zoneNamed(ROOT), this.settings.roots.hosts);
    this.follow(ROOT, question, 0);
    while (this.pending.size > 0) await Promise.all(this.pending);
  }

  stop(): void {
    this.questionsLeft = 0;
  }

  private track(work: Promise<unknown>): void {
    const tracked: Promise<boolean> = work.then(() => this.pending.delete(tracked));
    this.pending.add(tracked);
  }

  private isNew(...parts: string[]): boolean {
    const key = parts.join(' ');
    return !this.done.has(key) && this.done.add(key).size > 0;
  }

  private isWanted(address: string): boolean {
    return this.settings.family === null || familyOf(address) === this.settings.family;
  }

  private ask(address: string, question: SetName, alsoOverTcp = false): Asking | undefined {
    return this.isWanted(address) && this.questionsLeft-- > 0
      ? this.asker.ask(address, question, alsoOverTcp)
      : undefined;
  }

  private put(zone: Zone, address: string, question: SetName, onReading: OnReading): void {
    const key = questionKey(question);
    const inquiries = zone.inquiries.get(key) ?? [];
    zone.inquiries.set(key, inquiries);
    const asking = this.ask(address, question, question.name === zone.name && question.type === TYPE.SOA);
    if (!asking) return;
    if (!inquiries.some((each) => each.address === address)) inquiries.push(asking.inquiry);
    this.track(asking.ended);
    this.track(
      asking.replied.then(() => {
        const reading = readingOf(zone.name, asking.inquiry);
        if (reading) onReading(reading, address);
      }),
    );
  }

  /** Asks every server of the zone, those still to be found included. */
  private askAll(zone: Zone, name: Name, type: number, onReading: OnReading = () => undefined): void {
    const question = { name, type };
    zone.questions.push({ question, onReading });
    for (const address of zone.servers.keys()) this.put(zone, address, question, onReading);
  }

  private isSampled({ name }: Zone): boolean {
    return isTopLevel(name) && !this.settings.widened.has(name);
  }

  private addServer(zone: Zone, address: string, host: Name): void {
    const names = zone.servers.get(address);
    if (names && !names.includes(host)) names.push(host);
    if (names || !this.isWanted(address)) return;
    // A family that this machine has no route for costs nothing, and must not use up the sample.
    const sameFamily = [...zone.servers.keys()].filter((other) => familyOf(other) === familyOf(address));
    const isFull = this.isSampled(zone)
      ? sameFamily.length >= LIMITS.sampledAddresses
      : zone.servers.size >= LIMITS.addresses;
    if (isFull) return void zone.unasked.add(address);
    zone.servers.set(address, [host]);
    for (const { question, onReading } of zone.questions) this.put(zone, address, question, onReading);
  }

  private addHosts(zone: Zone, hosts: Referral['hosts']): void {
    for (const [host, glue] of hosts) for (const address of glue) this.addServer(zone, address, host);
    const limit = this.isSampled(zone) ? LIMITS.sampledAddresses : LIMITS.nameServers;
    for (const [host, glue] of hosts) {
      const needsNoLookup = isTopLevel(zone.name) && (glue.length > 0 || zone.name === ROOT);
      if (needsNoLookup || zone.sought.has(host) || zone.sought.size >= limit) continue;
      zone.sought.add(host);
      this.track(this.findHost(zone, host));
    }
  }

  private async findHost(zone: Zone, host: Name): Promise<void> {
    const found = await this.finder.find(host, []);
    zone.hosts.set(host, found);
    for (const address of found.addresses) this.addServer(zone, address, host);
    // The cause then lies in another zone, which is walked in its turn.
    const { problem } = found;
    const isElsewhere =
      problem && (problem.kind === 'no-reply' || problem.kind === 'loop') && !isWithin(host, zone.name);
    if (isElsewhere) this.follow(ROOT, { name: host, type: TYPE.A }, MAX_ALIASES);
  }

  private zoneNamed(name: Name): Zone {
    const known = this.zones.get(name);
    if (known) return known;
    const zone: Zone = {
      name,
      servers: new Map(),
      unasked: new Set(),
      hosts: new Map(),
      inquiries: new Map(),
      questions: [],
      sought: new Set(),
    };
    this.zones.set(name, zone);
    this.askAll(zone, name, TYPE.SOA);
    this.askAll(zone, name, TYPE.DNSKEY);
    this.askAll(zone, name, TYPE.NS, (reading) => {
      if (reading.kind !== 'answer' || !reading.isAuthoritative || isTopLevel(name)) return;
      this.addHosts(zone, new Map([...hostsIn(reading.message, name, name).keys()].map((host) => [host, []])));
    });
    return zone;
  }

  private enter(parent: Zone, name: Name): void {
    if (!this.isNew('cut', parent.name, name)) return;
    const zone = this.zoneNamed(name);
    this.askAll(parent, name, TYPE.DS);
    this.askAll(parent, name, TYPE.NS, (reading, address) => this.takeServers(parent, zone, reading, address));
  }

  private takeServers(parent: Zone, zone: Zone, reading: Reading, address: string): void {
    if (cutShown(parent.name, reading) !== zone.name) return;
    if (reading.kind === 'referral') {
      this.finder.learn(reading.referral);
      return this.addHosts(zone, reading.referral.hosts);
    }
    for (const host of parent.servers.get(address) ?? []) this.addServer(zone, address, host);
  }

  /** The next label is asked about first, so that the zones above a name learn no more of it (RFC 9156). */
  private follow(zoneName: Name, question: SetName, aliases: number): void {
    if (!this.isNew('follow', zoneName, questionKey(question))) return;
    const zone = this.zoneNamed(zoneName);
    const cuts = possibleCuts(zoneName, question);
    const descend: OnReading = (reading, address) => {
      const cut = cutShown(zoneName, reading);
      if (!cut || !cuts.includes(cut)) return;
      this.enter(zone, cut);
      this.takeServers(zone, this.zoneNamed(cut), reading, address);
      this.follow(cut, question, aliases);
    };
    const askTheRest = (): void => {
      if (!this.isNew('rest', zoneName, questionKey(question))) return;
      for (const label of cuts.slice(1, LIMITS.labels)) this.askAll(zone, label, TYPE.NS, descend);
      this.askAll(zone, question.name, question.type, (reading, address) => {
        descend(reading, address);
        // A server that holds a zone far below this one answers from it, and shows no referral.
        if (reading.kind === 'answer' && this.isNew('deep', zoneName, question.name))
          for (const label of cuts.slice(LIMITS.labels, LIMITS.deepLabels)) this.askAll(zone, label, TYPE.NS, descend);
        const target = reading.kind === 'answer' && reading.step.kind === 'alias' ? reading.step.target : undefined;
        if (target && aliases < MAX_ALIASES) this.follow(ROOT, { ...question, name: target }, aliases + 1);
      });
    };
    const [next] = cuts;
    if (!next || !isTopLevel(zoneName)) askTheRest();
    if (!next) return;
    this.askAll(zone, next, TYPE.NS, (reading, address) => {
      if (cutShown(zoneName, reading)) descend(reading, address);
      else askTheRest();
    });
  }
}
