import { connect, isIP, type Socket } from 'node:net';
import { withoutZone } from '../codec/address.ts';
import { sleep, systemClock } from './clock.ts';
import { Deframer, frame } from './framing.ts';
import { END_OF_FILE, type Link, type LinkError, type LinkListener, linkError, queuingLink } from './network.ts';
import { proxyHeader } from './proxy-header.ts';
import type { ProxySettings, Route } from './route.ts';

const PIECE_GAP_MS = 20;

export interface Dialing {
  onOpen(socket: Socket): void;
  /** Also for errors after it has opened. */
  onError(error: LinkError): void;
}

interface TcpHandle {
  connect6(request: unknown, address: string, port: number): number;
}

function connectTcp({ address, port, source }: Route): Socket {
  // Bun resolves what it does not take for an address, zone and all.
  const isKnownToNode = isIP(address) !== 0 || 'Bun' in globalThis;
  const host = isKnownToNode ? address : withoutZone(address);
  const socket = connect({ host, port, localAddress: source?.address, localPort: source?.port, noDelay: true });
  // Node takes an address whose zone has an underscore, such as %br_lan, for a host name. The layer below it does not.
  const handle = isKnownToNode ? undefined : (socket as { _handle?: Partial<TcpHandle> })._handle;
  const connect6 = handle?.connect6?.bind(handle);
  if (handle && connect6) handle.connect6 = (request) => connect6(request, address, port);
  return socket;
}

/** The header is written out first, since TLS and HTTP/2 take the socket over. */
export function afterProxyHeader(socket: Socket, proxy: ProxySettings | undefined, next: Dialing['onOpen']): void {
  if (proxy) socket.write(proxyHeader(proxy, 'stream'), (error) => error || socket.destroyed || next(socket));
  else next(socket);
}

/** Gives the function that hangs up. */
export function dialTcp(route: Route, { onOpen, onError }: Dialing): () => void {
  let stage: LinkError['stage'] = 'connect';
  const socket = connectTcp(route).on('error', (error) => onError(linkError(stage, error)));
  socket.once('connect', () => {
    stage = 'exchange';
    afterProxyHeader(socket, route.proxy, onOpen);
  });
  return () => socket.destroy();
}

/** Cuts inside the length prefix, and again inside the message. */
async function writeInPieces(socket: Socket, framed: Buffer): Promise<void> {
  const middle = Math.ceil(framed.length / 2);
  for (const piece of [framed.subarray(0, 1), framed.subarray(1, middle), framed.subarray(middle)]) {
    if (socket.destroyed) return;
    await new Promise((resolve) => socket.write(piece, resolve));
    await sleep(systemClock, PIECE_GAP_MS);
  }
}

/** Frames messages on a TCP or TLS socket that has just opened. */
export function streamLink(socket: Socket, listener: LinkListener): Link {
  const deframer = new Deframer();
  socket.on('data', (chunk: Buffer) => {
    for (const message of deframer.push(chunk)) listener.onMessage(message);
  });
  socket.on('end', () => {
    listener.onError(deframer.held > 0 ? { ...END_OF_FILE, reason: 'end of file in mid-message' } : END_OF_FILE);
  });
  listener.onDeparture?.();
  return {
    send(message) {
      // Queries made in one turn of the event loop leave in one write.
      if (socket.writableCorked === 0) {
        socket.cork();
        setImmediate(() => socket.uncork());
      }
      socket.write(frame(message));
    },
    setPaused: (paused) => (paused ? socket.pause() : socket.resume()),
    close: () => socket.destroy(),
  };
}

export function openTcp(route: Route, listener: LinkListener): Link {
  const link = queuingLink(() => hangUp());
  const hangUp = dialTcp(route, {
    onOpen(socket) {
      const stream = streamLink(socket, listener);
      link.attach(
        route.inPieces ? { ...stream, send: (message) => void writeInPieces(socket, frame(message)) } : stream,
      );
    },
    onError: (error) => listener.onError(error),
  });
  return link;
}
