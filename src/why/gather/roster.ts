// The servers of one zone as a walk comes to know them, and what they have been asked.
import { familyOf } from '../../codec/address.ts';
import { type Name, parentOf } from '../../codec/name.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { isTopLevel, LIMITS } from '../facts.ts';
import type { Referral, Statement } from '../replies.ts';
import type { HostLookup, Inquiry, ZoneTranscript } from '../transcript.ts';
import type { Asking } from './source.ts';

export type OnStatement = (statement: Statement, address: string) => void;

/**
 * Who gets a question: every address, one of each name server, or a few that take in each provider. Until the zone
 * shows a fault, that is enough for a question about the server's software or the zone's content.
 */
export type Reach = 'addresses' | 'hosts' | 'few';

/** An inquiry that is under way goes on changing. */
export function snapshotOf({ inquiry }: Asking): Inquiry {
  return { ...inquiry, exchanges: [...inquiry.exchanges] };
}

export class Roster {
  readonly name: Name;
  /** Each address, with the names that it goes by. */
  readonly servers = new Map<string, Name[]>();
  readonly given = new Set<string>();
  readonly hosts = new Map<Name, HostLookup>();
  /** The names whose addresses are being looked for. */
  readonly sought = new Set<Name>();
  /** Every name server that was listed, with its glue. */
  readonly listed: Referral['hosts'] = new Map();
  /** What each server is asked, those still to be found included. */
  readonly questions: { question: SetName; reach: Reach; onStatement: OnStatement }[] = [];
  readonly samples: Asking[] = [];
  /** A few addresses are enough of a top-level zone, until something there is in doubt. */
  isSampled: boolean;
  /** No question is kept from any address. */
  isOpen = false;
  private readonly reaches = new Map<string, Reach>();
  private readonly unasked = new Set<string>();
  private readonly askings: Asking[] = [];
  private readonly askingsByName = new Map<Name, Asking[]>();
  private readonly done = new Set<string | Statement>();

  constructor(name: Name) {
    this.name = name;
    this.isSampled = isTopLevel(name);
  }

  /** Whether the address is new, and is to be asked. */
  admit(address: string, host: Name | undefined): boolean {
    const names = this.servers.get(address);
    if (names && host && !names.includes(host)) names.push(host);
    if (names || (this.isSampled && this.unasked.has(address) && !this.given.has(address))) return false;
    // A family that this machine has no route for costs nothing, and must not use up the sample.
    const sameFamily = [...this.servers.keys()].filter((other) => familyOf(other) === familyOf(address));
    const isFull = this.isSampled
      ? sameFamily.length >= LIMITS.sampledAddresses
      : this.servers.size >= LIMITS.addresses;
    if (isFull && !this.given.has(address)) {
      this.unasked.add(address);
      return false;
    }
    this.unasked.delete(address);
    this.reaches.set(address, this.reachOfNew(host));
    this.servers.set(address, host ? [host] : []);
    return true;
  }

  private reachOfNew(host: Name | undefined): Reach {
    if (!host || this.servers.size < (isTopLevel(this.name) ? 2 : LIMITS.fewAddresses)) return 'few';
    const known = [...this.servers.values()].flat();
    const isNewProvider = !known.some((other) => parentOf(other) === parentOf(host));
    if (isNewProvider) return 'few';
    return known.includes(host) ? 'addresses' : 'hosts';
  }

  gets(address: string, reach: Reach): boolean {
    const own = this.reaches.get(address);
    return this.isOpen || reach === 'addresses' || own === 'few' || own === reach;
  }

  /** Whether the walk has yet to take this step here, or to take the name servers in this statement. From now on it has. */
  isNew(step: string | Statement): boolean {
    return !this.done.has(step) && this.done.add(step).size > 0;
  }

  askingOf(address: string, { name, type }: SetName): Asking | undefined {
    return this.askingsByName
      .get(name)
      ?.find(({ inquiry }) => inquiry.question.type === type && inquiry.address === address);
  }

  keep(asking: Asking): Asking {
    const { name } = asking.inquiry.question;
    if (!this.askingsByName.get(name)?.push(asking)) this.askingsByName.set(name, [asking]);
    this.askings.push(asking);
    return asking;
  }

  transcript(): ZoneTranscript {
    return {
      name: this.name,
      servers: [...this.servers].map(([address, names]) => ({
        address,
        names: [...names],
        isGiven: this.given.has(address),
      })),
      unasked: [...this.unasked],
      hosts: [...this.hosts].map(([name, host]) => ({ name, ...host })),
      inquiries: this.askings.filter(({ inquiry }) => this.servers.has(inquiry.address)).map(snapshotOf),
      samples: this.samples.map(snapshotOf),
    };
  }
}
