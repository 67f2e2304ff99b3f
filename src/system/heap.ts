/**
 * V8 lets the heap grow to four times what is in use before it collects. Where tables are full and turn over all the
 * time, that would be most of the memory of the process.
 */
export async function collectSooner(): Promise<void> {
  if (process.versions.bun) return;
  (await import('node:v8')).setFlagsFromString('--heap-growing-percent=60');
}
