import { statSync, truncateSync } from 'node:fs';

/** Empties a file that this run is to write at its end, so that what an earlier run put there cannot pass for it. */
export function emptyStaleFile(path: string): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) truncateSync(path);
  } catch {
    // The write at the end meets the same trouble, and reports it.
  }
}
