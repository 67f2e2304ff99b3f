import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { familyOf } from '../../codec/address.ts';
import type { Endpoint } from '../../net/route.ts';
import type { Path } from '../faults.ts';
import type { Client, Clients, Handler } from '../peer.ts';
import type { Inbox } from './inbox.ts';
import type { Listener } from './listener.ts';
import { type Reply, type Sender, senderFor } from './sender.ts';

export interface UdpService {
  handler: Handler;
  path: Path;
  clients: Clients;
  inbox: Inbox;
}

/** Room for a burst of queries while the process is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 22;
const MAX_UNSENT_BYTES = 2 ** 22;

/** Linux grants what it can, but the BSDs refuse a size that is over their limit. */
function enlargeReceiveBuffer(socket: Socket, bytes = RECEIVE_BUFFER_BYTES): void {
  try {
    socket.setRecvBufferSize(bytes);
  } catch {
    if (bytes > socket.getRecvBufferSize()) enlargeReceiveBuffer(socket, bytes / 2);
  }
}

export class UdpListener implements Listener {
  readonly socket: Socket;
  private readonly service: UdpService;
  private readonly local: Endpoint;
  private readonly outbox: Reply[] = [];
  private send: Sender | undefined;
  private isOpen = true;

  /** `sharesPort` lets a wildcard and single addresses be bound side by side. */
  constructor(address: string, service: UdpService, sharesPort = false) {
    const family = familyOf(address);
    this.service = service;
    this.local = { address, port: 0 };
    this.socket = createSocket({
      type: family === 6 ? 'udp6' : 'udp4',
      reuseAddr: sharesPort,
      // Addresses are literal. Node's resolver would cost each reply a turn of the event loop.
      lookup: (literal, _options, done) => done(null, literal, family),
    });
  }

  get port(): number {
    return this.local.port;
  }

  async bind(port: number): Promise<this> {
    const { socket, local } = this;
    try {
      const listening = once(socket, 'listening');
      socket.bind(port, local.address);
      await listening;
    } catch (error) {
      this.close();
      throw error;
    }
    local.port = socket.address().port;
    enlargeReceiveBuffer(socket);
    this.send = senderFor(socket);
    // An error here concerns one packet to one client, who will ask again.
    socket.on('error', () => undefined);
    return this;
  }

  serve(): this {
    this.socket.on('message', (wire, source) => this.receive(wire, source));
    return this;
  }

  receive(wire: Buffer, source: Endpoint): void {
    // Port 0 can only be forged, and cannot be sent to.
    if (source.port === 0) return;
    const client = this.service.clients.at(source.address);
    this.service.inbox.add(client, wire, (query) => this.answer(query, source, client));
  }

  private answer(wire: Buffer, { address, port }: Endpoint, client: Client): void {
    const { local } = this;
    const { handler, path } = this.service;
    const to = familyOf(local.address) === 4 ? client.address : address;
    const send = (packet: Buffer): void => this.sendSoon({ packet, port, address: to });
    void handler(wire, { client, port, local }).then((packets) => {
      for (const packet of packets) path(packet, client.address, send);
    });
  }

  close(): void {
    this.flush();
    if (this.isOpen) this.socket.close();
    this.isOpen = false;
  }

  /** The replies of one turn of the event loop leave together, which takes the system less work. */
  private sendSoon(reply: Reply): void {
    if (this.outbox.push(reply) === 1) setImmediate(() => this.flush());
  }

  private flush(): void {
    const { socket } = this;
    const replies = this.outbox.splice(0);
    if (!this.isOpen || socket.getSendQueueSize() >= MAX_UNSENT_BYTES) return;
    this.send?.(replies);
  }
}
