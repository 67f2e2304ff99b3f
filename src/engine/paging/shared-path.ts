// The path to one server, as all paged lookups of a run see it. They share its queue, and what each learns of it.
import type { Route } from '../../net/route.ts';
import type { Engine } from '../engine.ts';
import { PacketTime } from './congestion.ts';
import { Lateness } from './lateness.ts';

export interface PathUser {
  /** Pages asked for and not yet received. */
  readonly inFlight: number;
  /** A packet came for another lookup, which had asked at `askedAt`. What was asked since then was behind it. */
  queueBehind(askedAt: number, now: number): void;
}

/** The longest that the lookups together may make the queue: less than a first request waits before it goes again. */
const QUEUE_MS = 150;
const MAX_SERVERS = 1000;

export class SharedPath {
  readonly users = new Set<PathUser>();
  readonly lateness: Lateness = new Lateness();
  private readonly packetTime = new PacketTime();
  private lastArrivalAt = Number.NEGATIVE_INFINITY;
  private roundTripMs = Number.POSITIVE_INFINITY;

  noteArrival(user: PathUser, askedAt: number, now: number): void {
    this.roundTripMs = Math.min(this.roundTripMs, now - askedAt);
    const wasQueued = askedAt + this.roundTripMs <= this.lastArrivalAt;
    if (wasQueued) this.packetTime.measureGap(now - this.lastArrivalAt);
    this.lastArrivalAt = now;
    for (const other of this.users) if (other !== user) other.queueBehind(askedAt, now);
  }

  /**
   * How many more pages `user` may ask for. Each lookup keeps to its own window, but on a slow link the windows of a
   * batch together would queue for longer than a cookie lives.
   */
  roomFor(user: PathUser): number {
    const packetMs = this.users.size > 1 ? this.packetTime.ms : undefined;
    if (packetMs === undefined) return Number.POSITIVE_INFINITY;
    let room = Math.floor((this.roundTripMs + QUEUE_MS) / packetMs);
    // The oldest go first, and the others keep their cookies alive with a page at a time.
    for (const other of this.users) {
      room -= other.inFlight;
      if (other === user) break;
    }
    return Math.max(room, user.inFlight === 0 ? 1 : 0);
  }
}

const byEngine = new WeakMap<Engine, Map<string, SharedPath>>();

export function pathTo(engine: Engine, { address }: Route): SharedPath {
  const known = byEngine.get(engine) ?? new Map<string, SharedPath>();
  const path = known.get(address) ?? new SharedPath();
  if (known.size > MAX_SERVERS) known.clear();
  byEngine.set(engine, known.set(address, path));
  return path;
}
