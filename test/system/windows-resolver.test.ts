import { expect, test, vi } from 'vitest';
import { nameToText } from '../../src/codec/name.ts';
import { windowsResolverConfig } from '../../src/system/windows-resolver.ts';

const TCPIP = 'SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters';
const TCPIP6 = TCPIP.replace('Tcpip', 'Tcpip6');
const POLICY = 'SOFTWARE\\Policies\\Microsoft\\Windows NT\\DNSClient';

const LAPTOP = {
  [TCPIP]: { Domain: '', NameServer: '', DhcpNameServer: '192.0.2.99', SearchList: '' },
  [`${TCPIP}\\Interfaces\\{left}`]: {
    DhcpIPAddress: '198.51.100.7',
    DhcpNameServer: '198.51.100.1',
    DhcpDomain: 'hotel.test',
  },
  [`${TCPIP}\\Interfaces\\{wifi}`]: {
    DhcpIPAddress: '192.0.2.7',
    NameServer: '',
    DhcpNameServer: '192.0.2.1 192.0.2.2',
    DhcpDomain: 'home.test',
  },
  [`${TCPIP}\\Interfaces\\{wifi}\\3416665`]: {
    DhcpIPAddress: '192.0.2.7',
    DhcpNameServer: '192.0.2.254',
    DhcpDomain: 'cafe.test',
  },
  [`${TCPIP}\\Interfaces\\{vpn}`]: {
    IPAddress: '203.0.113.6\\0203.0.113.7',
    NameServer: '203.0.113.1,192.0.2.1',
    DhcpNameServer: '203.0.113.9',
    Domain: 'work.test',
  },
  [`${TCPIP6}\\Interfaces\\{WIFI}`]: { Dhcpv6DNSServers: '20010DB8000000000000000000000053' },
};

function windows(keys, { nodeServers = ['127.0.0.1'], unix } = {}) {
  const registry = vi.fn((root) =>
    Object.entries(keys)
      .filter(([key]) => `HKLM\\${key}`.startsWith(root))
      .flatMap(([key, values]) => [
        '',
        `HKEY_LOCAL_MACHINE\\${key}`,
        ...Object.entries(values).map(([name, data]) => `    ${name}    REG_SZ    ${data}`),
      ])
      .join('\r\n'),
  );
  const config = windowsResolverConfig({
    registry,
    nodeServers: () => nodeServers,
    localAddresses: () => ['127.0.0.1', '192.0.2.7', '203.0.113.7'],
    unixResolvConf: () => unix,
  });
  return { config, registry };
}

test("Node's servers are taken when it has any, and the registry is then not read", () => {
  const { config, registry } = windows(LAPTOP, { nodeServers: ['192.0.2.1', '[2001:db8::1]:53', '192.0.2.2:53'] });
  expect(config.addresses).toEqual(['192.0.2.1', '2001:db8::1', '192.0.2.2']);
  expect(registry).not.toHaveBeenCalled();
});

test('when Node has only its stand-in, the servers are those of the connections that are up', () => {
  expect(windows(LAPTOP).config.addresses).toEqual(['192.0.2.1', '192.0.2.2', '2001:db8::53', '203.0.113.1']);
});

test.each([
  [{}, 'home.test. work.test.'],
  [{ [TCPIP]: { Domain: 'corp.test' } }, 'corp.test. home.test. work.test.'],
  [{ [TCPIP]: { Domain: 'corp.test', SearchList: 'a.test,b..test,c.test' } }, 'a.test. c.test.'],
  [{ [TCPIP]: { SearchList: 'a.test' }, [POLICY]: { SearchList: 'policy.test' } }, 'policy.test.'],
])('the search list with %j', (changes, expected) => {
  expect(
    windows({ ...LAPTOP, ...changes })
      .config.searchDomains.map(nameToText)
      .join(' '),
  ).toBe(expected);
});

test('with an empty registry, Wine has resolv.conf and Windows loopback', () => {
  const { config } = windows({}, { unix: 'nameserver 192.0.2.5\nsearch a.test' });
  expect([config.addresses, config.searchDomains.map(nameToText)]).toEqual([['192.0.2.5'], ['a.test.']]);
  expect(windows({}).config).toMatchObject({ addresses: ['127.0.0.1', '::1'], searchDomains: [] });
});
