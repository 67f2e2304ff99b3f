// What `flat` and `flatMap` do, for code that runs for every reply: V8's own take ten times as long.

export function joined<T>(lists: Iterable<readonly T[]>): T[] {
  const all: T[] = [];
  for (const list of lists) for (const item of list) all.push(item);
  return all;
}

/** An item may give nothing. */
export function joinedMap<T, U>(items: readonly T[], listOf: (item: T) => readonly U[] | undefined): U[] {
  const all: U[] = [];
  for (const item of items) {
    const list = listOf(item);
    if (list) for (const each of list) all.push(each);
  }
  return all;
}
