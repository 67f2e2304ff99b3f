/** A map that keeps what was used lately: at least `least` entries, and at most twice as many. */
export class Recent<T> {
  private readonly least: number;
  private newer = new Map<string, T>();
  private older = new Map<string, T>();

  constructor(least: number) {
    this.least = least;
  }

  get(key: string): T | undefined {
    const value = this.newer.get(key);
    if (value !== undefined) return value;
    const old = this.older.get(key);
    return old === undefined ? undefined : this.set(key, old);
  }

  set(key: string, value: T): T {
    if (this.newer.size >= this.least) [this.older, this.newer] = [this.newer, new Map()];
    this.newer.set(key, value);
    return value;
  }

  drop(isUnwanted: (value: T) => boolean): void {
    for (const map of [this.newer, this.older])
      map.forEach((value, key) => {
        if (isUnwanted(value)) map.delete(key);
      });
  }
}
