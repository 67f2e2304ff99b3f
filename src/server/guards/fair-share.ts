interface Share<T> {
  owner: string;
  weight: number;
  count: number;
  oldest: Holding<T> | undefined;
  newest: Holding<T> | undefined;
}

/** Shares of one tier are within a factor of two of each other, so a few of them are enough to compare. */
const SHARES_COMPARED = 8;

function tierOf(weight: number): number {
  return 32 - Math.clz32(weight);
}

/** One item's place in its owner's list. A Map would do, but its churn keeps garbage alive for the collector to copy. */
export class Holding<T> {
  readonly item: T;
  readonly weight: number;
  newer: Holding<T> | undefined;
  private older: Holding<T> | undefined;
  /** Undefined once it is released. */
  private share: Share<T> | undefined;
  private readonly onRelease: (share: Share<T>, weight: number) => void;

  constructor(item: T, weight: number, share: Share<T>, onRelease: Holding<T>['onRelease']) {
    this.item = item;
    this.weight = weight;
    this.share = share;
    this.onRelease = onRelease;
    this.appendTo(share);
  }

  /** Makes it its owner's newest. */
  touch(): void {
    if (!this.share) return;
    this.takeFrom(this.share);
    this.appendTo(this.share);
  }

  release(): void {
    const { share } = this;
    if (!share) return;
    this.share = undefined;
    this.takeFrom(share);
    this.onRelease(share, this.weight);
  }

  private appendTo(share: Share<T>): void {
    this.older = share.newest;
    if (share.newest) share.newest.newer = this;
    else share.oldest = this;
    share.newest = this;
    share.count++;
  }

  private takeFrom(share: Share<T>): void {
    const { older, newer } = this;
    if (older) older.newer = newer;
    else share.oldest = newer;
    if (newer) newer.older = older;
    else share.newest = older;
    this.older = undefined;
    this.newer = undefined;
    share.count--;
  }
}

/**
 * Knows who holds how much of something scarce. One owner may hold all of it, as a load balancer in front must; when it
 * runs out, the owner that holds most makes room.
 */
export class FairShare<T> {
  weight = 0;
  private readonly shares = new Map<string, Share<T>>();
  /** By the bit length of their weight, so that finding a heavy share needs no search. */
  private readonly tiers = Array.from({ length: 33 }, () => new Set<Share<T>>());
  private round: Iterator<Share<T>, undefined> | undefined;

  hold(owner: string, item: T, weight = 1): Holding<T> {
    let share = this.shares.get(owner);
    if (!share) {
      share = { owner, weight: 0, count: 0, oldest: undefined, newest: undefined };
      this.shares.set(owner, share);
    }
    this.reweigh(share, weight);
    return new Holding(item, weight, share, this.onRelease);
  }

  /** The heaviest owner's oldest item, passing over small ones: that owner may be a forwarder with many clients. */
  firstToGo(): T | undefined {
    let heaviest: Share<T> | undefined;
    let compared = 0;
    for (const share of this.tiers.findLast((tier) => tier.size > 0) ?? []) {
      if (!heaviest || share.weight > heaviest.weight) heaviest = share;
      if (++compared === SHARES_COMPARED) break;
    }
    if (!heaviest) return undefined;
    const small = heaviest.weight / heaviest.count / 2;
    let holding = heaviest.oldest;
    while (holding && holding.weight < small) holding = holding.newer;
    return holding?.item;
  }

  /** Each owner's oldest item, one owner after another. */
  nextInTurn(): T | undefined {
    let share = this.round?.next().value;
    if (!share) {
      this.round = this.shares.values();
      share = this.round.next().value;
    }
    return share?.oldest?.item;
  }

  private readonly onRelease = (share: Share<T>, weight: number): void => {
    this.reweigh(share, -weight);
    if (share.count === 0) this.shares.delete(share.owner);
  };

  private reweigh(share: Share<T>, change: number): void {
    const before = tierOf(share.weight);
    share.weight += change;
    this.weight += change;
    const after = tierOf(share.weight);
    if (before === after) return;
    this.tiers[before]?.delete(share);
    if (share.weight > 0) this.tiers[after]?.add(share);
  }
}
