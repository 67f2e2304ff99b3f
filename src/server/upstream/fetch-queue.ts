import type { Cancel, Waiter } from './line.ts';

export const FETCHES_FOR_ONE_CLIENT = 16;
/** Node reads 32 datagrams in a turn of the event loop, so turns must stay short or small queries pile up unread. */
const STARTS_IN_A_TURN = 2;
/** One reply is copied for each of them in one go, while everything else waits. */
const MOST_WAITERS = 16;

interface Fetch {
  key: string;
  lane: Lane;
  start(waiter: Waiter): Cancel;
  cancel?: Cancel;
  waiters: Set<Waiter>;
}

interface Lane {
  owner: string;
  running: number;
  queued: Set<Fetch>;
  /** The newest fetch of each query. */
  byKey: Map<string, Fetch>;
}

/** Large answers cost most, so clients take turns at fetching them, and one fetch serves a client's repeats. */
export class FetchQueue {
  private readonly lanes = new Map<string, Lane>();
  /** Those that may start a fetch, in the order of their turns. */
  private readonly ready = new Set<Lane>();
  private startsLeft = STARTS_IN_A_TURN;

  /** Queries with one `key` must be the same in all that the upstream sees. */
  add(owner: string, key: string, start: Fetch['start'], waiter: Waiter): Cancel {
    const lane: Lane = this.lanes.get(owner) ?? { owner, running: 0, queued: new Set(), byKey: new Map() };
    this.lanes.set(owner, lane);
    const same = lane.byKey.get(key);
    const fetch: Fetch =
      same && same.waiters.size < MOST_WAITERS ? same : { key, lane, start, waiters: new Set<Waiter>() };
    fetch.waiters.add(waiter);
    if (fetch !== same) {
      lane.byKey.set(key, fetch);
      lane.queued.add(fetch);
      this.advance(lane);
    }
    return () => {
      if (!fetch.waiters.delete(waiter) || fetch.waiters.size > 0) return;
      fetch.cancel?.();
      this.end(fetch);
    };
  }

  private advance(lane: Lane): void {
    this.review(lane);
    this.startReady();
  }

  private review(lane: Lane): void {
    if (lane.queued.size > 0 && lane.running < FETCHES_FOR_ONE_CLIENT) this.ready.add(lane);
    else this.ready.delete(lane);
    if (lane.queued.size + lane.running === 0) this.lanes.delete(lane.owner);
  }

  private startReady(): void {
    for (const lane of this.ready) {
      const [fetch] = lane.queued;
      if (!fetch || this.startsLeft === 0) return;
      if (this.startsLeft-- === STARTS_IN_A_TURN) setImmediate(() => this.nextTurn());
      lane.queued.delete(fetch);
      lane.running++;
      this.ready.delete(lane);
      this.review(lane);
      fetch.cancel = fetch.start({
        onReply: (reply) => {
          for (const waiter of this.end(fetch)) waiter.onReply(reply);
        },
        onError: (error) => {
          for (const waiter of this.end(fetch)) waiter.onError(error);
        },
      });
    }
  }

  private nextTurn(): void {
    this.startsLeft = STARTS_IN_A_TURN;
    this.startReady();
  }

  /** Gives those who were waiting. */
  private end(fetch: Fetch): Waiter[] {
    const { lane, key } = fetch;
    const waiters = [...fetch.waiters];
    fetch.waiters.clear();
    if (!lane.queued.delete(fetch)) lane.running--;
    if (lane.byKey.get(key) === fetch) lane.byKey.delete(key);
    this.advance(lane);
    return waiters;
  }
}
