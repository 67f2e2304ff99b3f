import { type Link, type LinkError, type LinkListener, linkError } from '../network.ts';
import type { Route } from '../route.ts';
import { openBunSocket } from './bun-socket.ts';
import { Gathering } from './gathering.ts';
import { openNodeSocket, preloadNodeSockets } from './node-socket.ts';
import type { DatagramSocket, SocketOwner } from './socket.ts';

const IS_BUN = 'Bun' in globalThis;
const openSocket = IS_BUN ? openBunSocket : openNodeSocket;

/** Enough to spare the receiver most wake-ups, and few enough that it works on these while we make the next. */
const SENDS_AT_ONCE = 16;
/** Lookups whose replies are handed over together take each later step together, while its code is in the cache. */
const ARRIVALS_AT_ONCE = 64;

const departures = new Gathering<{ link: UdpLink; datagram: Buffer }>(SENDS_AT_ONCE, ({ link, datagram }, next) =>
  link.sendNow(datagram, next?.link === link),
);
const arrivals = new Gathering<{ link: UdpLink; arrival: Buffer | LinkError }>(ARRIVALS_AT_ONCE, ({ link, arrival }) =>
  link.handOver(arrival),
);

class UdpLink implements Link, SocketOwner {
  private readonly listener: LinkListener;
  private readonly hangUp: () => void;
  private readonly unsent: Buffer[] = [];
  private socket: DatagramSocket | undefined;
  private isClosed = false;

  constructor(route: Route, listener: LinkListener) {
    this.listener = listener;
    this.hangUp = openSocket(route, this);
  }

  onOpen(socket: DatagramSocket): void {
    this.socket = socket;
    for (const datagram of this.unsent.splice(0)) this.send(datagram);
  }

  onDatagram(datagram: Buffer): void {
    arrivals.add({ link: this, arrival: datagram });
  }

  onError(error: Error): void {
    arrivals.add({ link: this, arrival: linkError(this.socket ? 'exchange' : 'connect', error) });
  }

  handOver(arrival: Buffer | LinkError): void {
    if (this.isClosed) return;
    if ('stage' in arrival) this.listener.onError(arrival);
    else this.listener.onMessage(arrival);
  }

  send(datagram: Buffer): void {
    if (this.socket) departures.add({ link: this, datagram });
    else this.unsent.push(datagram);
  }

  sendNow(datagram: Buffer, isFollowed: boolean): void {
    if (this.isClosed) return;
    this.listener.onDeparture?.();
    this.socket?.send(datagram, isFollowed);
  }

  close(): void {
    if (!this.isClosed) this.hangUp();
    this.isClosed = true;
  }
}

export function openUdp(route: Route, listener: LinkListener): Link {
  return new UdpLink(route, listener);
}

export function flushDatagrams(): void {
  departures.flush();
}

export function preloadUdp(): void {
  if (!IS_BUN) preloadNodeSockets();
}

/** Connecting a UDP socket sends nothing, but makes the system choose a route. */
export function localAddress(route: Route): Promise<string | undefined> {
  return new Promise((resolve) => {
    const finish = (address?: string): void => {
      hangUp();
      resolve(address);
    };
    const hangUp = openSocket(route, {
      onOpen: (socket) => finish(socket.localAddress()),
      onDatagram: () => undefined,
      onError: () => finish(),
    });
  });
}
