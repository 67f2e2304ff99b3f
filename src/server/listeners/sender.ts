// How a listener's datagrams leave.
import type { Socket } from 'node:dgram';
import type { Endpoint } from '../../net/route.ts';

export interface Reply extends Endpoint {
  packet: Buffer;
}

export type Sender = (replies: Reply[]) => void;

interface BunSocket {
  /** False if the socket's buffer is full. */
  send(packet: Buffer, port: number, address: string): boolean;
  /** Takes each one's packet, port and address in a row, and gives how many left. It throws if the first cannot. */
  sendMany(parts: (Buffer | number | string)[]): number;
}

/** Bun has the system report an ICMP error, caused by one client that has left, at the next send to any other. */
const TRIES = 3;
/** So few that Bun makes one system call of them, and an error means that none has left. */
const SENT_TOGETHER = 64;

/** Bun's own sockets lack the options that a listener needs, and its node:dgram keeps one out of sight. */
function bunSocketIn(socket: Socket): BunSocket | undefined {
  const key = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'state symbol');
  const state: { handle?: { socket?: BunSocket } } | undefined = key && Reflect.get(socket, key);
  return state?.handle?.socket;
}

function sendTogether(inner: BunSocket, replies: Reply[]): number {
  const parts: (Buffer | number | string)[] = [];
  for (const { packet, port, address } of replies) parts.push(packet, port, address);
  try {
    return inner.sendMany(parts);
  } catch {
    return 0;
  }
}

function bunSender(socket: Socket, inner: BunSocket): Sender {
  const sendAlone = (reply: Reply, tries: number): void => {
    const { packet, port, address } = reply;
    if (tries === 0) return;
    try {
      if (inner.send(packet, port, address)) return;
      // It waits in node:dgram's queue, and may meet such an error on leaving that.
      socket.send(packet, port, address, (error) => error && sendAlone(reply, tries - 1));
    } catch {
      // The error has been taken off the socket.
      sendAlone(reply, tries - 1);
    }
  };
  return (replies) => {
    for (let start = 0; start < replies.length; start += SENT_TOGETHER) {
      const group = replies.slice(start, start + SENT_TOGETHER);
      for (const reply of group.slice(sendTogether(inner, group))) sendAlone(reply, TRIES);
    }
  };
}

/** For a socket that is bound. A datagram that cannot be sent is dropped, and its client will ask again. */
export function senderFor(socket: Socket): Sender {
  const inner = 'Bun' in globalThis ? bunSocketIn(socket) : undefined;
  if (inner) return bunSender(socket, inner);
  return (replies) => {
    for (const { packet, port, address } of replies) socket.send(packet, port, address);
  };
}
