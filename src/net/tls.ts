import { isIP } from 'node:net';
import { checkServerIdentity, connect, type TLSSocket } from 'node:tls';
import { type Link, type LinkError, type LinkListener, linkError } from './network.ts';
import type { Route } from './route.ts';
import { connectTcp, streamLink } from './tcp.ts';

export interface SecureSocket {
  socket: TLSSocket;
  describe(error: Error): LinkError;
}

export function connectTls(route: Route, alpn: string): SecureSocket {
  const { verify = false, ca, cert, key, hostname = route.host } = route.tls ?? {};
  const name = hostname.replace(/\.$/, '');
  let stage: LinkError['stage'] = 'connect';
  const socket = connect({
    socket: connectTcp(route),
    ALPNProtocols: [alpn],
    // RFC 6066 §3: an address is not a server name.
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: verify,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    ca,
    cert,
    key,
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
