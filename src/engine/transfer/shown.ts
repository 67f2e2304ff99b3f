/** 8 MiB of fingerprints. Of the records after these, only a sum is kept. */
const MOST_KEPT = 2 ** 20;

function sumOf(fingerprints: BigUint64Array, start: bigint): bigint {
  return BigInt.asUintN(
    64,
    fingerprints.reduce((sum, fingerprint) => sum + fingerprint, start),
  );
}

/**
 * The records that have been shown, in flat memory. A later try may bring the first `mostKept` of them in any order,
 * and must bring the rest before any new one.
 */
export class ShownRecords {
  private readonly kept: BigUint64Array;
  private keptCount = 0;
  private readonly rest = { count: 0, sum: 0n };
  /** What the try under way has still to bring again. `isBack` is by position in `kept`. */
  private due = { kept: 0, isBack: new Uint8Array(0), rest: 0, restSum: 0n };

  constructor(mostKept: number = MOST_KEPT) {
    this.kept = new BigUint64Array(mostKept);
  }

  get count(): number {
    return this.keptCount + this.rest.count;
  }

  /** Whether this try has brought again all that earlier ones showed. */
  get isMatched(): boolean {
    return this.due.kept === 0 && this.due.rest === 0 && this.due.restSum === 0n;
  }

  /** Whether the records that were passed over unrecognised have turned out to be others than were shown. */
  get isLost(): boolean {
    return this.due.rest === 0 && this.due.restSum !== 0n;
  }

  add(fingerprints: BigUint64Array): void {
    const fitting = fingerprints.subarray(0, this.kept.length - this.keptCount);
    this.kept.set(fitting, this.keptCount);
    this.keptCount += fitting.length;
    this.rest.count += fingerprints.length - fitting.length;
    this.rest.sum = sumOf(fingerprints.subarray(fitting.length), this.rest.sum);
  }

  startAgain(): void {
    const { keptCount, rest } = this;
    this.kept.subarray(0, keptCount).sort();
    this.due = { kept: keptCount, isBack: new Uint8Array(keptCount), rest: rest.count, restSum: rest.sum };
  }

  /** Whether a record stands for one that an earlier try showed. Each of those counts once. */
  strikeOff(fingerprint: bigint): boolean {
    const { due } = this;
    const at = this.firstDue(fingerprint);
    if (at < due.isBack.length && this.kept[at] === fingerprint) {
      due.isBack[at] = 1;
      due.kept--;
      return true;
    }
    if (due.rest === 0) return false;
    due.rest--;
    due.restSum = BigInt.asUintN(64, due.restSum - fingerprint);
    return true;
  }

  /** A binary search. Equal fingerprints are struck off from the left, so those that are back sort first. */
  private firstDue(fingerprint: bigint): number {
    const { isBack } = this.due;
    let [low, high] = [0, isBack.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const there = this.kept[middle] as bigint;
      if (there < fingerprint || (there === fingerprint && isBack[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
