// Starting a QUIC connection, and saying why one ended.
import { randomBytes, X509Certificate } from 'node:crypto';
import { nameError, nameToCheck, nameToSend, rootsText } from '../certificate.ts';
import { END_OF_FILE, type LinkError } from '../network.ts';
import type { Route, TlsSettings } from '../route.ts';
import { ALERT, alertError, chainError, handshakeError } from '../tls-errors.ts';
import { type CloseReason, type Config, type Connection, type Path, quiche } from './binding.ts';

/** The socket is connected and never moves, so quiche need not know the real addresses. */
export const INWARD: Path = { from: { host: '0.0.0.0', port: 2 }, to: { host: '0.0.0.0', port: 1 } };
/** The code for a certificate that has the name to be checked, but not the one that was sent. */
export const SENT_NAME_MISSING = 'SENT_NAME_MISSING';
const CONNECTION_ID_BYTES = 16;
const STREAM_WINDOW = 2 ** 20;
const CONNECTION_WINDOW = 2 ** 24;
/** BoringSSL's own list leaves out Ed25519, which Knot's self-made keys use. */
const SIGNATURE_ALGORITHMS = `ed25519 ecdsa_secp256r1_sha256 ecdsa_secp384r1_sha384 ecdsa_secp521r1_sha512
  rsa_pss_rsae_sha256 rsa_pss_rsae_sha384 rsa_pss_rsae_sha512 rsa_pkcs1_sha256 rsa_pkcs1_sha384 rsa_pkcs1_sha512`.replace(
  /\s+/g,
  ':',
);
/** RFC 9000 §20.1: a TLS alert is sent as this plus its number. */
const ALERT_BASE = 0x100;
const CONNECTION_REFUSED = 2;
/** RFC 9250 §4.3, by code. */
const DOQ_ERRORS = [
  'NO_ERROR',
  'INTERNAL_ERROR',
  'PROTOCOL_ERROR',
  'REQUEST_CANCELLED',
  'EXCESSIVE_LOAD',
  'UNSPECIFIED_ERROR',
];
/** quiche tells why it refused a chain only by the alert that it sends. These are OpenSSL's names for the same. */
const CHAIN_FAULTS: Record<number, string> = {
  [ALERT.unsupportedCertificate]: 'INVALID_PURPOSE',
  [ALERT.certificateExpired]: 'CERT_HAS_EXPIRED',
  [ALERT.certificateUnknown]: 'UNSPECIFIED',
  [ALERT.unknownCa]: 'UNABLE_TO_GET_ISSUER_CERT',
  [ALERT.decryptError]: 'CERT_SIGNATURE_FAILURE',
};
const LONGEST_QUOTE = 200;

const configs = new WeakMap<TlsSettings, Config>();

function makeConfig(tls: TlsSettings): Config {
  const { verify, cert, key } = tls;
  const roots = verify ? Buffer.from(rootsText(tls)) : null;
  const listed = (pem: string | undefined): Buffer[] | null => (pem ? [Buffer.from(pem)] : null);
  const config = quiche().Config.withBoringSslCtx(
    verify,
    false,
    roots,
    listed(key),
    listed(cert),
    SIGNATURE_ALGORITHMS,
  );
  config.setApplicationProtos(['doq']);
  config.setInitialMaxData(CONNECTION_WINDOW);
  config.setInitialMaxStreamDataBidiLocal(STREAM_WINDOW);
  config.setDisableActiveMigration(true);
  return config;
}

/** quiche checks the chain, and also the name that is sent, if there is one. */
export function startConnection(route: Route): Connection {
  const { tls = { verify: false } } = route;
  const config = configs.get(tls) ?? makeConfig(tls);
  configs.set(tls, config);
  return quiche().Connection.connect(
    nameToSend(route) ?? null,
    randomBytes(CONNECTION_ID_BYTES),
    INWARD.to,
    INWARD.from,
    config,
  );
}

export function chainOf(connection: Connection): X509Certificate[] {
  return (connection.peerCertChain() ?? []).map((bytes) => new X509Certificate(bytes));
}

export function doqErrorName(code: number): string {
  return DOQ_ERRORS[code] ? `DOQ_${DOQ_ERRORS[code]}` : `error ${code}`;
}

function alertIn({ isApp, errorCode }: CloseReason): number | undefined {
  return !isApp && errorCode >= ALERT_BASE && errorCode < 2 * ALERT_BASE ? errorCode - ALERT_BASE : undefined;
}

function closedByServer(close: CloseReason, stage: LinkError['stage']): LinkError {
  const { isApp, errorCode, reason } = close;
  const alert = alertIn(close);
  if (alert !== undefined) return alertError(alert, 'quic');
  if (!isApp && errorCode === CONNECTION_REFUSED)
    return { stage, code: 'QUIC', reason: 'the server refused the QUIC connection' };
  const code = errorCode === 0 ? '' : ` with ${isApp ? doqErrorName(errorCode) : `transport error ${errorCode}`}`;
  const words = reason.length > 0 ? ` (${Buffer.from(Array.from(reason)).toString('latin1', 0, LONGEST_QUOTE)})` : '';
  return { stage, code: 'QUIC', reason: `the server closed the QUIC connection${code}${words}` };
}

function refusalOf(leaf: X509Certificate | undefined, alert: number, route: Route): LinkError {
  if (leaf && alert === ALERT.unknownCa && leaf.subject === leaf.issuer)
    return chainError('DEPTH_ZERO_SELF_SIGNED_CERT');
  if (leaf && Date.parse(leaf.validFrom) > Date.now()) return chainError('CERT_NOT_YET_VALID');
  const fault = CHAIN_FAULTS[alert];
  if (fault || !leaf) return chainError(fault ?? 'UNSPECIFIED');
  const sent = nameToSend(route);
  const lacksSent = sent === undefined ? undefined : nameError(leaf, sent);
  return (
    nameError(leaf, nameToCheck(route)) ??
    (lacksSent ? { ...lacksSent, code: SENT_NAME_MISSING } : chainError('UNSPECIFIED'))
  );
}

function closedByUs(close: CloseReason, route: Route, connection: Connection, stage: LinkError['stage']): LinkError {
  const alert = alertIn(close);
  if (alert === undefined)
    return { stage, code: 'QUIC', reason: `the server broke the rules of QUIC (transport error ${close.errorCode})` };
  if (alert === ALERT.noApplicationProtocol) return alertError(alert, 'quic');
  if (alert === ALERT.badCertificate || CHAIN_FAULTS[alert]) return refusalOf(chainOf(connection)[0], alert, route);
  return handshakeError('ALERT', `the server's TLS handshake is faulty (alert ${alert})`);
}

/** Why the connection has ended, if it has. */
export function endingOf(route: Route, connection: Connection, isOpen: boolean): LinkError | undefined {
  const stage = isOpen ? 'exchange' : 'connect';
  const [theirs, ours] = [connection.peerError(), connection.localError()];
  if (theirs) return closedByServer(theirs, stage);
  if (ours) return closedByUs(ours, route, connection, stage);
  return connection.isClosed() ? { ...END_OF_FILE, stage, reason: 'the QUIC connection has lapsed' } : undefined;
}
