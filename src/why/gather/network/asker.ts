// The network as a source of replies. The lookups of a batch share one, and so what it has learnt.
import { type Name, ROOT } from '../../../codec/name.ts';
import type { ResourceRecord } from '../../../codec/record.ts';
import { EDNS_FLAG } from '../../../codec/registry.ts';
import type { Engine } from '../../../engine/engine.ts';
import { DEFAULT_QUERY, type QuerySettings } from '../../../engine/request.ts';
import type { Clock } from '../../../net/clock.ts';
import { isReply, questionKey } from '../../facts.ts';
import { bestReply, hasProperStatus } from '../../replies.ts';
import type { Inquiry } from '../../transcript.ts';
import type { Asking, Budget, Errand, ReplySource } from '../source.ts';
import { Contact } from './contact.ts';
import { Families } from './families.ts';
import { Inquirer } from './inquirer.ts';
import { Outpost, Payers } from './outpost.ts';
import { Recent } from './recent.ts';

export interface AskerSettings extends Pick<QuerySettings, 'port' | 'source'> {
  /** How long a near server may stay silent. */
  patienceMs: number;
}

interface Kept {
  zone: Name;
  asking: Asking;
  /** While it is under way. */
  payers: Payers | undefined;
  until: number;
}

/** A reply is kept for its TTL within these bounds. One that came with any trouble is soon asked for again. */
const KEPT_MS = { least: 1000, troubled: 3000, sample: 10_000, most: 300_000 };
const LEAST_KEPT = 2500;
const FAMILY_GRACE_PER_PATIENCE = 0.25;

function lifetimeOf(inquiry: Inquiry): number {
  const reply = bestReply(inquiry);
  const isOwnFailure = inquiry.exchanges.some(({ outcome }) => !isReply(outcome) && outcome.silence === 'unknown');
  if (!reply || isOwnFailure) return 0;
  if (inquiry.exchanges.some(({ outcome }) => !isReply(outcome) || !hasProperStatus(outcome))) return KEPT_MS.troubled;
  const shorter = (ms: number, { ttl }: ResourceRecord): number => Math.min(ms, ttl * 1000);
  return Math.max(reply.answer.reduce(shorter, reply.authority.reduce(shorter, KEPT_MS.most)), KEPT_MS.least);
}

export class Asker implements ReplySource {
  private readonly outpost: Outpost;
  private readonly settings: QuerySettings;
  private readonly families: Families;
  private readonly contacts = new Recent<Contact>(LEAST_KEPT);
  private readonly kept = new Recent<Kept>(LEAST_KEPT);

  constructor(engine: Engine, clock: Clock, { port, source, patienceMs }: AskerSettings) {
    this.outpost = new Outpost(engine, clock, patienceMs);
    this.families = new Families(clock, FAMILY_GRACE_PER_PATIENCE * patienceMs);
    this.settings = { ...DEFAULT_QUERY, flags: 0, ednsFlags: EDNS_FLAG.do, cookie: false, port, source };
  }

  get isBacklogged(): boolean {
    return this.outpost.waiting > 0;
  }

  expectedMs(address: string): number {
    return this.contacts.get(address)?.expectedMs ?? 0;
  }

  private begin(errand: Errand, budget: Budget, isSample: boolean): Kept {
    const { zone, address } = errand;
    const contact =
      this.contacts.get(address) ?? this.contacts.set(address, new Contact(this.outpost, address, this.settings));
    if (zone === ROOT) this.families.noteRootAsked(address);
    const payers = new Payers(budget);
    const inquirer = new Inquirer(contact, errand, payers, this.families);
    const asking = isSample ? inquirer.sample() : inquirer.inquire();
    const kept: Kept = { zone, asking, payers, until: Number.POSITIVE_INFINITY };
    const onEnd = (): void => {
      kept.payers = undefined;
      kept.until = this.outpost.engine.clock.now() + (isSample ? KEPT_MS.sample : lifetimeOf(asking.inquiry));
    };
    asking.ended.then(onEnd, onEnd);
    return kept;
  }

  private share(errand: Errand, budget: Budget, isSample: boolean): Asking {
    const key = `${isSample} ${errand.address} ${errand.zone} ${questionKey(errand.question)}`;
    const known = this.kept.get(key);
    // One that no walk wants any more has stopped sending.
    const isOfUse = known && this.outpost.engine.clock.now() < known.until && (known.payers?.isWanted ?? true);
    const kept = isOfUse ? known : this.kept.set(key, this.begin(errand, budget, isSample));
    kept.payers?.add(budget);
    return kept.asking;
  }

  ask(errand: Errand, budget: Budget): Asking {
    return this.share(errand, budget, false);
  }

  sample(errand: Errand, budget: Budget): Asking {
    return this.share(errand, budget, true);
  }

  /** Drops what the servers of these zones have said. */
  forget(zones: ReadonlySet<Name>): void {
    if (zones.size > 0) this.kept.drop(({ zone }) => zones.has(zone));
  }
}
