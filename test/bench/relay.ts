// A slow path on loopback, from 127.0.0.2 to the same port on 127.0.0.1.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Random } from '../../src/net/random.ts';

export const RELAY = '127.0.0.2';
const TARGET = '127.0.0.1';
const FORGET_CLIENT_MS = 3000;

export async function udpRelay(port, roundTripMs, loss = 0) {
  const random = Random.seeded(port);
  const front = createSocket('udp4');
  const backs = new Map();
  let isOpen = true;
  const carry = (send) => random.fraction() < loss || setTimeout(() => isOpen && send(), roundTripMs / 2);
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

/**
 * The first bytes wait one more round trip, for the handshake. There is no loss and no slow start, which favours TCP.
 */
export async function tcpRelay(port, roundTripMs) {
  const server = createServer({ noDelay: true }, (client) => {
    const openAt = performance.now() + roundTripMs;
    const back = connect({ port, host: TARGET, noDelay: true });
    client.on('data', (chunk) =>
      setTimeout(() => back.write(chunk), Math.max(openAt - performance.now(), 0) + roundTripMs / 2),
    );
    back.on('data', (chunk) => setTimeout(() => client.write(chunk), roundTripMs / 2));
    for (const socket of [client, back]) socket.on('error', () => undefined);
    client.on('close', () => back.destroy());
  });
  await once(server.listen(port, RELAY), 'listening');
  return () => server.close();
}
