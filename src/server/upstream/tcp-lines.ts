import type { World } from '../../engine/engine.ts';
import type { Endpoint, ProxySettings, Route } from '../../net/route.ts';
import { type Cancel, Line, type Waiter } from './line.ts';
import type { Outgoing } from './messages.ts';

/** Under the 100 that NSD takes by default. Only clients that each need their own, all at once, make it more. */
export const MAX_UPSTREAM_CONNECTIONS = 64;
/** BIND works on 23 queries of one connection at a time. */
const QUERIES_AT_ONCE = 16;
/** NSD leaves Nagle's algorithm on, so a reply that follows another on a quiet connection waits 40 ms for our ACK. */
const LINES_BEFORE_PIPELINING = 8;
const QUERIES_IN_A_LIFE = 10_000;
const IDLE_MS = 10_000;

interface Connection {
  /** A PROXY header names one client for the whole connection. */
  speaksFor: string;
  usedAt: number;
}

/** Queries to one upstream over connections that are kept open. */
export class TcpLines {
  private readonly world: World;
  private readonly route: Route;
  private readonly open = new Map<Line, Connection>();

  constructor(world: World, endpoint: Endpoint) {
    this.world = world;
    this.route = { ...endpoint, protocol: 'tcp', host: endpoint.address };
  }

  ask(query: Outgoing, waiter: Waiter, proxy?: ProxySettings): Cancel {
    const line = this.lineFor(proxy);
    const repliesBefore = line.replies;
    let cancelRetry: Cancel | undefined;
    const cancel = line.ask(query, {
      onReply: (reply) => waiter.onReply(reply),
      onError: (error) => {
        // RFC 7766 §6.2.4: a server may close a connection that has served, with queries still on it.
        if (line.replies > 0) cancelRetry = this.ask(query, waiter, proxy);
        else waiter.onError(error);
      },
    });
    return () => {
      cancel();
      cancelRetry?.();
      // Nothing came in all the time that this query waited, so the connection may be dead.
      if (line.replies === repliesBefore) line.retire();
    };
  }

  close(): void {
    for (const line of this.open.keys()) line.close();
  }

  private lineFor(proxy: ProxySettings | undefined): Line {
    const speaksFor = proxy?.ends ? `${proxy.ends.source.address} ${proxy.ends.destination.address}` : '';
    const isFull = this.open.size >= MAX_UPSTREAM_CONNECTIONS;
    const usable = [...this.open]
      .filter(([line, connection]) => line.takesQueries && connection.speaksFor === speaksFor)
      .sort(([a], [b]) => a.load - b.load);
    const [leastBusy] = usable;
    const queriesAtOnce = usable.length < LINES_BEFORE_PIPELINING ? 1 : QUERIES_AT_ONCE;
    if (leastBusy && (isFull || leastBusy[0].load < queriesAtOnce)) {
      const [line, connection] = leastBusy;
      connection.usedAt = this.world.clock.now();
      return line;
    }
    if (isFull) this.makeRoom();
    return this.openLine(speaksFor, proxy);
  }

  private makeRoom(): void {
    const idle = [...this.open].filter(([line]) => line.load === 0).sort(([, a], [, b]) => a.usedAt - b.usedAt);
    for (const [line] of idle.slice(0, this.open.size + 1 - MAX_UPSTREAM_CONNECTIONS)) line.close();
  }

  private openLine(speaksFor: string, proxy: ProxySettings | undefined): Line {
    const { clock } = this.world;
    const connection = { speaksFor, usedAt: clock.now() };
    const closeIfIdle = (): void => {
      const leftMs = connection.usedAt + IDLE_MS - clock.now();
      if (leftMs > 0) cancelTimer = clock.setTimer(leftMs, closeIfIdle);
      else line.retire();
    };
    let cancelTimer = clock.setTimer(IDLE_MS, closeIfIdle);
    const line: Line = new Line(this.world, { ...this.route, proxy }, QUERIES_IN_A_LIFE, () => {
      cancelTimer();
      this.open.delete(line);
    });
    this.open.set(line, connection);
    return line;
  }
}
