// Compiling the bundle takes longer than a lookup, so V8's code for it is kept between runs. V8 checks neither that
// such code is whole nor that the same build of Node made it, and crashes on any other. So both are checked here.
import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { cacheFolder, makeFolder } from './folders.ts';

const WRITABLE_BY_OTHERS = 0o022;
const PIECE_BYTES = 2 ** 15;

/** Fresh memory costs more than reading does, so every file goes through these two. Unused pages cost nothing. */
let room = Buffer.allocUnsafeSlow(2 ** 19);
const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);

interface Place {
  folder: string;
  /** For the folders that have to be made. */
  mode: number;
}

interface Compiled {
  file: string;
  stamp: Buffer;
  script: Script;
}

function withFile<T>(path: string, read: (descriptor: number, stats: Stats) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return read(descriptor, fstatSync(descriptor));
  } finally {
    closeSync(descriptor);
  }
}

/** The next `size` bytes, or fewer at the end of the file. They are good until the next call. */
function readNext(descriptor: number, size: number): Buffer {
  if (size > room.length) room = Buffer.allocUnsafeSlow(size);
  let length = 0;
  for (let count = 1; count > 0 && length < size; length += count)
    count = readSync(descriptor, room, length, size - length, null);
  return room.subarray(0, length);
}

function comesNext(descriptor: number, expected: Buffer): boolean {
  for (let at = 0; at < expected.length; at += PIECE_BYTES) {
    const wanted = expected.subarray(at, at + PIECE_BYTES);
    if (!wanted.equals(piece.subarray(0, readSync(descriptor, piece, 0, wanted.length, null)))) return false;
  }
  return true;
}

function versionOf({ size, mtimeMs, ctimeMs }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

/** The file is the stamp, then the code twice: comparing the halves costs less than loading a checksum. */
function load(path: string, stamp: Buffer, bundleOwner: number): Buffer | undefined {
  try {
    return withFile(path, (descriptor, { uid, mode, size }) => {
      // It is code, so it must be no easier to change than the bundle.
      const user = process.geteuid?.();
      if (user !== undefined && ((uid !== user && uid !== bundleOwner) || mode & WRITABLE_BY_OTHERS)) return undefined;
      if (size <= stamp.length || !comesNext(descriptor, stamp)) return undefined;
      const code = readNext(descriptor, (size - stamp.length) >> 1);
      return comesNext(descriptor, code) ? code : undefined;
    });
  } catch {
    return undefined;
  }
}

function saved({ folder, mode }: Place, { file, stamp, script }: Compiled): boolean {
  const path = join(folder, file);
  const temporary = `${path}.${process.pid}`;
  let descriptor: number | undefined;
  try {
    makeFolder(dirname(path), mode);
    descriptor = openSync(temporary, 'wx', 0o644);
    const code = script.createCachedData();
    writeFileSync(descriptor, Buffer.concat([stamp, code, code]));
    renameSync(temporary, path);
    return true;
  } catch {
    if (descriptor !== undefined) rmSync(temporary, { force: true });
    return false;
  }
}

/** In the package, where tools keep such things; for an installation that is not the user's, in the user's cache. */
function* placesFor(dist: string, build: string): Generator<Place> {
  yield { folder: `${dist}/../node_modules/.cache/edig/node-${build}`, mode: 0o755 };
  const folder = cacheFolder(process);
  if (folder) yield { folder: `${folder}/code/node-${build}`, mode: 0o700 };
}

/** The parts of each release have other names. */
function removeOutdated({ folder }: Place, dist: string): void {
  try {
    for (const name of readdirSync(join(folder, 'parts')))
      if (name.endsWith('.js') && !existsSync(join(dist, 'parts', name))) rmSync(join(folder, 'parts', name));
  } catch {
    // There are none, or another run has come first.
  }
}

/** A cache holds only what the run compiled, and these compile little of a lookup. */
function isUntypical(): boolean {
  return process.argv.some((word) => /^-(-help|-version|-decode.*|h|v)$/.test(word));
}

/**
 * Gives a function that gives the value of a script in `dist`, which must be ASCII. The first lookup that succeeds
 * without a script's cache leaves one behind.
 */
export function cachedScripts(dist: string): (file: string) => unknown {
  const node = process.versions.bun ? undefined : statSync(process.execPath, { throwIfNoEntry: false });
  const flags = `${process.execArgv}${process.env.NODE_OPTIONS ?? ''}`;
  const build = `${process.version}-${process.platform}-${process.arch}${flags && '-flags'}`;
  const uncached: Compiled[] = [];

  function saveAll(status: number): void {
    if (status !== 0 || isUntypical()) return;
    const place = [...placesFor(dist, build)].find((each) => uncached.every((compiled) => saved(each, compiled)));
    if (place) removeOutdated(place, dist);
  }

  return (file) => {
    const filename = `${dist}/${file}`;
    const [source, bundle] = withFile(
      filename,
      (descriptor, stats) => [readNext(descriptor, stats.size).toString('latin1'), stats] as const,
    );
    if (!node) return new Script(source, { filename }).runInThisContext();

    const stamp = Buffer.from(`${build}\n${flags}\n${process.execPath}\n${versionOf(node)}\n${versionOf(bundle)}\0`);
    let cachedData: Buffer | undefined;
    for (const { folder } of placesFor(dist, build)) {
      cachedData = load(`${folder}/${file}`, stamp, bundle.uid);
      if (cachedData) break;
    }
    const script = new Script(source, { filename, cachedData });
    const isCached = cachedData !== undefined && !script.cachedDataRejected;
    if (!isCached && uncached.push({ file, stamp, script }) === 1) process.on('exit', saveAll);
    return script.runInThisContext();
  };
}
