import { parseAddress } from '../../codec/address.ts';
import { crypto } from '../../codec/crypto.ts';
import { InputError } from '../../codec/errors.ts';
import { parseBase64 } from '../../codec/text.ts';
import { checkedPath } from '../../net/http/template.ts';
import { DEFAULT_HTTP, type LinkProtocol, type TlsSettings } from '../../net/route.ts';
import { readPem, systemRoots } from '../../system/files/pem.ts';
import { parseKeyString, readKeyFile } from '../key-file.ts';
import type { Change } from '../settings.ts';
import { choosing } from './connection.ts';
import { FILE, integer, MAX_U32, type Option, type OptionGroup, option, setting, type Use } from './option.ts';

const PIN_BYTES = 32;
/** dig's choice, for +fuzztime with no value. */
const FUZZ_TIME = '1646972129';

function parseInlineKey(value: string): Change {
  return { tsigKey: parseKeyString(value), sig0Key: null };
}

function overHttp(spellings: string, protocol: LinkProtocol, method: 'GET' | 'POST', help: string): Option {
  const apply = (use: Use): Change => {
    const path = checkedPath((use.on && use.value) || DEFAULT_HTTP.path);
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
  if (!use.on)
    return { ...withTls(use, { ca: undefined, verify: use.settings.tls.hostname !== undefined }), checksUrls: false };
  return withTls(use, {
    ca: use.value === undefined ? systemRoots() : soundPem(use.value, 'CERTIFICATE'),
    verify: true,
  });
}

/** OpenSSL would take a name that starts with a dot for any name below it. */
function hostName(text = ''): string {
  // Not a constant, whose tables of letters every run would have to load.
  const hostName = /^[\p{L}\p{N}_*-][\p{L}\p{N}\p{M}_.-]*$/u;
  if (parseAddress(text) || (text.length <= 254 && hostName.test(text))) return text;
  throw new InputError(`'${text}' is not a host name`);
}

function expectHostname(use: Use): Change {
  if (!use.on) return withTls(use, { hostname: undefined });
  return withTls(use, { ca: use.settings.tls.ca ?? systemRoots(), hostname: hostName(use.value), verify: true });
}

function sendName(use: Use): Change {
  const { on, value = '' } = use;
  if (on && parseAddress(value))
    throw new InputError('an address cannot be sent as a server name (RFC 6066 section 3)');
  return withTls(use, { sni: on ? hostName(value) : undefined });
}

/** curl and HPKP write the digest's name in front. */
function addPin(use: Use): Change {
  if (!use.on) return withTls(use, { pins: undefined });
  const digest = parseBase64((use.value ?? '').replace(/^sha256\/\//, ''));
  if (digest?.length !== PIN_BYTES)
    throw new InputError('a pin is the SHA-256 digest of a public key, in base64: 44 characters');
  return withTls(use, { pins: [...(use.settings.tls.pins ?? []), digest.toString('base64')] });
}

/** Left to the handshake, a bad file would be reported in OpenSSL's words, as a fault of the network. */
function soundPem(path: string, label: 'CERTIFICATE' | 'PRIVATE KEY'): string {
  const pem = readPem(path, label);
  if (label === 'PRIVATE KEY' && pem.includes('ENCRYPTED'))
    throw new InputError('the key has a passphrase; give one without');
  const { X509Certificate, createPrivateKey } = crypto();
  try {
    if (label === 'CERTIFICATE') new X509Certificate(pem);
    else createPrivateKey(pem);
  } catch {
    throw new InputError(`the ${label.toLowerCase()} in it is damaged`);
  }
  return pem;
}

function clientPem(spellings: string, part: 'cert' | 'key', help: string): Option {
  const apply = (use: Use): Change => {
    const pem = use.on ? soundPem(use.value ?? '', part === 'cert' ? 'CERTIFICATE' : 'PRIVATE KEY') : undefined;
    return withTls(use, { [part]: pem });
  };
  return option(spellings, help, apply, FILE);
}

export const SECURITY_OPTIONS: OptionGroup = {
  title: 'Signing and encryption',
  options: [
    setting('-k', FILE, 'Sign with the TSIG or SIG(0) key in this file', readKeyFile),
    setting('-y', '[HMAC:]NAME:SECRET', 'Sign with this TSIG key; other users may see it in ps', parseInlineKey),
    option(
      '+fu|zztime',
      'Sign as at this time, in seconds since 1970',
      ({ on, value = FUZZ_TIME }) => ({ signingTime: on ? integer(value, 0, MAX_U32) : null }),
      { label: 'SECONDS', optional: true },
    ),
    option('+tls', 'Use TLS. The certificate is NOT checked without +tls-ca, +tls-hostname or +tls-pin', (use) =>
      choosing('tls', use),
    ),
    option('+quic', 'Use QUIC, with the same certificate options', (use) => choosing('quic', use)),
    option('+tls-ca', "Check the certificate against these roots, or the system's", trustRoots, {
      ...FILE,
      optional: true,
    }),
    option('+tls-h|ostname', 'Check the certificate, and for this name', expectHostname, { label: 'NAME' }),
    option('+tls-sni', 'Send this server name, without checking the certificate for it', sendName, { label: 'NAME' }),
    option('+tls-pin', 'Require this public key, by its SHA-256 digest; repeatable', addPin, { label: 'BASE64' }),
    clientPem('+tls-ce|rtfile', 'cert', 'Present this client certificate'),
    clientPem('+tls-k|eyfile', 'key', "The client certificate's key"),
    overHttp('+http|s +https-|post', 'https', 'POST', 'Use HTTPS, by POST; the path is /dns-query by default'),
    overHttp('+https-g|et', 'https', 'GET', 'Use HTTPS, by GET'),
    overHttp('+http-pl|ain +http-plain-|post', 'http', 'POST', 'Use HTTP without TLS, by POST'),
    overHttp('+http-plain-g|et', 'http', 'GET', 'Use HTTP without TLS, by GET'),
  ],
};
