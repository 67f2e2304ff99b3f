// How a listener's datagrams leave.
import type { Socket } from 'node:dgram';

export type Sender = (packet: Buffer, port: number, address: string) => void;

interface BunSocket {
  /** False if the socket's buffer is full. */
  send(packet: Buffer, port: number, address: string): boolean;
}

/** Bun has the system report an ICMP error, caused by one client that has left, at the next send to any other. */
const TRIES = 3;

/** Bun's own sockets lack the options that a listener needs, and its node:dgram keeps one out of sight. */
function bunSocketIn(socket: Socket): BunSocket | undefined {
  const key = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'state symbol');
  const state: { handle?: { socket?: BunSocket } } | undefined = key && Reflect.get(socket, key);
  return state?.handle?.socket;
}

/** For a socket that is bound. A datagram that cannot be sent is dropped, and its client will ask again. */
export function senderFor(socket: Socket): Sender {
  const inner = 'Bun' in globalThis ? bunSocketIn(socket) : undefined;
  if (!inner) return (packet, port, address) => socket.send(packet, port, address);
  const send = (packet: Buffer, port: number, address: string, tries = TRIES): void => {
    if (tries === 0) return;
    try {
      if (inner.send(packet, port, address)) return;
      // It waits in node:dgram's queue, and may meet such an error on leaving that.
      socket.send(packet, port, address, (error) => error && send(packet, port, address, tries - 1));
    } catch {
      // The error has been taken off the socket.
      send(packet, port, address, tries - 1);
    }
  };
  return send;
}
