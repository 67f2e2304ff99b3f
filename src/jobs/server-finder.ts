import type { Settings } from '../args/settings.ts';
import { familyOf, parseAddress } from '../codec/address.ts';
import { InputError } from '../codec/errors.ts';
import type { Family } from '../engine/name-servers.ts';
import type { Server } from '../engine/request.ts';
import type { Network } from '../net/network.ts';

const MAX_REMEMBERED_HOSTS = 1000;

function ofFamily(addresses: string[], family: Family): string[] {
  return addresses.filter((address) => family === null || familyOf(address) === family);
}

/** The name after @ is well formed, but the system found no address for it. */
export class UnresolvedServerError extends InputError {}

/** Turns what follows each @ into addresses. */
export class ServerFinder {
  private readonly network: Network;
  private readonly defaults: string[];
  private readonly hosts = new Map<string, Promise<string[]>>();
  /** The lines of a batch mostly share their settings. */
  private last: { texts: string[]; family: Family; servers: Server[] } | undefined;

  constructor(network: Network, defaultAddresses: string[]) {
    this.network = network;
    this.defaults = defaultAddresses;
  }

  private addressesOf(host: string): Promise<string[]> | string[] {
    if (parseAddress(host)) return [host];
    if (host.includes('://')) throw new InputError(`@${host} is a URL; give the host alone, and +tls or +https=PATH`);
    const [, bare, port] = /^([^:]*|\[.*\]):(\d+)$/.exec(host) ?? /^(.*)#(\d+)$/.exec(host) ?? [];
    if (port) throw new InputError(`@${host}: a port is given with -p, as in @${bare} -p ${port}`);
    if (!/^[\p{L}\p{N}\p{M}_.-]+$/u.test(host) || /^\d*(\.\d*){3,}$/.test(host))
      throw new InputError(`@${host} is neither an address nor a host name`);
    if (this.hosts.size >= MAX_REMEMBERED_HOSTS) this.hosts.clear();
    const addresses = this.hosts.get(host) ?? this.network.resolveHost(host);
    this.hosts.set(host, addresses);
    return addresses;
  }

  async named(text: string, family: Family): Promise<Server[]> {
    const host = text.replace(/^\[(.*)\]$/, '$1');
    const all = await this.addressesOf(host);
    const usable = ofFamily(all, family);
    if (usable.length > 0) return usable.map((address) => ({ address, host }));
    const reason = all.length > 0 ? `it has no IPv${family} address` : 'not found, or the resolver did not answer';
    const message = `couldn't get address for '${host}': ${reason}`;
    throw parseAddress(host) ? new InputError(message) : new UnresolvedServerError(message);
  }

  /** The servers, if they are known without waiting. */
  known({ servers, family }: Settings): Server[] | undefined {
    return this.last?.texts === servers && this.last.family === family ? this.last.servers : undefined;
  }

  async find({ servers: texts, family }: Settings): Promise<Server[]> {
    const named = (await Promise.all(texts.map((text) => this.named(text, family)))).flat();
    const servers =
      texts.length > 0 ? named : ofFamily(this.defaults, family).map((address) => ({ address, host: address }));
    if (servers.length === 0) throw new InputError(`the system names no IPv${family} server; give one with @`);
    this.last = { texts, family, servers };
    return servers;
  }
}
