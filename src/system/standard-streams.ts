// Whatever descriptors 0, 1 and 2 turn out to be.
import { createReadStream, fstatSync, type Stats, statSync } from 'node:fs';
import { descriptorStream, type OutputStream } from './output-stream.ts';

/** Undefined if the system will not say, as Wine does not of a file that Unix opened. */
export function descriptorStats(descriptor: number): Stats | undefined {
  try {
    return fstatSync(descriptor);
  } catch {
    return undefined;
  }
}

function opened<Name extends 'stdin' | 'stdout' | 'stderr'>(name: Name): NodeJS.Process[Name] | undefined {
  try {
    return process[name];
  } catch {
    return undefined;
  }
}

/** Loading Node's terminal support takes time, which a run that prints to /dev/null can save. */
function mayBeTerminal(stats: Stats | undefined): boolean {
  if (process.platform === 'win32') return !stats?.isFIFO();
  return stats?.isCharacterDevice() === true && stats.rdev !== statSync('/dev/null', { throwIfNoEntry: false })?.rdev;
}

export function standardOutput(name: 'stdout' | 'stderr'): { stream: OutputStream; isFile: boolean } {
  const descriptor = name === 'stdout' ? 1 : 2;
  const stats = descriptorStats(descriptor);
  const terminal = mayBeTerminal(stats) ? opened(name) : undefined;
  // An error reaches the callback of the write that met it.
  if (terminal?.isTTY) return { stream: terminal.on('error', () => undefined), isFile: false };
  const isFile = stats?.isFile() === true;
  return { stream: descriptorStream(descriptor, !isFile && !stats?.isCharacterDevice()), isFile };
}

/** process.stdin takes a directory for an empty file, so it serves only where a read may have to wait. */
export function standardInput(): AsyncIterable<Buffer> {
  const stats = descriptorStats(0);
  const mayWait = stats?.isFIFO() || stats?.isSocket() || stats?.isCharacterDevice();
  return (mayWait && opened('stdin')) || createReadStream('', { fd: 0, autoClose: false });
}
