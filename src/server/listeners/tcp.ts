import { createServer, type Socket } from 'node:net';
import { Deframer, frame } from '../../net/framing.ts';
import type { Endpoint } from '../../net/route.ts';
import { unmapped } from '../guards/access.ts';
import { FairShare } from '../guards/fair-share.ts';
import type { Cap, Monitor } from '../monitor.ts';
import type { Clients, Handler, Peer } from '../peer.ts';
import { type Listener, listenOn } from './listener.ts';

export const MAX_CONNECTIONS = 512;
const MAX_QUERIES_AT_ONCE = 64;
/** Over all connections: answers that clients have not yet read. */
const MAX_UNREAD_BYTES = 2 ** 24;

export interface TcpService {
  handler: Handler;
  clients: Clients;
  idleTimeoutMs: number;
}

interface ConnectionEvents {
  onAnswered(): void;
  onClose(): void;
}

/** Answers each query when it is ready, in any order (TCP requirements draft §6). */
class Connection {
  readonly socket: Socket;
  readonly peer: Peer;
  private readonly handler: Handler;
  private readonly events: ConnectionEvents;
  private readonly deframer = new Deframer();
  private readonly idleTimer: NodeJS.Timeout;
  private queued: Buffer[] = [];
  private answering = 0;
  private takesQueries = true;

  constructor(socket: Socket, peer: Peer, service: TcpService, events: ConnectionEvents) {
    this.socket = socket;
    this.peer = peer;
    this.handler = service.handler;
    this.events = events;
    this.idleTimer = setTimeout(
      () => (this.answering > 0 ? this.idleTimer.refresh() : this.close()),
      service.idleTimeoutMs,
    );
    socket.on('data', (chunk: Buffer) => {
      if (this.takesQueries) this.queued = this.queued.concat(this.deframer.push(chunk));
      this.advance();
    });
    socket.on('drain', () => this.advance()).on('end', () => this.finish());
    for (const event of ['finish', 'error', 'close']) socket.on(event, () => this.close());
  }

  /** Closes once the queries that were read have their answers. */
  finish(): void {
    this.takesQueries = false;
    this.advance();
  }

  close(): void {
    clearTimeout(this.idleTimer);
    this.socket.destroy();
    this.events.onClose();
  }

  private advance(): void {
    const { socket } = this;
    if (socket.destroyed) return;
    const room = socket.writableNeedDrain ? 0 : MAX_QUERIES_AT_ONCE - this.answering;
    for (const query of this.queued.splice(0, room)) void this.answer(query);
    if (this.queued.length > 0) socket.pause();
    else if (this.takesQueries || this.answering > 0) socket.resume();
    else socket.end();
  }

  private async answer(query: Buffer): Promise<void> {
    const { socket } = this;
    this.answering++;
    // A copy, or a query that waits would keep alive the whole chunk that it came in.
    const responses = await this.handler(Buffer.from(query), this.peer);
    this.answering--;
    if (socket.destroyed) return;
    for (const response of responses) {
      socket.write(frame(response));
      // Only an answered query counts as activity, so a trickle of bytes cannot hold the connection.
      this.idleTimer.refresh();
      this.events.onAnswered();
    }
    this.advance();
  }
}

/** The connections of all listeners, under one set of caps. */
export class TcpServer {
  private readonly service: TcpService;
  private readonly connections = new Set<Connection>();
  private readonly shares = new FairShare<Connection>();
  private readonly caps: Record<'connections' | 'unread', Cap>;

  constructor(service: TcpService, monitor: Monitor) {
    this.service = service;
    this.caps = {
      connections: monitor.cap('tcp_connections', 'the cap on TCP connections', 'its idlest are closed'),
      unread: monitor.cap('unread_answers', 'the cap on unread answers', 'its slowest connections are closed'),
    };
    monitor.metrics.gauge('tcp_connections', 'Open connections from clients.', () => this.connections.size);
  }

  get isIdle(): boolean {
    return this.connections.size === 0;
  }

  listen(endpoint: Endpoint): Promise<Listener> {
    return listenOn(
      createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.accept(socket)),
      endpoint,
    );
  }

  finish(): void {
    for (const connection of this.connections) connection.finish();
  }

  close(): void {
    for (const connection of this.connections) connection.close();
  }

  private accept(socket: Socket): void {
    const { remoteAddress = '', remotePort = 0, localAddress = '', localPort = 0 } = socket;
    const client = this.service.clients.at(remoteAddress);
    if (!client.isAllowed) return void socket.destroy();
    // Draft §5: a server may close a dormant connection whenever it needs the room.
    if (this.connections.size >= MAX_CONNECTIONS) this.drop(this.shares.firstToGo(), this.caps.connections);
    const peer = { client, port: remotePort, local: { address: unmapped(localAddress), port: localPort } };
    const connection: Connection = new Connection(socket, peer, this.service, {
      onAnswered: () => {
        holding.touch();
        if (socket.writableNeedDrain) this.limitUnread();
      },
      onClose: () => {
        this.connections.delete(connection);
        holding.release();
      },
    });
    this.connections.add(connection);
    const holding = this.shares.hold(client.owner, connection);
  }

  private limitUnread(): void {
    let bytes = 0;
    for (const { socket } of this.connections) bytes += socket.writableLength;
    if (bytes <= MAX_UNREAD_BYTES) return;
    const unread = new FairShare<Connection>();
    for (const connection of this.connections)
      unread.hold(connection.peer.client.owner, connection, connection.socket.writableLength);
    this.drop(unread.firstToGo(), this.caps.unread);
  }

  private drop(connection: Connection | undefined, cap: Cap): void {
    if (!connection) return;
    cap.hit(connection.peer.client);
    connection.close();
  }
}
