import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Deframer, frame } from './framing.ts';
import { END_OF_FILE, type Link, type LinkError, type LinkListener, linkError } from './network.ts';
import { proxyHeader } from './proxy-header.ts';
import type { Route } from './route.ts';

const PIECE_GAP_MS = 20;

export function connectTcp({ address, port, source }: Route): Socket {
  return connect({ host: address, port, localAddress: source?.address, localPort: source?.port, noDelay: true });
}

/** Cuts inside the length prefix, and again inside the message. */
async function writeInPieces(socket: Socket, framed: Buffer): Promise<void> {
  const middle = Math.ceil(framed.length / 2);
  for (const piece of [framed.subarray(0, 1), framed.subarray(1, middle), framed.subarray(middle)]) {
    if (socket.destroyed) return;
    await new Promise((resolve) => socket.write(piece, resolve));
    await sleep(PIECE_GAP_MS);
  }
}

/** Frames messages on a TCP or TLS socket. `describe` says what an error on it means. */
export function streamLink(socket: Socket, listener: LinkListener, describe: (error: Error) => LinkError): Link {
  const deframer = new Deframer();
  socket.on('data', (chunk: Buffer) => {
    for (const message of deframer.push(chunk)) listener.onMessage(message);
  });
  socket.on('error', (error) => listener.onError(describe(error)));
  socket.on('end', () => {
    listener.onError(deframer.held > 0 ? { ...END_OF_FILE, reason: 'end of file in mid-message' } : END_OF_FILE);
  });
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
  let stage: LinkError['stage'] = 'connect';
  const socket = connectTcp(route).once('connect', () => {
    stage = 'exchange';
  });
  if (route.proxy) socket.write(proxyHeader(route.proxy, 'stream'));
  const link = streamLink(socket, listener, (error) => linkError(stage, error));
  return route.inPieces ? { ...link, send: (message) => void writeInPieces(socket, frame(message)) } : link;
}
