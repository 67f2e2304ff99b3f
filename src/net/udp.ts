import { createSocket, type Socket } from 'node:dgram';
import { familyOf } from '../codec/address.ts';
import { type Link, type LinkListener, linkError } from './network.ts';
import type { Route } from './route.ts';

/** Addresses are always literal, so the round through Node's resolver is skipped. */
export function udpSocketFor(address: string): Socket {
  const family = familyOf(address);
  return createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    lookup: (literal, _options, done) => queueMicrotask(() => done(null, literal, family)),
  });
}

function connect(route: Route, onOpen: (socket: Socket) => void, onError: (error: Error) => void): Socket {
  const socket = udpSocketFor(route.address).on('error', onError);
  if (route.source) socket.bind(route.source.port, route.source.address);
  socket.connect(route.port, route.address, (error?: Error) => (error ? onError(error) : onOpen(socket)));
  return socket;
}

/** Enough to spare the receiver most wake-ups, and few enough that it works on these while we make the next. */
const SENDS_AT_ONCE = 16;
const outgoing: (() => void)[] = [];

export function flushDatagrams(): void {
  for (const send of outgoing.splice(0)) send();
}

/** Datagrams leave in small groups, at the latest when this turn of the event loop ends. */
function sendSoon(send: () => void): void {
  const waiting = outgoing.push(send);
  if (waiting >= SENDS_AT_ONCE) flushDatagrams();
  else if (waiting === 1) setImmediate(flushDatagrams);
}

/** The system picks a random port. A connected socket hears only its server, and learns of ICMP errors. */
export function openUdp(route: Route, listener: LinkListener): Link {
  let unsent: Buffer[] | undefined = [];
  let isClosed = false;
  const onError = (error: Error | null): void => {
    if (error && !isClosed) listener.onError(linkError(unsent ? 'connect' : 'exchange', error));
  };
  const send = (message: Buffer): void => sendSoon(() => isClosed || socket.send(message, onError));
  const onOpen = (): void => {
    const messages = unsent ?? [];
    unsent = undefined;
    for (const message of messages) send(message);
  };
  const socket = connect(route, onOpen, onError).on('message', (message) => listener.onMessage(message));
  return {
    send: (message) => (unsent ? unsent.push(message) : send(message)),
    close() {
      if (!isClosed) socket.close();
      isClosed = true;
    },
  };
}

/** Connecting a UDP socket sends nothing, but makes the system choose a route. */
export function localAddress(route: Route): Promise<string | undefined> {
  return new Promise((resolve) => {
    const finish = (address?: string): void => {
      socket.close();
      resolve(address);
    };
    const socket: Socket = connect(
      route,
      () => finish(socket.address().address),
      () => finish(),
    );
  });
}
