import { familyOf, parseAddress } from '../../codec/address.ts';
import { InputError, within } from '../../codec/errors.ts';
import { makeTsigKey } from '../../codec/tsig-key.ts';
import { DEFAULT_QUERY } from '../../engine/request.ts';
import type { LinkProtocol, TlsSettings } from '../../net/route.ts';
import { readPem, systemRoots } from '../../system/files/pem.ts';
import { readTextFile } from '../../system/files/text-file.ts';
import { parseKeyFile } from '../key-file.ts';
import type { Change } from '../settings.ts';
import { FILE, integer, type Option, type OptionGroup, option, setting, toggle, type Use } from './option.ts';

const MAX_TIMEOUT_SECONDS = 0xffff;

function familyOnly(family: 4 | 6): Option {
  return option(`-${family}`, `Use IPv${family} only`, ({ settings }) => {
    if (settings.family !== null && settings.family !== family)
      throw new InputError(`IPv${settings.family} is already chosen`);
    return { family };
  });
}

function parseSource(value: string): Change {
  const [, address = '', port = '0'] = /^([^#]*)(?:#(.*))?$/s.exec(value) ?? [];
  if (!parseAddress(address)) throw new InputError(`'${address}' is not an IPv4 or IPv6 address`);
  return { source: { address, port: integer(port, 0, 0xffff) }, family: familyOf(address) };
}

function parseInlineKey(value: string): Change {
  const parts = value.split(':');
  const [secret = '', name = '', algorithm = 'hmac-md5'] = parts.toReversed();
  if (parts.length < 2 || parts.length > 3) throw new InputError('the key must be given as [ALGORITHM:]NAME:SECRET');
  return { tsigKey: makeTsigKey(algorithm, name, secret) };
}

function readKey(path: string): Change {
  const text = readTextFile(path);
  return { tsigKey: within(path, () => parseKeyFile(text)) };
}

/** Turning a protocol off leaves any other that was chosen. */
function choosing(protocol: LinkProtocol, { on, settings }: Use): Change {
  if (on) return { protocol, isProtocolSet: true };
  return settings.protocol === protocol ? { protocol: 'udp' } : {};
}

function overTcp({ on, settings }: Use): Change {
  // TLS and HTTP run over TCP already.
  return settings.protocol === 'udp' || settings.protocol === 'tcp'
    ? { protocol: on ? 'tcp' : 'udp', isProtocolSet: true }
    : {};
}

function overHttp(spellings: string, protocol: LinkProtocol, method: 'GET' | 'POST', help: string): Option {
  const apply = (use: Use): Change => {
    const path = use.value ?? DEFAULT_QUERY.http.path;
    if (!/^\/[!-~]*$/.test(path))
      throw new InputError(`'${path}' is not a path such as /dns-query; the server goes after @`);
    return { ...choosing(protocol, use), http: { path, method } };
  };
  return option(spellings, help, apply, { label: 'PATH', optional: true });
}

/** As in dig, any TLS setting turns TLS on. */
function withTls({ on, settings }: Use, change: Partial<TlsSettings>): Change {
  const isPlain = settings.protocol === 'udp' || settings.protocol === 'tcp';
  return { tls: { ...settings.tls, ...change }, ...(on && isPlain && { protocol: 'tls' }) };
}

function trustRoots(use: Use): Change {
  if (!use.on) return withTls(use, { ca: undefined, verify: use.settings.tls.hostname !== undefined });
  return withTls(use, {
    ca: use.value === undefined ? systemRoots() : readPem(use.value, 'CERTIFICATE'),
    verify: true,
  });
}

function expectHostname(use: Use): Change {
  if (!use.on) return withTls(use, { hostname: undefined });
  return withTls(use, { ca: use.settings.tls.ca ?? systemRoots(), hostname: use.value, verify: true });
}

function clientPem(spellings: string, key: 'cert' | 'key', label: string, help: string): Option {
  return option(
    spellings,
    help,
    (use) => withTls(use, { [key]: use.on ? readPem(use.value ?? '', label) : undefined }),
    FILE,
  );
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
      tries: Math.max(integer(value, 0, 2 ** 31), 1),
    })),
    setting('+ret|ry', 'N', 'Tries after the first', (value) => ({ tries: integer(value, 0, 2 ** 31) + 1 })),
    toggle('+fa|il', 'Stop at SERVFAIL, and ask no further server; on by default', 'stopAtServfail'),
  ],
};

export const SECURITY_OPTIONS: OptionGroup = {
  title: 'Signing and encryption',
  options: [
    setting('-k', FILE, 'Sign with the TSIG key in this file', readKey),
    setting('-y', '[HMAC:]NAME:SECRET', 'Sign with this TSIG key; other users may see it in ps', parseInlineKey),
    option('+tls', 'Use TLS. The certificate is NOT checked without +tls-ca or +tls-hostname', (use) =>
      choosing('tls', use),
    ),
    option('+tls-ca', "Check the certificate against these roots, or the system's", trustRoots, {
      ...FILE,
      optional: true,
    }),
    option('+tls-h|ostname', 'Check the certificate, and for this name', expectHostname, { label: 'NAME' }),
    clientPem('+tls-ce|rtfile', 'cert', 'CERTIFICATE', 'Present this client certificate'),
    clientPem('+tls-k|eyfile', 'key', 'PRIVATE KEY', "The client certificate's key"),
    overHttp('+http|s +https-p|ost', 'https', 'POST', 'Use HTTPS, by POST; the path is /dns-query by default'),
    overHttp('+https-g|et', 'https', 'GET', 'Use HTTPS, by GET'),
    overHttp('+http-pl|ain +http-plain-p|ost', 'http', 'POST', 'Use HTTP/2 without TLS, by POST'),
    overHttp('+http-plain-g|et', 'http', 'GET', 'Use HTTP/2 without TLS, by GET'),
  ],
};
