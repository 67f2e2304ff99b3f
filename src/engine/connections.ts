import { crypto } from '../codec/crypto.ts';
import type { Clock } from '../net/clock.ts';
import type { Link, LinkError, LinkListener, Network } from '../net/network.ts';
import type { Route, TlsSettings } from '../net/route.ts';
import { Channel } from './channel.ts';
import { SocketPool } from './socket-pool.ts';

/** One stream that many queries are pipelined on. Replies find their query by ID, in any order (RFC 7766 §7). */
class SharedStream implements LinkListener {
  readonly waiting = new Map<number, Channel>();
  readonly link: Link;
  isEnded = false;
  private readonly clock: Clock;
  private hasAnswered = false;

  constructor(network: Network, clock: Clock, route: Route) {
    this.clock = clock;
    this.link = network.open(route, this);
  }

  onMessage(message: Buffer): void {
    const channel = message.length >= 2 ? this.waiting.get(message.readUInt16BE(0)) : undefined;
    if (!channel) return;
    this.hasAnswered = true;
    const now = this.clock.now();
    let isBehind = false;
    for (const other of this.waiting.values()) {
      if (isBehind) other.queuedUntil = now;
      isBehind ||= other === channel;
    }
    channel.onMessage(message);
  }

  onError(error: LinkError): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.link.close();
    for (const channel of this.waiting.values()) {
      if (error.stage === 'exchange') channel.retryOn = this.hasAnswered ? 'shared' : 'own';
      channel.onError(error);
    }
  }
}

/** Past this many, kept connections that are not in use are closed. */
const MAX_KEPT_STREAMS = 128;

/** TLS settings can hold a whole bundle of roots, so each gets a short name. */
const tlsNames = new WeakMap<TlsSettings, string>();

function tlsName(tls: TlsSettings): string {
  if (!tlsNames.has(tls)) tlsNames.set(tls, crypto().createHash('sha256').update(JSON.stringify(tls)).digest('hex'));
  return tlsNames.get(tls) as string;
}

function streamKey({ protocol, address, port, source, host, tls, http, proxy }: Route): string {
  const key = `${protocol} ${address} ${port} ${source?.address} ${source?.port} ${proxy && JSON.stringify(proxy)}`;
  return protocol === 'tcp' ? key : `${key} ${host} ${tls && tlsName(tls)} ${http?.method} ${http?.path}`;
}

/** Gives lookups their channels, and keeps what can serve more than one. */
export class Connections {
  private readonly network: Network;
  private readonly clock: Clock;
  private readonly sockets: SocketPool;
  private readonly streams = new Map<string, SharedStream>();
  /** Streams that take no new queries, and close with their last one. */
  private readonly retired = new WeakSet<SharedStream>();

  constructor(network: Network, clock: Clock) {
    this.network = network;
    this.clock = clock;
    this.sockets = new SocketPool(network, clock);
  }

  /** A socket or connection that nothing else uses. */
  own(route: Route): Channel {
    return new Channel(this.clock, (listener) => this.network.open(route, listener));
  }

  /** A channel for one query, which over UDP may be on a socket that has served another. */
  single(route: Route): Channel {
    if (route.protocol !== 'udp') return this.own(route);
    return new Channel(this.clock, (listener) => this.sockets.borrow(route, listener));
  }

  isIdInUse(route: Route, id: number): boolean {
    return this.streams.get(streamKey(route))?.waiting.has(id) ?? false;
  }

  /** A place on the connection kept open for this route, for the query with this unused ID. */
  shared(route: Route, id: number): Channel {
    const key = streamKey(route);
    if (this.streams.size > MAX_KEPT_STREAMS) this.closeUnused();
    const kept = this.streams.get(key);
    const stream = kept && !kept.isEnded ? kept : new SharedStream(this.network, this.clock, route);
    this.streams.set(key, stream);
    return new Channel(this.clock, (channel) => {
      stream.waiting.set(id, channel);
      return {
        send: (message) => stream.link.send(message),
        close: () => {
          stream.waiting.delete(id);
          if (stream.waiting.size === 0 && this.retired.has(stream)) stream.link.close();
        },
      };
    });
  }

  private closeUnused(): void {
    for (const [key, stream] of this.streams) {
      if (stream.waiting.size > 0) continue;
      stream.link.close();
      this.streams.delete(key);
    }
  }

  /** After a timeout the kept connection may be dead without our knowing, so later queries get a new one. */
  distrust(route: Route, id: number): void {
    const key = streamKey(route);
    const stream = this.streams.get(key);
    if (!stream?.waiting.has(id)) return;
    this.retired.add(stream);
    this.streams.delete(key);
  }

  close(): void {
    this.sockets.close();
    for (const stream of this.streams.values()) stream.link.close();
    this.streams.clear();
  }
}
