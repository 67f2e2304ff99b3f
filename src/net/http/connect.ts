import type { Socket } from 'node:net';
import type { Multiplexer } from '../multiplexer.ts';
import type { LinkError } from '../network.ts';
import type { Route } from '../route.ts';
import { type Dialing, dialTcp } from '../tcp.ts';
import { dialTls } from '../tls.ts';
import { Http1Carrier } from './http1.ts';
import { Http2Carrier } from './http2.ts';

const ALPN = { http2: 'h2', http1: 'http/1.1' };

/**
 * DNS over HTTP, RFC 8484, with or without TLS. Where ALPN does not settle the version, HTTP/2 is tried, and a server
 * that does not answer in kind is asked again in HTTP/1.1.
 */
export function connectHttp(route: Route, owner: Multiplexer): void {
  const dial = (alpn: string[], dialing: Dialing): (() => void) =>
    route.protocol === 'https' ? dialTls(route, alpn, dialing) : dialTcp(route, dialing);
  const useHttp1 = (socket?: Socket): void =>
    owner.attach(new Http1Carrier(route, owner, (dialing) => dial([ALPN.http1], dialing), socket));
  let version: 'unknown' | 'guessed' | keyof typeof ALPN = 'unknown';
  let http2: Http2Carrier | undefined;

  function onLost(error: LinkError): void {
    if (error.stage !== 'exchange') return owner.fail(error);
    // HTTP/1.1 reports a lost connection to the request that was on it.
    if (version === 'http1') return;
    if (version !== 'guessed' || http2?.isConfirmed) return owner.fail(error);
    version = 'http1';
    useHttp1();
  }

  function onOpen(socket: Socket): void {
    const chosen = 'alpnProtocol' in socket && socket.alpnProtocol;
    owner.hangUp = undefined;
    if (chosen === ALPN.http1) {
      version = 'http1';
      return useHttp1(socket);
    }
    version = chosen === ALPN.http2 ? 'http2' : 'guessed';
    http2 = new Http2Carrier(route, owner, socket, onLost);
    owner.attach(http2);
  }

  owner.hangUp = dial([ALPN.http2, ALPN.http1], { onOpen, onError: onLost });
}
