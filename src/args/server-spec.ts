// What may follow an @: a host, a host and a port, or a URL.
import { parseAddress } from '../codec/address.ts';
import { InputError, within } from '../codec/errors.ts';
import { checkedPath } from '../net/http/template.ts';
import type { LinkProtocol } from '../net/route.ts';
import { integer } from './options/option.ts';

export interface ServerSpec {
  /** An address or a name, without brackets. */
  host: string;
  port?: number;
  /** Only a URL has these. */
  protocol?: LinkProtocol;
  path?: string;
}

const SCHEMES: LinkProtocol[] = ['udp', 'tcp', 'tls', 'quic', 'https', 'http'];
const URL_PARTS = /^([^/]*):\/\/([^/?{]*)(.*)$/s;

export function isUrl(text: string): boolean {
  return text.includes('://');
}

/** The system's resolver also reads addresses with octal parts, such as 127.0.0.01, as it does for dig. */
function isHostName(host: string): boolean {
  if (!/^\d*(\.\d*){3,}$/.test(host)) return /^[\p{L}\p{N}\p{M}_.-]+$/u.test(host);
  return parseAddress(host.replace(/\b0[0-7]+\b/g, (octal) => `${Number.parseInt(octal, 8)}`)) !== undefined;
}

function hostAndPort(text: string): ServerSpec {
  // A bare IPv6 address is never split, even if its last group could be a port.
  if (parseAddress(text)) return { host: text };
  const [, host = text, port] =
    /^\[(.*)\](?:[:#](.*))?$/s.exec(text) ?? /^([^#]*)#(.*)$/s.exec(text) ?? /^([^:]*):([^:]*)$/s.exec(text) ?? [];
  if (host === '') throw new InputError('it names no host');
  if (!parseAddress(host) && !isHostName(host)) throw new InputError(`'${host}' is neither an address nor a host name`);
  if (port === undefined) return { host };
  if (text.includes('#') && /[a-z]/i.test(port))
    throw new InputError('a port goes after #; the name to check is given with +tls-hostname');
  return { host, port: within('the port', () => integer(port, 1, 0xffff)) };
}

function parseUrl(scheme: string, authority: string, rest: string): ServerSpec {
  const protocol = SCHEMES.find((name) => name === scheme.toLowerCase());
  if (!protocol) throw new InputError(`unknown scheme '${scheme}'; the schemes are ${SCHEMES.join(', ')}`);
  // RFC 6874: in a URL, the % before a zone is written %25.
  const spec = { ...hostAndPort(authority.replace(/%25(?=[^\]])/, '%')), protocol };
  if (!protocol.startsWith('http')) {
    if (rest !== '' && rest !== '/') throw new InputError(`a ${protocol}:// server has no path`);
    return spec;
  }
  const path = rest.replace(/(?<!\{)#.*/s, '');
  return path === '' ? spec : { ...spec, path: checkedPath(path.startsWith('/') ? path : `/${path}`) };
}

export function parseServer(text: string): ServerSpec {
  const [, scheme, authority = '', rest = ''] = URL_PARTS.exec(text) ?? [];
  // The message must not repeat a password.
  if (authority.includes('@'))
    throw new InputError(`@${scheme}://...: a server's URL cannot hold a user name or password`);
  return within(`@${text}`, () => {
    if (scheme !== undefined) return parseUrl(scheme, authority, rest);
    if (/^[a-z]+(:\/|\/\/)/i.test(text)) throw new InputError('a URL has :// after its scheme');
    if (/^[^/]+\/[a-z]/i.test(text)) throw new InputError(`a path needs a URL, as in @https://${text}`);
    return hostAndPort(text);
  });
}
