// DNS over HTTP/2, RFC 8484, with or without TLS.
import { type ClientHttp2Session, connect, type OutgoingHttpHeaders } from 'node:http2';
import { MAX_MESSAGE_BYTES } from '../codec/message.ts';
import { END_OF_FILE, type Link, type LinkListener, linkError } from './network.ts';
import type { HttpSettings, Route } from './route.ts';
import { connectTcp } from './tcp.ts';
import { connectTls } from './tls.ts';

const MEDIA_TYPE = 'application/dns-message';

function headersFor({ path, method }: HttpSettings, message: Buffer): OutgoingHttpHeaders {
  const common = { ':method': method, accept: MEDIA_TYPE, 'cache-control': 'no-cache, no-store' };
  if (method === 'POST')
    return { ...common, ':path': path, 'content-type': MEDIA_TYPE, 'content-length': message.length };
  return { ...common, ':path': `${path}${path.includes('?') ? '&' : '?'}dns=${message.toString('base64url')}` };
}

function request(session: ClientHttp2Session, http: HttpSettings, message: Buffer, listener: LinkListener): void {
  const fail = (reason: string): void => listener.onError({ stage: 'exchange', code: 'HTTP', reason });
  const stream = session.request(headersFor(http, message));
  const body: Buffer[] = [];
  let size = 0;
  stream.on('response', (headers) => {
    const status = headers[':status'] ?? 0;
    if (status < 200 || status > 299) return fail(`HTTP status ${status} for ${http.path}`);
    if (!headers['content-type']?.toLowerCase().startsWith(MEDIA_TYPE)) return fail(`the reply is not ${MEDIA_TYPE}`);
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_MESSAGE_BYTES) fail(`the reply is over ${MAX_MESSAGE_BYTES} bytes`);
      else body.push(chunk);
    });
    stream.on('end', () => size <= MAX_MESSAGE_BYTES && listener.onMessage(Buffer.concat(body)));
  });
  // When the session fails, its own error names the cause better.
  stream.on('error', (error) => session.destroyed || fail(error.message));
  if (http.method === 'POST') stream.end(message);
}

export function openHttp(route: Route, listener: LinkListener): Link {
  const secure = route.protocol === 'https' ? connectTls(route, 'h2') : undefined;
  const socket = secure?.socket ?? connectTcp(route);
  const host = route.tls?.hostname ?? route.host;
  const authority = host.includes(':') ? `[${host.replace(/%.*/, '')}]` : host;
  const session = connect(`${route.protocol}://${authority}:${route.port}`, { createConnection: () => socket });
  session.on('error', (error: NodeJS.ErrnoException) => {
    const described = secure?.describe(error) ?? linkError('connect', error);
    const isOtherProtocol = error.code === 'ERR_HTTP2_ERROR' || error.code?.endsWith('NO_APPLICATION_PROTOCOL');
    listener.onError(isOtherProtocol ? { ...described, reason: 'the server does not speak HTTP/2' } : described);
  });
  session.on('close', () => listener.onError(END_OF_FILE));
  return {
    send(message) {
      if (session.closed || session.destroyed) queueMicrotask(() => listener.onError(END_OF_FILE));
      else if (route.http) request(session, route.http, message, listener);
    },
    close() {
      session.destroy();
      socket.destroy();
    },
  };
}
