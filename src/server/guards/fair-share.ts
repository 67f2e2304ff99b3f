interface Share<T> {
  /** Each with its weight, oldest first. */
  items: Map<T, number>;
  weight: number;
}

/** Shares of one tier are within a factor of two of each other, so a few of them are enough to compare. */
const SHARES_COMPARED = 8;

function tierOf(weight: number): number {
  return 32 - Math.clz32(weight);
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

  add(owner: string, item: T, weight = 1): void {
    let share = this.shares.get(owner);
    if (!share) {
      share = { items: new Map(), weight: 0 };
      this.shares.set(owner, share);
    }
    share.items.set(item, weight);
    this.reweigh(share, weight);
  }

  delete(owner: string, item: T): void {
    const share = this.shares.get(owner);
    const weight = share?.items.get(item);
    if (!share || weight === undefined) return;
    share.items.delete(item);
    this.reweigh(share, -weight);
    if (share.items.size === 0) this.shares.delete(owner);
  }

  /** Makes the item its owner's newest. */
  touch(owner: string, item: T): void {
    const items = this.shares.get(owner)?.items;
    const weight = items?.get(item);
    if (weight !== undefined && items?.delete(item)) items.set(item, weight);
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
    const small = heaviest.weight / heaviest.items.size / 2;
    for (const [item, weight] of heaviest.items) if (weight >= small) return item;
    return undefined;
  }

  private reweigh(share: Share<T>, change: number): void {
    const [before, after] = [tierOf(share.weight), tierOf(share.weight + change)];
    share.weight += change;
    this.weight += change;
    if (before === after) return;
    this.tiers[before]?.delete(share);
    if (share.weight > 0) this.tiers[after]?.add(share);
  }
}
