import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  openSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { Chunk } from '../output-stream.ts';
import { followLinks } from './links.ts';

/** The file may be written, but no other can take its place: its folder, its owner or a mount stands in the way. */
const CANNOT_REPLACE = ['EACCES', 'EPERM', 'EROFS', 'EBUSY', 'EXDEV', 'EINVAL'];

/** Called once for each attempt to write. */
export type Content = () => Iterable<Chunk>;

function writeFile(path: string, flag: string, mode: number, content: Content, model?: Stats): void {
  const descriptor = openSync(path, flag, mode);
  try {
    if (model) {
      const { uid, gid } = fstatSync(descriptor);
      if (uid !== model.uid || gid !== model.gid) fchownSync(descriptor, model.uid, model.gid);
      fchmodSync(descriptor, model.mode & 0o7777);
    }
    for (const chunk of content()) writeFileSync(descriptor, chunk);
  } finally {
    closeSync(descriptor);
  }
}

function replace(target: string, mode: number, content: Content, model?: Stats): void {
  const temporary = join(dirname(target), `.edig-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    writeFile(temporary, 'wx', mode, content, model);
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/**
 * A reader sees the old content or the new, never a part. Links are followed, and a file keeps its owner and, unless
 * `mode` is given, its mode. One that cannot be replaced without losing those or a hard link is written in place.
 */
export function writeAtomically(path: string, text: Chunk | Content, mode?: number): void {
  const content = typeof text === 'function' ? text : () => [text];
  const old = statSync(path, { throwIfNoEntry: false });
  if (!old || (old.isFile() && old.nlink === 1)) {
    const model = mode === undefined ? old : undefined;
    try {
      return replace(followLinks(path), mode ?? (old ? 0o600 : 0o666), content, model);
    } catch (error) {
      if (!old || !CANNOT_REPLACE.includes(`${(error as NodeJS.ErrnoException).code}`)) throw error;
    }
  }
  writeFile(path, 'w', 0o666, content);
}
