import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';

/** As many as Linux follows. */
const MAX_LINKS = 40;

/** A name for an open descriptor, such as /dev/fd/3. The groups are its process, if it says, and its number. */
export const DESCRIPTOR_PATH: RegExp = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd\/(\d+)$/;

/** Where a write to `path` would land, even if nothing is there yet. It stops at the name of a descriptor. */
export function followLinks(path: string): string {
  let next = path;
  for (let links = 0; links <= MAX_LINKS; links++) {
    // Windows does not resolve the folders of some drives, and has no descriptor paths that would need it.
    const folder = process.platform === 'win32' ? dirname(next) : realpathSync.native(dirname(next));
    const place = join(folder, basename(next));
    if (DESCRIPTOR_PATH.test(place) || !lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()) return place;
    const target = readlinkSync(place);
    next = isAbsolute(target) ? target : `${folder}${sep}${target}`;
  }
  throw Object.assign(new Error(path), { code: 'ELOOP' });
}
