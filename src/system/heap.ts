// V8's defaults suit a server with much to keep. It prints a complaint about a flag that it does not know.

/** The last major version that is known to have the flags below. */
const NEWEST_KNOWN_V8 = 14;
const LAST_V8_WITH_INTERRUPT_BUDGET = 11;

function tune(flag: string, usual: string, newestV8 = NEWEST_KNOWN_V8): void {
  const { bun, v8 } = process.versions;
  if (bun || Number.parseInt(v8, 10) > newestV8) return;
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  setFlagsFromString(flag);
  // The code cache is saved at the exit, and serves only runs that start with the flags of that moment.
  process.prependListener('exit', () => setFlagsFromString(usual));
}

/**
 * V8 lets the heap grow to four times what is in use before it collects. Where tables are full and turn over all the
 * time, that would be most of the memory of the process.
 */
export function collectSooner(growingPercent = 60): void {
  tune(`--heap-growing-percent=${growingPercent}`, '--heap-growing-percent=0');
}

/** Where all objects die young, more room for them only leaves the processor's cache, and must be paged in. */
export function stopYoungGrowth(): void {
  tune('--semi-space-growth-factor=1', '--semi-space-growth-factor=2');
}

/**
 * Where work is spread over thousands of functions, optimising each of them costs more than it saves. V8 also does it
 * again whenever it changes its guess of how long their objects live.
 */
export function optimiseLess(): void {
  tune('--interrupt-budget=400000', '--interrupt-budget=67584', LAST_V8_WITH_INTERRUPT_BUDGET);
  tune('--no-allocation-site-pretenuring', '--allocation-site-pretenuring');
}
