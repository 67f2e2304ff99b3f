// What TLS, HTTPS and QUIC ask of a certificate, beyond a chain to a trusted root.
import { createHash, X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { domainToASCII } from 'node:url';
import { parseAddress, withoutZone } from '../codec/address.ts';
import type { LinkError } from './network.ts';
import type { Route, TlsSettings } from './route.ts';
import { isWeaklySigned } from './weak-signature.ts';

const LONGEST_NAME_LIST = 200;
const LEAST_KEY_BITS = 1024;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const parsedRoots = new WeakMap<TlsSettings, X509Certificate[]>();

export function rootsText({ ca }: TlsSettings): string {
  return ca ?? rootCertificates.join('\n');
}

function rootsOf(tls: TlsSettings): X509Certificate[] {
  const roots =
    parsedRoots.get(tls) ?? (rootsText(tls).match(PEM_CERTIFICATE) ?? []).map((pem) => new X509Certificate(pem));
  parsedRoots.set(tls, roots);
  return roots;
}

/** A host as certificates and HTTP write it: in ASCII, with no zone and no final dot. */
export function plainHost(host: string): string {
  if (parseAddress(host)) return withoutZone(host);
  return (domainToASCII(host) || host).replace(/\.$/, '');
}

export function nameToCheck({ tls, host }: Route): string {
  return plainHost(tls?.hostname ?? host);
}

/** RFC 6066 §3: an address is not a server name. */
export function nameToSend(route: Route): string | undefined {
  const name = route.tls?.sni === undefined ? nameToCheck(route) : plainHost(route.tls.sni);
  return parseAddress(name) ? undefined : name;
}

export function certificateError(code: string, reason: string): LinkError {
  return { stage: 'certificate', code, reason };
}

/** The subject's common name never counts (RFC 8310 §8.1, RFC 9110 §4.3.4). */
export function nameError(leaf: X509Certificate, name: string): LinkError | undefined {
  const match = parseAddress(name)
    ? leaf.checkIP(name)
    : leaf.checkHost(name, { subject: 'never', partialWildcards: false });
  if (match) return undefined;
  const names = leaf.subjectAltName?.replace(/(?<=^|, )(DNS|IP Address):/g, '');
  if (!names)
    return certificateError('NO_NAMES', `it has no subjectAltName, and a common name does not count for ${name}`);
  if (names.split(', ').includes(name) && parseAddress(name))
    return certificateError('WRONG_NAME', `it lists ${name} as a DNS name, and not as an IP address`);
  const shown = names.length > LONGEST_NAME_LIST ? `${names.slice(0, LONGEST_NAME_LIST)}...` : names;
  return certificateError('WRONG_NAME', `it is for ${shown}, not for ${name}`);
}

export function pinOf({ publicKey }: X509Certificate): string {
  return createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');
}

/** RFC 7858 §4.2. Anyone can send along a pinned certificate, so it counts only if signatures lead to it from the leaf. */
function leadsToPin(leaf: X509Certificate, others: X509Certificate[], pins: string[]): boolean {
  const signers = new Set([leaf]);
  for (const signed of signers) {
    if (pins.includes(pinOf(signed))) return true;
    for (const other of others)
      if (other.ca && signed.checkIssued(other) && signed.verify(other.publicKey)) signers.add(other);
  }
  return false;
}

/** A server need not send its root, which may be what is pinned. */
function pinError(leaf: X509Certificate, sent: X509Certificate[], tls: TlsSettings): LinkError | undefined {
  const { pins } = tls;
  if (!pins || leadsToPin(leaf, sent, pins) || leadsToPin(leaf, [...sent, ...rootsOf(tls)], pins)) return undefined;
  return certificateError('WRONG_PIN', `its key has the pin ${pinOf(leaf)}, which +tls-pin does not give`);
}

/** OpenSSL refuses these itself, but quiche does not. A root is trusted for its key, however it was signed. */
function digestError(chain: X509Certificate[], tls: TlsSettings): LinkError | undefined {
  const isRoot = (sent: X509Certificate): boolean =>
    sent.verify(sent.publicKey) ||
    rootsOf(tls).some((root) => root.subject === sent.subject && pinOf(root) === pinOf(sent));
  return chain.some((sent) => isWeaklySigned(sent) && !isRoot(sent))
    ? certificateError('WEAK_DIGEST', 'it, or a certificate above it, is signed with a weak digest such as SHA-1')
    : undefined;
}

/** OpenSSL refuses these too, but neither quiche nor Bun does. Only RSA and DSA keys have a modulus. */
function keyError(chain: X509Certificate[]): LinkError | undefined {
  const bits = Math.min(
    ...chain.map(({ publicKey }) => publicKey.asymmetricKeyDetails?.modulusLength ?? LEAST_KEY_BITS),
  );
  return bits < LEAST_KEY_BITS
    ? certificateError('WEAK_KEY', `it, or a certificate above it, has a weak key of ${bits} bits`)
    : undefined;
}

/** `readChain` gives the server's own certificate first. */
export function identityError(route: Route, readChain: () => X509Certificate[]): LinkError | undefined {
  const { tls } = route;
  if (!tls?.verify && !tls?.pins) return undefined;
  try {
    const [leaf, ...others] = readChain();
    if (!leaf) return certificateError('NO_CERTIFICATE', 'the server sent none');
    const chain = [leaf, ...others];
    const error = tls.verify
      ? (nameError(leaf, nameToCheck(route)) ?? digestError(chain, tls) ?? keyError(chain))
      : undefined;
    return error ?? pinError(leaf, others, tls);
  } catch {
    return certificateError('UNREADABLE', 'it cannot be read');
  }
}
