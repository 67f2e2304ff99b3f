// Windows keeps its resolver settings in the registry. Node gives the servers, but no search list, and with
// c-ares 1.34.6 (Node 20.20, 22.22, 24.13) it may give 127.0.0.1 in place of them.
import { spawnSync } from 'node:child_process';
import { getServers } from 'node:dns';
import { networkInterfaces } from 'node:os';
import { addressToText, parseAddress } from '../codec/address.ts';
import { domainsIn, LOOPBACK, parseResolvConf, type ResolverConfig } from './files/resolv-conf.ts';
import { LINE_END, readOptionalTextFile } from './files/text-file.ts';

/** The values of a registry key, by their names in lower case. */
type Values = Record<string, string | undefined>;

export interface WindowsSources {
  /** What `reg query KEY /s` prints. */
  registry(key: string): string;
  nodeServers(): string[];
  /** This machine's addresses now. The registry also remembers the networks that it has left. */
  localAddresses(): string[];
  /** Wine takes its settings from the Unix system beneath it. */
  unixResolvConf(): string | undefined;
}

const TCPIP = 'HKLM\\SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters';
const TCPIP6 = 'HKLM\\SYSTEM\\CurrentControlSet\\Services\\Tcpip6\\Parameters';
const POLICY = 'HKLM\\SOFTWARE\\Policies\\Microsoft\\Windows NT\\DNSClient';
/** The keys under a wireless adapter's own hold the leases of the other networks that it has joined. */
const ADAPTER_KEY = /^\\interfaces\\[^\\]+$/;
const REG_TIMEOUT_MS = 10_000;

const SYSTEM: WindowsSources = {
  registry(key) {
    // By its full path, since Windows would look in the current folder first.
    const reg = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\reg.exe`;
    const options = { encoding: 'latin1', timeout: REG_TIMEOUT_MS, windowsHide: true } as const;
    return spawnSync(reg, ['query', key, '/s'], options).stdout ?? '';
  },
  nodeServers: getServers,
  localAddresses: () => Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address)),
  unixResolvConf: () => readOptionalTextFile('\\\\?\\unix\\etc\\resolv.conf'),
};

function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}

/** The keys at and under `root`, by their path from it in lower case. */
function keysUnder(root: string, sources: WindowsSources): Map<string, Values> {
  const fullRoot = root.replace('HKLM', 'HKEY_LOCAL_MACHINE');
  const keys = new Map<string, Values>();
  let values: Values = {};
  for (const line of sources.registry(root).split(LINE_END)) {
    const [, name, data] = /^\s+(\S+)\s+REG_\w+\s*(.*)$/.exec(line) ?? [];
    if (name) values[name.toLowerCase()] = data;
    else if (line.startsWith('HKEY_')) {
      values = {};
      keys.set(line.slice(fullRoot.length).trim().toLowerCase(), values);
    }
  }
  return keys;
}

/** The items of the first value that has any: what was set by hand outranks what DHCP gave. */
function firstList(...values: (string | undefined)[]): string[] {
  const lists = values.map((value = '') => value.split(/(?:\\0|[\s,;])+/).filter(Boolean));
  return lists.find((list) => list.length > 0) ?? [];
}

function ipv6Servers({ nameserver, dhcpv6dnsservers = '' }: Values): string[] {
  const leased = (dhcpv6dnsservers.match(/[\da-f]{32}/gi) ?? []).map((hex) => addressToText(Buffer.from(hex, 'hex')));
  return firstList(nameserver, leased.join());
}

/** Each part is read only if it is used, since starting reg.exe takes longer than a lookup. */
export function windowsResolverConfig(sources: WindowsSources = SYSTEM): ResolverConfig {
  const tcpip = once(() => keysUnder(TCPIP, sources));
  const unix = once(() => parseResolvConf(sources.unixResolvConf() ?? ''));
  const adapters = once(() => {
    const local = sources.localAddresses();
    const isUp = ({ ipaddress, dhcpipaddress }: Values): boolean =>
      firstList(`${ipaddress ?? ''} ${dhcpipaddress ?? ''}`).some((address) => local.includes(address));
    return [...tcpip()].filter(([path, values]) => ADAPTER_KEY.test(path) && isUp(values));
  });

  function registryServers(): string[] {
    const tcpip6 = keysUnder(TCPIP6, sources);
    const ofAdapters = adapters().flatMap(([path, values]) => [
      ...firstList(values.profilenameserver, values.nameserver, values.dhcpnameserver),
      ...ipv6Servers(tcpip6.get(path) ?? {}),
    ]);
    const { nameserver, dhcpnameserver } = tcpip().get('') ?? {};
    return firstList(ofAdapters.join(), nameserver, dhcpnameserver).filter((address) => parseAddress(address));
  }

  const addresses = once(() => {
    // Node gives each server as an address, or as address:port.
    const ofNode = sources.nodeServers().map((server) => server.replace(/^\[(.*)\]:\d+$|^([\d.]+):\d+$/, '$1$2'));
    const found = ofNode.some((address) => address !== LOOPBACK[0]) ? ofNode : registryServers();
    return found.length > 0 ? [...new Set(found)] : unix().addresses;
  });

  // A search list replaces the machine's own suffix and those of its connections.
  const searchDomains = once(() => {
    const policy = keysUnder(POLICY, sources).get('') ?? {};
    const machine = tcpip().get('') ?? {};
    const suffixes = [
      ...firstList(policy.primarydnssuffix, machine.domain),
      ...adapters().flatMap(([, values]) => firstList(values.searchlist, values.domain, values.dhcpdomain)),
    ];
    const found = firstList(policy.searchlist, machine.searchlist, suffixes.join(), machine.dhcpdomain);
    return found.length > 0 ? domainsIn([...new Set(found)]) : unix().searchDomains;
  });

  return {
    get addresses() {
      return addresses();
    },
    get searchDomains() {
      return searchDomains();
    },
    ndots: 1,
  };
}
