import { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import {
  connect,
  createSecureContext,
  type DetailedPeerCertificate,
  type SecureContext,
  type TLSSocket,
} from 'node:tls';
import { identityError, nameToSend } from './certificate.ts';
import { type Link, type LinkListener, queuingLink } from './network.ts';
import type { Route, TlsSettings } from './route.ts';
import { afterProxyHeader, type Dialing, dialTcp, streamLink } from './tcp.ts';
import { chainError, handshakeError, tlsError } from './tls-errors.ts';

const SPEAKS_HTTP = handshakeError('SPEAKS_HTTP', 'the server speaks HTTP on this port, and not DNS over TLS');
const NO_CHECKS: TlsSettings = { verify: false };
/** Reading a bundle of roots takes longer than a handshake. */
const contexts = new WeakMap<TlsSettings, SecureContext>();

function contextFor(tls: TlsSettings): SecureContext {
  const context = contexts.get(tls) ?? createSecureContext({ ca: tls.ca, cert: tls.cert, key: tls.key });
  contexts.set(tls, context);
  return context;
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  const chain = new Set<DetailedPeerCertificate>();
  // A root is its own issuer.
  for (let link = socket.getPeerCertificate(true); link?.raw && !chain.has(link); link = link.issuerCertificate)
    chain.add(link);
  return [...chain].map(({ raw }) => new X509Certificate(raw));
}

/** Nothing is written inside the encryption until the certificate has passed. Gives the function that hangs up. */
export function dialTls(route: Route, alpn: string[], { onOpen, onError }: Dialing): () => void {
  const { tls = NO_CHECKS, proxy } = route;
  const secureContext = contextFor(tls);
  let secure: TLSSocket | undefined;
  let isOpen = false;
  const shakeHands = (plain: Socket): void => {
    const socket = connect({
      socket: plain,
      ALPNProtocols: alpn,
      servername: nameToSend(route),
      secureContext,
      // Both are judged below, where the cause can be named.
      rejectUnauthorized: false,
      checkServerIdentity: () => undefined,
    });
    secure = socket;
    socket.on('error', (error) => onError(tlsError(error, isOpen, route.protocol)));
    socket.once('secureConnect', () => {
      const error =
        tls.verify && !socket.authorized
          ? chainError(`${socket.authorizationError}`)
          : identityError(route, () => chainOf(socket));
      if (error) return onError(error);
      isOpen = true;
      afterProxyHeader(socket, proxy?.isPlain ? undefined : proxy, onOpen);
    });
  };
  const hangUp = dialTcp(
    { ...route, proxy: proxy?.isPlain ? proxy : undefined },
    { onOpen: shakeHands, onError: (error) => secure || onError(error) },
  );
  return () => {
    secure?.destroy();
    hangUp();
  };
}

/** Not every web server refuses an ALPN that it lacks. It then opens with SETTINGS (RFC 9113 §3.4) or a status line. */
function startsAsHttp(chunk: Buffer): boolean {
  return /^(0000..040000000000|485454502f312e3[01]20)/.test(chunk.toString('hex', 0, 9));
}

/** RFC 7858 */
export function openTls(route: Route, listener: LinkListener): Link {
  const link = queuingLink(() => hangUp());
  const hangUp = dialTls(route, ['dot'], {
    onOpen(socket) {
      socket.once('data', (chunk: Buffer) => startsAsHttp(chunk) && listener.onError(SPEAKS_HTTP));
      link.attach(streamLink(socket, listener));
    },
    onError: (error) => listener.onError(error),
  });
  return link;
}
