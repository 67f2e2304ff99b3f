import type * as NodeUrl from 'node:url';

/** Loaded at first use, as crypto is: in Bun an import would add a millisecond to every lookup. */
export function url(): typeof NodeUrl {
  return process.getBuiltinModule('node:url');
}
