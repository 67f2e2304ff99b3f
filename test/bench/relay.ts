// A slow UDP path on loopback, from 127.0.0.2 to the same port on 127.0.0.1.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

export const RELAY = '127.0.0.2';
const TARGET = '127.0.0.1';
const FORGET_CLIENT_MS = 3000;

export async function udpRelay(port, roundTripMs) {
  const front = createSocket('udp4');
  const backs = new Map();
  let isOpen = true;
  const carry = (send) => setTimeout(() => isOpen && send(), roundTripMs / 2);
  front.on('message', (query, client) => {
    if (!backs.has(client.port)) {
      const socket = createSocket('udp4').on('message', (reply) =>
        carry(() => front.send(reply, client.port, client.address)),
      );
      const timer = setTimeout(() => backs.delete(client.port) && socket.close(), FORGET_CLIENT_MS).unref();
      backs.set(client.port, { socket: socket.unref(), timer });
    }
    const { socket, timer } = backs.get(client.port);
    timer.refresh();
    carry(() => socket.send(query, port, TARGET));
  });
  await once(front.bind(port, RELAY), 'listening');
  return () => {
    isOpen = false;
    front.close();
  };
}
