import type * as NodeCrypto from 'node:crypto';
import { getBuiltinModule } from 'node:process';

/** Loaded at first use: an import would add some 3 ms to every lookup, and most have no need of it. */
export function crypto(): typeof NodeCrypto {
  return getBuiltinModule('node:crypto');
}
