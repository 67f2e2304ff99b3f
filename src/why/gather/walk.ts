// The walk from the root. Nothing waits for a silent server: each reply, whenever it comes, starts what it calls for.
import { isWithin, type Name, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { MAX_ALIASES, type Step } from '../../dnssec/steps.ts';
import type { Clock } from '../../net/clock.ts';
import { isTopLevel, LIMITS, possibleCuts, questionKey } from '../facts.ts';
import type { Questions } from '../questions.ts';
import { cutShown, hostNamesIn, isOwnData, isUsable, type Referral, type Statement, statementOf } from '../replies.ts';
import type { HostLookup, Transcript } from '../transcript.ts';
import { AddressFinder, type FindOutside } from './addresses.ts';
import type { Dispatch } from './dispatch.ts';
import { type OnStatement, type Reach, Roster, snapshotOf } from './roster.ts';
import type { Asking } from './source.ts';

export class Walk {
  /** Called when the first answer to a question has come. */
  onAnswer = (): void => undefined;
  private readonly top: Name;
  private readonly dispatch: Dispatch;
  private readonly questions: Questions[];
  private readonly finder: AddressFinder;
  private readonly zones = new Map<Name, Roster>();
  private readonly followed = new Map<string, SetName>();
  private readonly answers = new Map<string, Step>();
  private readonly targets = new Map<string, Set<Name>>();
  private readonly hosters = new Set<Name>();

  /** It starts at the root, or at a zone below with `findOutside` for the names that lie elsewhere. */
  constructor(dispatch: Dispatch, clock: Clock, start: Referral, questions: Questions[], findOutside?: FindOutside) {
    this.top = start.zone;
    this.dispatch = dispatch;
    this.questions = questions;
    this.finder = new AddressFinder(clock, dispatch, start, findOutside);
    this.addHosts(this.zoneNamed(start.zone), start.hosts);
  }

  get rosters(): Roster[] {
    return [...this.zones.values()];
  }

  follow(question: SetName, aliases = 0): void {
    this.followed.set(questionKey(question), question);
    if (isWithin(question.name, this.top)) this.descend(this.top, question, aliases);
  }

  /** By the first server to answer each step. */
  answerTo({ name, type }: SetName): Step[] | undefined {
    const steps: Step[] = [];
    for (let next: Name | undefined = name; next && steps.length <= MAX_ALIASES; ) {
      const step = this.answers.get(questionKey({ name: next, type }));
      if (!step) return undefined;
      steps.push(step);
      next = step.kind === 'alias' ? step.target : undefined;
    }
    return steps;
  }

  widen(name: Name): void {
    const zone = this.zoneNamed(name);
    zone.isSampled = false;
    this.open(zone);
    this.addHosts(zone, new Map(zone.listed));
    for (const [host, { addresses }] of zone.hosts)
      for (const address of addresses) this.addServer(zone, address, host);
  }

  sample(name: Name, address: string, question: SetName): void {
    const asking = this.dispatch.sample({ zone: name, address, question });
    if (!asking) return;
    this.zoneNamed(name).samples.push(asking);
    this.dispatch.track(asking.ended);
  }

  /** Counts the address among the zone's servers, if it answers the zone with authority. */
  tryServer(name: Name, address: string): void {
    const zone = this.zoneNamed(name);
    this.put(zone, address, { name, type: TYPE.SOA }, (statement) => {
      if (!isOwnData(statement)) return;
      zone.given.add(address);
      this.addServer(zone, address, undefined);
    });
  }

  transcript(): Pick<Transcript, 'followed' | 'zones' | 'hostInquiries' | 'limit'> {
    return {
      followed: [...this.followed.values()],
      zones: [...this.zones.values()].map((zone) => zone.transcript()),
      hostInquiries: [...this.finder.askings].map(snapshotOf),
      limit: this.dispatch.budget.limit,
    };
  }

  private begin(zone: Roster, address: string, question: SetName): Asking | undefined {
    const asking = this.dispatch.ask({ zone: zone.name, address, question });
    if (asking) this.dispatch.track(zone.keep(asking).ended);
    return asking;
  }

  private put(zone: Roster, address: string, question: SetName, onStatement: OnStatement): void {
    const asking = zone.askingOf(address, question) ?? this.begin(zone, address, question);
    if (!asking) return;
    this.dispatch.track(asking.replied, () => {
      const statement = statementOf(zone.name, asking.inquiry);
      if (isUsable(statement)) this.dispatch.noteHeadway();
      else if (zone.servers.has(address) && zone.gets(address, 'hosts')) this.open(zone);
      if (statement) onStatement(statement, address);
    });
  }

  private askAll(zone: Roster, question: SetName, reach: Reach, onStatement: OnStatement = () => undefined): void {
    zone.questions.push({ question, reach, onStatement });
    for (const address of zone.servers.keys())
      if (zone.gets(address, reach)) this.put(zone, address, question, onStatement);
  }

  private addServer(zone: Roster, address: string, host: Name | undefined): void {
    if (!this.dispatch.isWanted(address) || !zone.admit(address, host)) return;
    for (const { question, reach, onStatement } of zone.questions)
      if (zone.gets(address, reach)) this.put(zone, address, question, onStatement);
  }

  private open(zone: Roster): void {
    if (zone.isOpen) return;
    const kept = [...zone.servers.keys()].flatMap((address) =>
      zone.questions.filter(({ reach }) => !zone.gets(address, reach)).map((each) => ({ ...each, address })),
    );
    zone.isOpen = true;
    for (const { address, question, onStatement } of kept) this.put(zone, address, question, onStatement);
  }

  private addHosts(zone: Roster, hosts: Referral['hosts']): void {
    for (const [host, glue] of hosts) {
      if (glue.length > 0 || !zone.listed.has(host)) zone.listed.set(host, glue);
      for (const address of glue) this.addServer(zone, address, host);
    }
    const limit = zone.isSampled ? LIMITS.sampledAddresses : LIMITS.nameServers;
    for (const [host, glue] of hosts) {
      const needsNoLookup = isTopLevel(zone.name) && (glue.length > 0 || zone.name === ROOT);
      if (needsNoLookup || zone.sought.has(host) || zone.sought.size >= limit) continue;
      zone.sought.add(host);
      this.dispatch.track(this.finder.find(host, []), (found) => this.takeHost(zone, host, found));
    }
  }

  private takeHost(zone: Roster, host: Name, found: HostLookup): void {
    zone.hosts.set(host, found);
    for (const address of found.addresses) this.addServer(zone, address, host);
    // The cause then lies in another zone, which is walked in its turn.
    const { problem } = found;
    if (!problem || (problem.kind !== 'no-reply' && problem.kind !== 'loop') || isWithin(host, zone.name)) return;
    if (this.hosters.size < LIMITS.hosters) this.hosters.add(problem.zone);
    if (this.hosters.has(problem.zone)) this.follow({ name: host, type: TYPE.A }, MAX_ALIASES);
  }

  private zoneNamed(name: Name): Roster {
    const known = this.zones.get(name);
    if (known) return known;
    const zone = new Roster(name);
    this.zones.set(name, zone);
    this.askAll(zone, { name, type: TYPE.SOA }, 'addresses');
    this.askAll(zone, { name, type: TYPE.DNSKEY }, 'few', (statement) => isOwnData(statement) && this.askForKeys(zone));
    this.askAll(zone, { name, type: TYPE.NS }, 'few', (statement) => {
      if (statement.kind !== 'answer' || !statement.isAuthoritative || isTopLevel(name)) return;
      if (zone.isNew(statement))
        this.addHosts(zone, new Map(hostNamesIn(statement.message, name).map((host) => [host, []])));
    });
    return zone;
  }

  /** Keys make the largest reply that an answer needs, which one path may lose and another not. */
  private askForKeys(zone: Roster): void {
    if (zone.isNew('keys')) this.askAll(zone, { name: zone.name, type: TYPE.DNSKEY }, 'addresses');
  }

  private enter(parent: Roster, name: Name): void {
    if (!parent.isNew(`cut ${name}`)) return;
    const zone = this.zoneNamed(name);
    this.askAll(
      parent,
      { name, type: TYPE.DS },
      'addresses',
      (statement) => isOwnData(statement) && this.askForKeys(zone),
    );
    this.askAll(parent, { name, type: TYPE.NS }, 'addresses', (statement, address) =>
      this.takeServers(parent, zone, statement, address),
    );
  }

  private takeServers(parent: Roster, zone: Roster, statement: Statement, address: string): void {
    if (cutShown(parent.name, statement) !== zone.name) return;
    if (statement.kind === 'referral') {
      if (!zone.isNew(statement)) return;
      this.finder.learn(statement.referral);
      return this.addHosts(zone, statement.referral.hosts);
    }
    for (const host of parent.servers.get(address) ?? []) this.addServer(zone, address, host);
  }

  /** A name's alias is the same for every type, so the reply to a probe shows one as well as the question's does. */
  private takeAlias(question: SetName, statement: Statement, aliases: number): void {
    const step = statement.kind === 'answer' ? statement.step : undefined;
    const staysAtAlias = question.type === TYPE.CNAME || question.type === TYPE.ANY;
    if (step?.kind !== 'alias' || !step.target || step.name !== question.name || aliases >= MAX_ALIASES) return;
    if (staysAtAlias && step.type !== question.type) return;
    const targets = this.targets.get(questionKey(question)) ?? new Set();
    this.targets.set(questionKey(question), targets);
    if (targets.size >= LIMITS.aliasTargets || targets.has(step.target)) return;
    targets.add(step.target);
    this.follow({ ...question, name: step.target }, aliases + 1);
  }

  private takeAnswer(zone: Roster, step: Step): void {
    const key = questionKey(step);
    if (zone.isNew(`after ${key} ${step.kind}`))
      for (const probe of this.questions.flatMap(({ after }) => after?.(step, zone.name) ?? []))
        this.askAll(zone, probe, 'few');
    if (this.answers.has(key)) return;
    this.answers.set(key, step);
    this.onAnswer();
  }

  /** The next label is asked about first, so that the zones above a name learn no more of it (RFC 9156). */
  private descend(zoneName: Name, question: SetName, aliases: number): void {
    const zone = this.zoneNamed(zoneName);
    if (!zone.isNew(`descend ${questionKey(question)}`)) return;
    const cuts = possibleCuts(zoneName, question);
    const goOn: OnStatement = (statement, address) => {
      const cut = cutShown(zoneName, statement);
      this.takeAlias(question, statement, aliases);
      if (!cut || !cuts.includes(cut)) return;
      this.enter(zone, cut);
      this.takeServers(zone, this.zoneNamed(cut), statement, address);
      this.descend(cut, question, aliases);
    };
    const askLabels = (from: number, to: number): void => {
      for (const name of cuts.slice(from, to)) this.askAll(zone, { name, type: TYPE.NS }, 'few', goOn);
    };
    const askTheRest = (): void => {
      if (!zone.isNew(`rest ${questionKey(question)}`)) return;
      askLabels(1, LIMITS.labels);
      this.askAll(zone, question, 'addresses', (statement, address) => {
        goOn(statement, address);
        if (statement.kind !== 'answer') return;
        // A server that holds a zone far below this one answers from it, and shows no referral.
        if (zone.isNew(`deep ${question.name}`)) askLabels(LIMITS.labels, LIMITS.deepLabels);
        if (!cutShown(zoneName, statement)) this.takeAnswer(zone, statement.step);
      });
      for (const probe of this.questions.flatMap(({ beside }) => beside?.(question) ?? []))
        this.askAll(zone, probe, 'hosts', goOn);
    };
    const [next] = cuts;
    if (!next || !isTopLevel(zoneName)) askTheRest();
    if (!next) return;
    this.askAll(
      zone,
      { name: next, type: TYPE.NS },
      isTopLevel(zoneName) ? 'addresses' : 'few',
      (statement, address) => {
        goOn(statement, address);
        if (!cutShown(zoneName, statement)) askTheRest();
      },
    );
  }
}
