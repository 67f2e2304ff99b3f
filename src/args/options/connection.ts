import { familyOf, parseAddress } from '../../codec/address.ts';
import { InputError } from '../../codec/errors.ts';
import type { Endpoint, LinkProtocol, ProxySettings } from '../../net/route.ts';
import type { Change } from '../settings.ts';
import { integer, MAX_U32, type Option, type OptionGroup, option, setting, toggle, type Use } from './option.ts';

const MAX_TIMEOUT_SECONDS = 0xffff;

function familyOnly(family: 4 | 6): Option {
  return option(`-${family}`, `Use IPv${family} only`, ({ settings }) => {
    if (settings.family !== null && settings.family !== family)
      throw new InputError(`IPv${settings.family} is already chosen`);
    return { family };
  });
}

function parseEndpoint(text: string, defaultPort: number): Endpoint {
  const [, address = '', port] = /^([^#]*)(?:#(.*))?$/s.exec(text) ?? [];
  if (!parseAddress(address)) throw new InputError(`'${address}' is not an IPv4 or IPv6 address`);
  return { address, port: port === undefined ? defaultPort : integer(port, 0, 0xffff) };
}

function parseSource(value: string): Change {
  const source = parseEndpoint(value, 0);
  return { source, family: familyOf(source.address) };
}

function parseProxyEnds(value: string): ProxySettings['ends'] {
  const [from = '', to, extra] = value.split('-');
  if (to === undefined || extra !== undefined)
    throw new InputError('give two addresses, as in 192.0.2.1#4000-192.0.2.53#53');
  const [source, destination] = [parseEndpoint(from, 0), parseEndpoint(to, 53)];
  if (familyOf(source.address) !== familyOf(destination.address))
    throw new InputError('both addresses must be IPv4, or both IPv6');
  return { source, destination };
}

function proxying(spellings: string, isPlain: boolean, help: string): Option {
  const apply = ({ on, value }: Use): Change => ({
    proxy: on ? { ends: value === undefined ? null : parseProxyEnds(value), isPlain } : null,
  });
  return option(spellings, help, apply, { label: 'FROM[#PORT]-TO[#PORT]', optional: true });
}

/** Turning a protocol off leaves any other that was chosen. */
export function choosing(protocol: LinkProtocol, { on, settings }: Use): Change {
  if (on) return { protocol, isProtocolSet: true };
  return settings.protocol === protocol ? { protocol: 'udp' } : {};
}

function overTcp({ on, settings }: Use): Change {
  if (on && settings.protocol === 'quic')
    throw new InputError('it cannot go with +quic, which runs over UDP; put +noquic before it');
  // TLS and HTTP run over TCP already.
  return settings.protocol === 'udp' || settings.protocol === 'tcp'
    ? { protocol: on ? 'tcp' : 'udp', isProtocolSet: true }
    : {};
}

export const CONNECTION_OPTIONS: OptionGroup = {
  title: 'Reaching the server',
  options: [
    setting('-p', 'PORT', "The server's port", (value) => ({ port: integer(value, 1, 0xffff) })),
    familyOnly(4),
    familyOnly(6),
    setting('-b', 'ADDRESS[#PORT]', 'Send from this address and port', parseSource),
    option('+tcp +v|c', 'Use TCP; the default for ANY and transfers', overTcp),
    toggle('+i|gnore', 'Take a truncated reply as it is, without TCP', 'ignoreTruncation'),
    setting('+ti|meout', 'SECONDS', 'How long each try waits; 5 by default', (value) => ({
      timeoutMs: Math.max(integer(value, 0, MAX_TIMEOUT_SECONDS), 1) * 1000,
    })),
    setting('+tri|es', 'N', 'Tries for each server; 3 by default', (value) => ({
      tries: Math.max(integer(value, 0, MAX_U32), 1),
    })),
    setting('+ret|ry', 'N', 'Tries after the first', (value) => ({ tries: integer(value, 0, MAX_U32) + 1 })),
    toggle('+fa|il', 'Stop at SERVFAIL, and ask no further server; on by default', 'stopAtServfail'),
    proxying('+proxy', false, 'Send a PROXYv2 header, inside any encryption; LOCAL if no addresses are given'),
    proxying('+proxy-p|lain', true, 'The same, with the header ahead of any encryption'),
  ],
};
