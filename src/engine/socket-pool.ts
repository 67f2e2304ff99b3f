import { u16At } from '../codec/reader.ts';
import type { Clock } from '../net/clock.ts';
import type { Link, LinkError, LinkListener, Network } from '../net/network.ts';
import { withProxyHeader } from '../net/proxy-header.ts';
import type { Route } from '../net/route.ts';

/*
 * A random source port for each query resists spoofing (RFC 5452 §9.2), but opening a socket costs more than a lookup
 * on a fast network. So only in a long, fast run does a socket serve several queries: one at a time, and for no longer
 * than one query to a distant server would hold it.
 */
const ALWAYS_FRESH_SOCKETS = 256;
const MAX_USES = 64;
const MAX_AGE_MS = 100;
const MAX_IDLE_SOCKETS = 256;

class PooledSocket implements LinkListener {
  readonly route: Route;
  readonly link: Link;
  readonly openedAt: number;
  borrower: LinkListener | undefined;
  /** The IDs of its queries, the current one last. */
  readonly ids: number[] = [];
  replies = 0;
  hasFailed = false;

  constructor(network: Network, route: Route, now: number) {
    this.route = route;
    this.openedAt = now;
    // Each borrower has a PROXY header of its own.
    this.link = network.open(route.proxy ? { ...route, proxy: undefined } : route, this);
  }

  onMessage(message: Buffer): void {
    this.replies++;
    // On a socket that has served others, a stray may be theirs, and must not be laid at this query's door.
    const isStray = this.ids.length > 1 && (message.length < 2 || u16At(message, 0) !== this.ids.at(-1));
    if (isStray) this.hasFailed = true;
    else this.borrower?.onMessage(message);
  }

  onDeparture(): void {
    this.borrower?.onDeparture?.();
  }

  onError(error: LinkError): void {
    this.hasFailed = true;
    this.borrower?.onError(error);
  }

  /** A missing or extra reply means that a stray one may still come. */
  get isClean(): boolean {
    return !this.hasFailed && this.replies === this.ids.length && this.ids.length < MAX_USES;
  }
}

export class SocketPool {
  private readonly network: Network;
  private readonly clock: Clock;
  private readonly idle: PooledSocket[] = [];
  private opened = 0;
  private isClosed = false;

  constructor(network: Network, clock: Clock) {
    this.network = network;
    this.clock = clock;
  }

  borrow(route: Route, id: number, borrower: LinkListener): Link {
    const now = this.clock.now();
    const socket = this.takeIdle(route, id, now) ?? new PooledSocket(this.network, route, now);
    if (socket.ids.push(id) === 1) this.opened++;
    socket.borrower = borrower;
    return withProxyHeader(
      { send: (message) => socket.link.send(message), close: () => this.giveBack(socket) },
      route.proxy,
    );
  }

  private takeIdle({ address, port, source }: Route, id: number, now: number): PooledSocket | undefined {
    for (let socket = this.idle.pop(); socket; socket = this.idle.pop()) {
      const fits = socket.route.address === address && socket.route.port === port && socket.route.source === source;
      // With an earlier query's ID, a late copy of its reply would pass for this one's.
      if (fits && socket.isClean && !socket.ids.includes(id) && now - socket.openedAt < MAX_AGE_MS) return socket;
      socket.link.close();
    }
    return undefined;
  }

  private giveBack(socket: PooledSocket): void {
    socket.borrower = undefined;
    const hasRoom = !this.isClosed && this.opened > ALWAYS_FRESH_SOCKETS && this.idle.length < MAX_IDLE_SOCKETS;
    if (hasRoom && socket.isClean) this.idle.push(socket);
    else socket.link.close();
  }

  close(): void {
    this.isClosed = true;
    for (const socket of this.idle.splice(0)) socket.link.close();
  }
}
