// Plain words for what OpenSSL and the TLS alerts say.
import { certificateError } from './certificate.ts';
import { type LinkError, linkError } from './network.ts';
import type { LinkProtocol } from './route.ts';

const SERVICES: Partial<Record<LinkProtocol, string>> = {
  tls: 'DNS over TLS (ALPN dot)',
  https: 'HTTP (ALPN h2 or http/1.1)',
  quic: 'DNS over QUIC (ALPN doq)',
};

/** RFC 8446 §6 */
export const ALERT = {
  badCertificate: 42,
  unsupportedCertificate: 43,
  certificateExpired: 45,
  certificateUnknown: 46,
  unknownCa: 48,
  decryptError: 51,
  noApplicationProtocol: 120,
};
/** BoringSSL, which Bun has, gives no number. */
const ALERTS_BY_NAME: Record<string, number> = {
  HANDSHAKE_FAILURE: 40,
  BAD_CERTIFICATE: 42,
  UNSUPPORTED_CERTIFICATE: 43,
  CERTIFICATE_REVOKED: 44,
  CERTIFICATE_EXPIRED: 45,
  CERTIFICATE_UNKNOWN: 46,
  UNKNOWN_CA: 48,
  ACCESS_DENIED: 49,
  DECRYPT_ERROR: 51,
  PROTOCOL_VERSION: 70,
  INSUFFICIENT_SECURITY: 71,
  INTERNAL_ERROR: 80,
  UNRECOGNIZED_NAME: 112,
  CERTIFICATE_REQUIRED: 116,
  NO_APPLICATION_PROTOCOL: 120,
};
const CLIENT_CERTIFICATE_ALERTS = [42, 43, 44, 45, 46, 48, 49];
const ALERT_CAUSES: Record<number, [code: string, reason: string]> = {
  40: ['NO_AGREEMENT', 'the server refused the TLS handshake'],
  70: ['TLS_VERSION', 'the server has no TLS version in common with us'],
  71: ['NO_AGREEMENT', 'the server wants stronger ciphers than we offer'],
  80: ['NO_AGREEMENT', 'the server had an internal error in the TLS handshake'],
  112: ['UNKNOWN_NAME', 'the server wants a name that it knows in the TLS handshake (SNI)'],
  116: ['CLIENT_CERTIFICATE', 'the server wants a client certificate'],
};

const UNTRUSTED = 'it is not signed by a trusted root';
const CHAIN_FAULTS: Record<string, [code: string, reason: string]> = {
  DEPTH_ZERO_SELF_SIGNED_CERT: ['UNTRUSTED', 'self-signed certificate, not among the trusted roots'],
  SELF_SIGNED_CERT_IN_CHAIN: ['UNTRUSTED', UNTRUSTED],
  UNABLE_TO_GET_ISSUER_CERT: ['UNTRUSTED', UNTRUSTED],
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: ['UNTRUSTED', UNTRUSTED],
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: ['UNTRUSTED', `${UNTRUSTED}, or the server leaves out an intermediate certificate`],
  CERT_HAS_EXPIRED: ['EXPIRED', 'it, or a certificate above it, has expired'],
  CERT_NOT_YET_VALID: ['EXPIRED', 'it is not valid yet'],
  CERT_SIGNATURE_FAILURE: ['UNTRUSTED', 'its signature is wrong'],
  INVALID_PURPOSE: ['PURPOSE', 'it is not meant for a TLS server, or its signer is not meant to sign'],
  UNSPECIFIED: ['INVALID', 'its chain breaks a rule: it may have a weak key or digest, or an unmet constraint'],
};

export function handshakeError(code: string, reason: string): LinkError {
  return { stage: 'handshake', code, reason };
}

/** `fault` is OpenSSL's name for it. */
export function chainError(fault: string): LinkError {
  return certificateError(...(CHAIN_FAULTS[fault] ?? [fault, fault.toLowerCase().replaceAll('_', ' ')]));
}

/** For an alert that the server sent. */
export function alertError(alert: number, protocol: LinkProtocol): LinkError {
  if (alert === ALERT.noApplicationProtocol)
    return handshakeError('ALPN', `the server does not offer ${SERVICES[protocol]} on this port`);
  if (CLIENT_CERTIFICATE_ALERTS.includes(alert))
    return handshakeError('CLIENT_CERTIFICATE', 'the server did not accept our client certificate');
  return handshakeError(
    ...(ALERT_CAUSES[alert] ?? ['ALERT', `the server ended the TLS handshake with alert ${alert}`]),
  );
}

/** For any error on a TLS socket. With TLS 1.3 an alert about the handshake may come after the socket has opened. */
export function tlsError(error: NodeJS.ErrnoException, isOpen: boolean, protocol: LinkProtocol): LinkError {
  const { code = '', message } = error;
  const alert =
    /alert number (\d+)/.exec(message)?.[1] ??
    ALERTS_BY_NAME[/(?:ALERT|TLSV1(?!_ALERT))_(\w+)/.exec(`${code} ${message}`)?.[1] ?? ''];
  if (alert) return alertError(Number(alert), protocol);
  const stage = isOpen ? 'exchange' : 'connect';
  if (!isOpen && code === 'ECONNRESET')
    return { stage, code: 'HANDSHAKE_CUT', reason: 'the server closed the connection during the TLS handshake' };
  if (code !== 'EPROTO' && !code.startsWith('ERR_SSL')) return linkError(stage, error);
  const cause = (/SSL routines:[^:]*:([^:]+)/.exec(message)?.[1] ?? code).toLowerCase().replaceAll('_', ' ');
  if (isOpen) return { stage, code, reason: `the TLS stream is broken: ${cause}` };
  if (/wrong version number|packet length too long|record layer failure/.test(cause))
    return handshakeError('NOT_TLS', 'the server does not speak TLS on this port');
  if (/unsupported protocol/.test(cause))
    return handshakeError('TLS_VERSION', 'the server offers only a TLS older than 1.2');
  return handshakeError(code, `the TLS handshake failed: ${cause}`);
}
