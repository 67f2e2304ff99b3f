import { isIP } from 'node:net';
import { checkServerIdentity, connect, createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import { type Link, type LinkError, type LinkListener, linkError } from './network.ts';
import type { Route, TlsSettings } from './route.ts';
import { connectTcp, streamLink } from './tcp.ts';

export interface SecureSocket {
  socket: TLSSocket;
  describe(error: Error): LinkError;
}

const NO_CHECKS: TlsSettings = { verify: false };
/** Reading a bundle of roots takes longer than a handshake. */
const contexts = new WeakMap<TlsSettings, SecureContext>();

function contextFor(tls: TlsSettings): SecureContext {
  const context = contexts.get(tls) ?? createSecureContext({ ca: tls.ca, cert: tls.cert, key: tls.key });
  contexts.set(tls, context);
  return context;
}

export function connectTls(route: Route, alpn: string): SecureSocket {
  const { tls = NO_CHECKS } = route;
  const { verify, hostname = route.host } = tls;
  const secureContext = contextFor(tls);
  const name = hostname.replace(/\.$/, '');
  let stage: LinkError['stage'] = 'connect';
  const socket = connect({
    socket: connectTcp(route),
    ALPNProtocols: [alpn],
    // RFC 6066 §3: an address is not a server name.
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: verify,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    secureContext,
  }).once('secureConnect', () => {
    stage = 'exchange';
  });
  const describe = (error: Error): LinkError =>
    linkError(verify && stage === 'connect' && socket.authorizationError ? 'certificate' : stage, error);
  return { socket, describe };
}

/** RFC 7858 */
export function openTls(route: Route, listener: LinkListener): Link {
  const { socket, describe } = connectTls(route, 'dot');
  return streamLink(socket, listener, describe);
}
