import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Deframer, frame } from '../../src/net/framing.ts';

/** UDP and TCP on one free loopback port. `udp(wire, send, client)`; `tcp(wire, socket)` gives its replies. */
export async function listen({ udp, tcp } = {}) {
  for (;;) {
    const connections = [];
    const server = createServer({ noDelay: true }, (socket) => {
      const deframer = new Deframer();
      connections.push(socket);
      socket.on('error', () => undefined);
      socket.on('data', async (chunk) => {
        for (const wire of deframer.push(chunk))
          for (const answer of (await tcp?.(wire, socket)) ?? []) socket.write(frame(answer));
      });
    });
    // Below the ports that clients are given: dig will share its server's port, and then hear its own query.
    const port = randomInt(10_000, 30_000);
    const socket = createSocket('udp4');
    socket.on('message', (wire, client) =>
      udp?.(wire, (bytes) => socket.send(bytes, client.port, client.address), client),
    );
    const close = async () => {
      for (const connection of connections) connection.destroy();
      await Promise.all([new Promise((done) => server.close(done)), new Promise((done) => socket.close(done))]);
    };
    const bindings = await Promise.allSettled([
      once(server.listen(port, '127.0.0.1'), 'listening'),
      once(socket.bind(port, '127.0.0.1'), 'listening'),
    ]);
    const isBound = bindings.every(({ status }) => status === 'fulfilled');
    if (isBound) return { port, at: `@127.0.0.1 -p ${port}`, connections, close };
    await close();
  }
}

export async function freePort() {
  const { port, close } = await listen();
  await close();
  return port;
}

/** A raw TCP client; `next()` gives each message, or undefined once the connection has closed. */
export async function dial(port, localAddress) {
  const socket = connect({ port, host: '127.0.0.1', localAddress, noDelay: true, allowHalfOpen: true }).on(
    'error',
    () => undefined,
  );
  await once(socket, 'connect');
  const messages = (async function* () {
    const deframer = new Deframer();
    try {
      for await (const chunk of socket) yield* deframer.push(chunk);
    } catch {
      // A reset is one more way to close.
    }
  })();
  return { socket, send: (wire) => socket.write(frame(wire)), next: async () => (await messages.next()).value };
}
