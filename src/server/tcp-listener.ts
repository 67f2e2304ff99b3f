import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Deframer, frame } from '../net/framing.ts';
import type { Endpoint } from '../net/route.ts';
import type { AccessRule } from './access.ts';
import type { Handler } from './responder.ts';
import type { Listener } from './udp-listener.ts';

export const MAX_CONNECTIONS = 512;
const MAX_QUERIES_AT_ONCE = 64;
/** Over all connections: answers that clients have not yet read. */
const MAX_UNREAD_BYTES = 2 ** 25;

export interface TcpService {
  handler: Handler;
  isAllowed: AccessRule;
  idleTimeoutMs: number;
}

/** Answers each query when it is ready, in any order (TCP requirements draft §6). */
class Connection {
  readonly socket: Socket;
  private readonly service: TcpService;
  /** From the least to the most recently active. */
  private readonly peers: Set<Connection>;
  private readonly deframer = new Deframer();
  private readonly idleTimer: NodeJS.Timeout;
  private queued: Buffer[] = [];
  private answering = 0;

  constructor(socket: Socket, service: TcpService, peers: Set<Connection>) {
    this.socket = socket;
    this.service = service;
    this.peers = peers.add(this);
    this.idleTimer = setTimeout(
      () => (this.answering > 0 ? this.idleTimer.refresh() : this.close()),
      service.idleTimeoutMs,
    );
    socket.on('data', (chunk: Buffer) => {
      this.queued = this.queued.concat(this.deframer.push(chunk));
      this.advance();
    });
    socket.on('drain', () => this.advance()).on('end', () => this.advance());
    socket.on('error', () => this.close()).on('close', () => this.close());
  }

  private advance(): void {
    const { socket } = this;
    if (socket.destroyed) return;
    const room = socket.writableNeedDrain ? 0 : MAX_QUERIES_AT_ONCE - this.answering;
    for (const query of this.queued.splice(0, room)) void this.answer(query);
    if (this.queued.length > 0) socket.pause();
    else if (!socket.readableEnded) socket.resume();
    else if (this.answering === 0) socket.end();
  }

  private async answer(query: Buffer): Promise<void> {
    const { socket, peers } = this;
    this.answering++;
    const responses = await this.service.handler(query, socket.remoteAddress ?? '');
    this.answering--;
    if (socket.destroyed) return;
    for (const response of responses) {
      socket.write(frame(response));
      // Only an answered query counts as activity, so a trickle of bytes cannot hold the connection.
      this.idleTimer.refresh();
      peers.delete(this);
      peers.add(this);
    }
    const unread = socket.writableNeedDrain ? [...peers].reduce((sum, peer) => sum + peer.socket.writableLength, 0) : 0;
    if (unread > MAX_UNREAD_BYTES)
      [...peers].reduce((a, b) => (b.socket.writableLength > a.socket.writableLength ? b : a)).close();
    this.advance();
  }

  close(): void {
    clearTimeout(this.idleTimer);
    this.peers.delete(this);
    this.socket.destroy();
  }
}

export async function listenTcp({ address, port }: Endpoint, service: TcpService): Promise<Listener> {
  const connections = new Set<Connection>();
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    if (!service.isAllowed(socket.remoteAddress ?? '')) return void socket.destroy();
    // Draft §5: a server may close a dormant connection whenever it needs the room.
    const [idlest] = connections;
    if (connections.size >= MAX_CONNECTIONS) idlest?.close();
    new Connection(socket, service, connections);
  });
  await once(server.listen(port, address), 'listening');
  // A failed accept, such as for want of file descriptors, concerns one client.
  server.on('error', () => undefined);
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const connection of connections) connection.close();
    },
  };
}
