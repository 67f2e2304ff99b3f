const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

let listener: ((signal: NodeJS.Signals) => void) | undefined;

/** Calls `action` for the first signal that would have ended the process. A second one does end it. */
export function onSignal(action: (signal: NodeJS.Signals) => void): void {
  if (listener) return;
  const once = (signal: NodeJS.Signals): void => {
    for (const name of ENDING_SIGNALS) process.off(name, once);
    action(signal);
  };
  listener = once;
  for (const name of ENDING_SIGNALS) process.on(name, once);
}

/** A shell breaks out of its loop only if the command died of the signal, and not if it exited. */
export function dieOf(signal: NodeJS.Signals): never {
  // Windows cannot send signals; the shells' convention stands in.
  if (process.platform !== 'win32') process.kill(process.pid, signal);
  process.exit(128 + process.getBuiltinModule('node:os').constants.signals[signal]);
}
