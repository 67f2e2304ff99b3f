// What TLS, HTTPS and QUIC ask of a certificate, beyond a chain to a trusted root.
import { createHash, type X509Certificate } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { parseAddress } from '../codec/address.ts';
import type { LinkError } from './network.ts';
import type { Route } from './route.ts';

const LONGEST_NAME_LIST = 200;

/** A host as certificates and HTTP write it: in ASCII, with no zone and no final dot. */
export function plainHost(host: string): string {
  if (parseAddress(host)) return host.replace(/%.*/, '');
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
  const shown = names.length > LONGEST_NAME_LIST ? `${names.slice(0, LONGEST_NAME_LIST)}...` : names;
  return certificateError('WRONG_NAME', `it is for ${shown}, not for ${name}`);
}

export function pinOf({ publicKey }: X509Certificate): string {
  return createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');
}

/** RFC 7858 §4.2. Anyone can send along a pinned certificate, so it counts only if signatures lead to it from the leaf. */
function pinError(leaf: X509Certificate, others: X509Certificate[], pins: string[]): LinkError | undefined {
  const signers = new Set([leaf]);
  for (const signed of signers) {
    if (pins.includes(pinOf(signed))) return undefined;
    for (const other of others)
      if (other.ca && signed.checkIssued(other) && signed.verify(other.publicKey)) signers.add(other);
  }
  return certificateError('WRONG_PIN', `its key has the pin ${pinOf(leaf)}, which +tls-pin does not give`);
}

/** `readChain` gives the server's own certificate first. */
export function identityError(route: Route, readChain: () => X509Certificate[]): LinkError | undefined {
  const { verify, pins } = route.tls ?? {};
  if (!verify && !pins) return undefined;
  try {
    const [leaf, ...others] = readChain();
    if (!leaf) return certificateError('NO_CERTIFICATE', 'the server sent none');
    return (verify ? nameError(leaf, nameToCheck(route)) : undefined) ?? (pins && pinError(leaf, others, pins));
  } catch {
    return certificateError('UNREADABLE', 'it cannot be read');
  }
}
