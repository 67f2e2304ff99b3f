/** Work that is done in groups: once `most` items have gathered, and at the latest when this turn of the event loop ends. */
export class Gathering<T> {
  private items: T[] = [];
  private isFlushDue = false;
  private readonly most: number;
  private readonly handle: (item: T, next: T | undefined) => void;

  constructor(most: number, handle: (item: T, next: T | undefined) => void) {
    this.most = most;
    this.handle = handle;
  }

  add(item: T): void {
    if (this.items.push(item) >= this.most) return this.flush();
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    setImmediate(() => {
      this.isFlushDue = false;
      this.flush();
    });
  }

  flush(): void {
    const { items } = this;
    this.items = [];
    for (let index = 0; index < items.length; index++) this.handle(items[index] as T, items[index + 1]);
  }
}
