import type { World } from '../../engine/engine.ts';
import type { Endpoint, Route } from '../../net/route.ts';
import { type Cancel, Line, type Waiter } from './line.ts';
import type { Outgoing } from './messages.ts';

/** RFC 5452 §9.2: the source port must be hard to guess, so none is in use for long. */
const SOCKET_LIFE = { queries: 1024, ms: 100 };
/** Their replies fit the socket's receive buffer, and one port that is guessed exposes no more of them. */
const QUERIES_AT_ONCE = 64;

function hasRoom({ takesQueries, load }: Line): boolean {
  return takesQueries && load < QUERIES_AT_ONCE;
}

/** Queries to one upstream over UDP. */
export class UdpLines {
  private readonly world: World;
  private readonly route: Route;
  private readonly open = new Set<Line>();
  private current: Line | undefined;

  constructor(world: World, endpoint: Endpoint) {
    this.world = world;
    this.route = { ...endpoint, protocol: 'udp', host: endpoint.address };
  }

  ask(query: Outgoing, waiter: Waiter, proxyHeader?: Buffer): Cancel {
    if (!this.current || !hasRoom(this.current)) this.current = [...this.open].find(hasRoom) ?? this.openLine();
    return this.current.ask(query, waiter, proxyHeader);
  }

  close(): void {
    for (const line of this.open) line.close();
  }

  private openLine(): Line {
    const cancelTimer = this.world.clock.setTimer(SOCKET_LIFE.ms, () => line.retire());
    const line: Line = new Line(this.world, this.route, SOCKET_LIFE.queries, () => {
      cancelTimer();
      this.open.delete(line);
    });
    this.open.add(line);
    return line;
  }
}
