// Finds a name server's addresses as a resolver would: from the root down, on one reply for each step.
import { joined } from '../../codec/lists.ts';
import { isWithin, type Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { namesBetween } from '../../dnssec/canonical.ts';
import { recordsOf, type SetName } from '../../dnssec/record-set.ts';
import { saysNoName } from '../../dnssec/steps.ts';
import { addressesIn } from '../../engine/name-servers.ts';
import type { Clock } from '../../net/clock.ts';
import { isTopLevel, LIMITS } from '../facts.ts';
import { isUsable, type Referral, type Statement, statementOf } from '../replies.ts';
import type { HostLookup } from '../transcript.ts';
import { by } from './awake-clock.ts';
import type { Dispatch } from './dispatch.ts';
import type { Asking } from './source.ts';

type Problem = NonNullable<HostLookup['problem']>;
export type FindOutside = (host: Name) => Promise<string[]>;

const NEXT_SERVER_AFTER_MS = 100;
const SERVERS_TRIED = 8;
const HOSTS_TRIED = 4;
const MAX_HOST_ALIASES = 4;

export class AddressFinder {
  readonly askings = new Set<Asking>();
  private readonly clock: Clock;
  private readonly dispatch: Dispatch;
  private readonly start: Referral;
  private readonly findOutside: FindOutside | undefined;
  private readonly referrals = new Map<Name, Referral>();
  private readonly lookups = new Map<string, Promise<HostLookup>>();

  constructor(clock: Clock, dispatch: Dispatch, start: Referral, findOutside?: FindOutside) {
    this.clock = clock;
    this.dispatch = dispatch;
    this.start = start;
    this.findOutside = findOutside;
    this.learn(start);
  }

  learn(referral: Referral): void {
    if (!this.referrals.has(referral.zone)) this.referrals.set(referral.zone, referral);
  }

  private nearestTo(host: Name): Referral {
    const above = [...this.referrals.values()].filter(({ zone }) => isWithin(host, zone));
    return above.reduce((a, b) => (b.zone.length > a.zone.length ? b : a), this.start);
  }

  private usableIn(zone: Name, { inquiry }: Asking): Statement | undefined {
    const statement = statementOf(zone, inquiry);
    if (!isUsable(statement)) return undefined;
    this.dispatch.noteHeadway();
    return statement;
  }

  /** Adds a server whenever the ones before have failed or are slow. */
  private async askAny(zone: Name, addresses: string[], question: SetName): Promise<Statement | undefined> {
    const attempts: Promise<Statement>[] = [];
    const anyStatement = (): Promise<Statement | undefined> => Promise.any(attempts).catch(() => undefined);
    for (const address of addresses.slice(0, SERVERS_TRIED)) {
      const asking = this.dispatch.ask({ zone, address, question });
      if (!asking) continue;
      this.askings.add(asking);
      const known = this.usableIn(zone, asking);
      if (known) return known;
      attempts.push(asking.replied.then(() => this.usableIn(zone, asking) ?? Promise.reject()));
      const statement = await by(
        this.clock,
        this.clock.now() + NEXT_SERVER_AFTER_MS + this.dispatch.expectedMs(address),
        anyStatement(),
      );
      if (statement) return statement;
    }
    return anyStatement();
  }

  /** `waiting` holds the zones whose servers are being looked for, and so cannot be asked. */
  private async askZone({ zone, hosts }: Referral, question: SetName, waiting: Name[]): Promise<Statement | Problem> {
    const glued = await this.askAny(zone, joined(hosts.values()), question);
    if (glued) return glued;
    const unglued = [...hosts].flatMap(([host, glue]) => (glue.length === 0 ? host : [])).slice(0, HOSTS_TRIED);
    if (unglued.length === 0) return { kind: 'no-reply', zone };
    if (waiting.includes(zone))
      return {
        kind: unglued.length === hosts.size ? 'loop' : 'no-reply',
        zone,
        through: waiting.slice(waiting.indexOf(zone)),
      };
    if (waiting.length >= LIMITS.depth) return { kind: 'limit', zone };
    const found = await Promise.all(unglued.map((host) => this.find(host, [...waiting, zone])));
    const statement = await this.askAny(
      zone,
      found.flatMap(({ addresses }) => addresses),
      question,
    );
    const isStuck =
      unglued.length === hosts.size &&
      found.every(({ problem }) => problem?.kind === 'loop' || problem?.kind === 'limit');
    return statement ?? ((isStuck && found[0]?.problem) || { kind: 'no-reply', zone });
  }

  /** The answer for A, the zone that gave it, and the asking for AAAA there. */
  private async descend(
    host: Name,
    waiting: Name[],
  ): Promise<[Statement | Problem, Referral, Promise<Statement | Problem>?]> {
    for (let referral = this.nearestTo(host); ; ) {
      const { zone } = referral;
      const [next] = namesBetween(zone, host);
      // The walk asks the same, as does every other host in that domain.
      const above = isTopLevel(zone) && next && (await this.askZone(referral, { name: next, type: TYPE.NS }, waiting));
      if (above && !('message' in above)) return [above, referral];
      const other = isTopLevel(zone) ? undefined : this.askZone(referral, { name: host, type: TYPE.AAAA }, waiting);
      const statement =
        above && above.kind === 'referral'
          ? above
          : await this.askZone(referral, { name: host, type: TYPE.A }, waiting);
      if (statement.kind !== 'referral') return [statement, referral, other];
      referral = statement.referral;
      this.learn(referral);
    }
  }

  /** Every question to a zone without glue needs the same hosts, so without this each level multiplies the work. */
  find(host: Name, waiting: Name[], aliases = 0): Promise<HostLookup> {
    // A name's bytes say where it ends.
    const key = `${aliases} ${host}${waiting.join('')}`;
    const lookup = this.lookups.get(key) ?? this.lookUp(host, waiting, aliases);
    this.lookups.set(key, lookup);
    return lookup;
  }

  private async lookUp(host: Name, waiting: Name[], aliases: number): Promise<HostLookup> {
    if (!isWithin(host, this.start.zone)) return { addresses: (await this.findOutside?.(host)) ?? [] };
    const [first, referral, other] = await this.descend(host, waiting);
    const { zone } = referral;
    if (first.kind !== 'answer')
      return { addresses: [], problem: 'zone' in first ? first : { kind: 'no-reply', zone } };
    const { step } = first;
    if (saysNoName(step)) return { addresses: [], problem: { kind: 'no-name', zone } };
    if (step.kind === 'alias' && step.target) {
      const target: HostLookup =
        aliases < MAX_HOST_ALIASES
          ? await this.find(step.target, waiting, aliases + 1)
          : { addresses: [], problem: { kind: 'no-address', zone } };
      return { ...target, alias: step.target };
    }
    const second = await (other ?? this.askZone(referral, { name: host, type: TYPE.AAAA }, waiting));
    const addresses = addressesIn(recordsOf([...step.sets, ...(second.kind === 'answer' ? second.step.sets : [])]));
    if (addresses.length > 0) return { addresses };
    return { addresses, problem: { kind: second.kind === 'answer' ? 'no-address' : 'no-reply', zone } };
  }
}
