import { accessSync, constants, existsSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** A reader sees the old content or the new, never a part. A link is followed, and a device or pipe just written to. */
export function writeAtomically(path: string, text: string, mode = 0o666): void {
  const exists = existsSync(path);
  if (exists && !statSync(path).isFile()) return writeFileSync(path, text);
  const target = exists ? realpathSync(path) : path;
  const temporary = `${target}.${process.pid}.${Math.random().toString(36).slice(2)}.tmp`;
  try {
    writeFileSync(temporary, text, { mode, flag: 'wx' });
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

export function checkWritable(path: string): void {
  if (!existsSync(path)) accessSync(dirname(path), constants.W_OK);
  else if (statSync(path).isDirectory()) throw new Error('it is a directory');
}
