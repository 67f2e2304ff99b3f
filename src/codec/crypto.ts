import type * as NodeCrypto from 'node:crypto';

/** Loaded at first use: an import would add some 3 ms to every lookup, and most have no need of it. */
export function crypto(): typeof NodeCrypto {
  return process.getBuiltinModule('node:crypto');
}
