import type { Cancel, Waiter } from './line.ts';

export const FETCHES_FOR_ONE_CLIENT = 16;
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

/** Large answers cost most, so each client has only a few on their way at once, and one fetch serves its repeats. */
export class FetchQueue {
  private readonly lanes = new Map<string, Lane>();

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
    for (const fetch of lane.queued) {
      if (lane.running >= FETCHES_FOR_ONE_CLIENT) return;
      lane.queued.delete(fetch);
      lane.running++;
      fetch.cancel = fetch.start({
        onReply: (reply) => {
          for (const waiter of this.end(fetch)) waiter.onReply(reply);
        },
        onError: (error) => {
          for (const waiter of this.end(fetch)) waiter.onError(error);
        },
      });
    }
    if (lane.running === 0) this.lanes.delete(lane.owner);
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
