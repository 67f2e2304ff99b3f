import { crypto } from '../codec/crypto.ts';
import type { Clock } from '../net/clock.ts';
import type { Network } from '../net/network.ts';
import type { Route, TlsSettings } from '../net/route.ts';
import { Channel } from './channel.ts';
import { SharedConnection } from './shared-connection.ts';
import { SocketPool } from './socket-pool.ts';

/** Past this many, kept connections that are not in use are closed. */
const MAX_KEPT_CONNECTIONS = 128;

/** TLS settings can hold a whole bundle of roots, so each gets a short name. */
const tlsNames = new WeakMap<TlsSettings, string>();

function tlsName(tls: TlsSettings): string {
  if (!tlsNames.has(tls)) tlsNames.set(tls, crypto().createHash('sha256').update(JSON.stringify(tls)).digest('hex'));
  return tlsNames.get(tls) as string;
}

function routeKey({ protocol, address, port, source, host, tls, http, proxy }: Route): string {
  const key = `${protocol} ${address} ${port} ${source?.address} ${source?.port} ${proxy && JSON.stringify(proxy)}`;
  return protocol === 'tcp' ? key : `${key} ${host} ${tls && tlsName(tls)} ${http?.method} ${http?.path}`;
}

/** Gives lookups their channels, and keeps what can serve more than one. */
export class Connections {
  private readonly network: Network;
  private readonly clock: Clock;
  private readonly sockets: SocketPool;
  private readonly kept = new Map<string, SharedConnection>();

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
  single(route: Route, id: number): Channel {
    if (route.protocol !== 'udp') return this.own(route);
    return new Channel(this.clock, (listener) => this.sockets.borrow(route, id, listener));
  }

  isIdInUse(route: Route, id: number): boolean {
    return this.kept.get(routeKey(route))?.isIdInUse(id) ?? false;
  }

  /** A place on the connection kept open for this route, for the query with this unused ID. */
  shared(route: Route, id: number): Channel {
    const key = routeKey(route);
    if (this.kept.size > MAX_KEPT_CONNECTIONS) this.closeUnused();
    const last = this.kept.get(key);
    if (last?.isRetired) last.retire();
    const connection = last && !last.isRetired ? last : new SharedConnection(this.network, this.clock, route);
    this.kept.set(key, connection);
    return new Channel(this.clock, (channel) => connection.join(channel, id));
  }

  private closeUnused(): void {
    for (const [key, connection] of this.kept) {
      if (connection.channels.size > 0) continue;
      connection.close();
      this.kept.delete(key);
    }
  }

  /** For when this channel has timed out: later queries get a new connection. */
  distrust(route: Route, channel: Channel): void {
    const connection = this.kept.get(routeKey(route));
    if (connection?.channels.has(channel)) connection.distrust();
  }

  close(): void {
    this.sockets.close();
    for (const connection of this.kept.values()) connection.close();
    this.kept.clear();
  }
}
