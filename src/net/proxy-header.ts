// Version 2 of HAProxy's PROXY protocol, which tells a server whose query is being relayed.
import { parseAddress } from '../codec/address.ts';
import { Writer } from '../codec/writer.ts';
import type { Link } from './network.ts';
import type { Endpoint, ProxySettings } from './route.ts';

const SIGNATURE = '\r\n\r\n\0\r\nQUIT\n';
const COMMAND = { local: 0x20, proxy: 0x21 };
const FAMILY = { ipv4: 0x10, ipv6: 0x20 };
const CARRIER = { stream: 1, datagram: 2 };
const MAPPED_PREFIX = '00000000000000000000ffff';

function addressBytes({ address }: Endpoint): Buffer {
  const bytes = parseAddress(address);
  if (!bytes) throw new RangeError(`'${address}' is not an address`);
  return bytes;
}

function asIpv6(bytes: Buffer): Buffer {
  return bytes.length === 16 ? bytes : Buffer.concat([Buffer.from(MAPPED_PREFIX, 'hex'), bytes]);
}

export function proxyHeader({ ends }: ProxySettings, carrier: keyof typeof CARRIER): Buffer {
  const header = new Writer().bytes(Buffer.from(SIGNATURE, 'latin1'));
  if (!ends) return header.u8(COMMAND.local).u8(0).u16(0).finish();
  const given = [addressBytes(ends.source), addressBytes(ends.destination)];
  // The header has one family for both ends.
  const isIpv4 = given.every(({ length }) => length === 4);
  const addresses = Buffer.concat(isIpv4 ? given : given.map(asIpv6));
  header.u8(COMMAND.proxy).u8((isIpv4 ? FAMILY.ipv4 : FAMILY.ipv6) | CARRIER[carrier]);
  header.u16(addresses.length + 4).bytes(addresses);
  return header.u16(ends.source.port).u16(ends.destination.port).finish();
}

/** Over UDP every datagram starts with the header. */
export function withProxyHeader(link: Link, proxy: ProxySettings | undefined): Link {
  if (!proxy) return link;
  const header = proxyHeader(proxy, 'datagram');
  return { send: (message) => link.send(Buffer.concat([header, message])), close: () => link.close() };
}
