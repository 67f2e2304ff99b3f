// Servers for TLS, HTTP and QUIC that do as a test tells them. Each is closed when its test ends.
import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:tls';
import { onTestFinished } from 'vitest';
import { Deframer, frame } from '../../src/net/framing.ts';
import { quiche } from '../../src/net/quic/binding.ts';
import { reply } from './bytes.ts';

export const firstLabel = (wire) => wire.toString('latin1', 13, 13 + wire[12]);
export const batchOf = (count, ...first) =>
  [...first, ...Array.from({ length: count }, (_, index) => `h${index}.test`)].join('\n');
export const ANSWER = '192.0.2.1\n';

export async function listening(server, address = '127.0.0.1') {
  const connections = [];
  server.on('connection', (socket) => connections.push(socket.on('error', () => undefined)));
  await once(server.listen(0, address), 'listening');
  onTestFinished(() => {
    for (const socket of connections) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  return { port, connections, at: `@${address} -p ${port}` };
}

export async function tlsServer(options) {
  const seen = [];
  const server = createServer(options, (socket) => {
    const deframer = new Deframer();
    socket.on('error', () => undefined);
    socket.on('data', (chunk) => {
      for (const wire of deframer.push(chunk)) {
        seen.push({ name: socket.servername || undefined });
        socket.write(frame(reply(wire)));
      }
    });
  });
  return { ...(await listening(server)), seen };
}

export function hasQuic() {
  try {
    return Boolean(quiche());
  } catch (error) {
    if (process.env.EDIG_REQUIRE_TOOLS) throw error;
    return false;
  }
}

const answer = (wire, { connection, id }) => connection.streamSend(id, frame(reply(wire)), true);

/**
 * `onQuery(wire, { connection, id, answer })` is called once a query's stream has ended. A server that `isStingy` leaves
 * the end of each query's padding unread, so that quiche never allows more streams.
 */
export async function quicServer(
  { cert, key },
  { alpn = 'doq', streams = 100, isStingy = false, onQuery = answer } = {},
) {
  const { Config, Connection } = quiche();
  const config = Config.withBoringSslCtx(false, false, null, [Buffer.from(key)], [Buffer.from(cert)], null);
  config.setApplicationProtos([alpn]);
  config.setInitialMaxData(2 ** 20);
  config.setInitialMaxStreamDataBidiRemote(2 ** 16);
  config.setInitialMaxStreamsBidi(streams);
  const [socket, connections, seen, buffer] = [createSocket('udp4'), new Map(), [], Buffer.alloc(2 ** 16)];
  socket.on('message', (datagram, client) => {
    const path = { from: { host: client.address, port: client.port }, to: { host: '127.0.0.1', port: 1 } };
    if (!connections.has(client.port))
      connections.set(client.port, Connection.accept(randomBytes(16), null, path.to, path.from, config));
    const connection = connections.get(client.port);
    try {
      connection.recv(datagram, path);
    } catch {
      // The alert of a failed handshake is still to be sent.
    }
    for (const id of [...connection.readable()]) {
      if (seen.some((query) => query.connection === connection && query.id === id)) continue;
      const [length, isLast] = connection.streamRecv(id, isStingy ? buffer.subarray(0, 100) : buffer) ?? [0];
      if (length === 0) continue;
      const wire = Buffer.from(buffer.subarray(2, length));
      seen.push({ wire, isLast, connection, id, name: connection.serverName() });
      onQuery(wire, { connection, id, answer: () => answer(wire, { connection, id }) });
    }
    for (let sent = connection.send(buffer); sent; sent = connection.send(buffer))
      socket.send(Buffer.from(buffer.subarray(0, sent[0])), client.port, client.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  const { port } = socket.address();
  return { port, at: `@127.0.0.1 -p ${port} +quic`, connections, seen };
}
