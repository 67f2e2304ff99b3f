import type { World } from '../../engine/engine.ts';
import type { Endpoint, Route } from '../../net/route.ts';
import { type Cancel, Line, type Outgoing, type Waiter } from './line.ts';

/** RFC 5452 §9.2: the source port must be hard to guess. The replies of one socket also fit its receive buffer. */
const SOCKET_LIFE = { queries: 64, ms: 100 };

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
    if (!this.current?.takesQueries) this.current = this.openLine();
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
