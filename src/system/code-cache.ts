// Compiling the bundle takes longer than a lookup, so V8's code for it is kept between runs. V8 checks neither that
// such code is whole nor that the same build of Node made it, and crashes on any other. So both are checked here.
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { cacheFolder } from './folders.ts';

const WRITABLE_BY_OTHERS = 0o022;
const PIECE_BYTES = 2 ** 15;

function withFile<T>(path: string, read: (descriptor: number, stats: Stats) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return read(descriptor, fstatSync(descriptor));
  } finally {
    closeSync(descriptor);
  }
}

/** Piece by piece, since fresh memory costs more than reading does. */
function comesNext(descriptor: number, expected: Buffer): boolean {
  const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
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
      const code = Buffer.allocUnsafeSlow((size - stamp.length) >> 1);
      return readSync(descriptor, code) === code.length && comesNext(descriptor, code) ? code : undefined;
    });
  } catch {
    return undefined;
  }
}

function saved(path: string, stamp: Buffer, script: Script): boolean {
  const temporary = `${path}.${process.pid}`;
  let descriptor: number | undefined;
  try {
    mkdirSync(dirname(path), { recursive: true });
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
function* placesFor(filename: string, name: string): Generator<string> {
  yield join(filename, '../../node_modules/.cache/edig', name);
  const folder = cacheFolder(process);
  if (folder) yield join(folder, 'code', name);
}

/** Gives the value of the script in `filename`. The first lookup that succeeds without a cache leaves one behind. */
export function evaluateCached(filename: string): unknown {
  const [source, bundle] = withFile(filename, (descriptor, stats) => [`${readFileSync(descriptor)}`, stats] as const);
  const node = process.versions.bun ? undefined : statSync(process.execPath, { throwIfNoEntry: false });
  if (!node) return new Script(source, { filename }).runInThisContext();

  const flags = `${process.execArgv}${process.env.NODE_OPTIONS ?? ''}`;
  const name = `${process.version}-${process.platform}-${process.arch}${flags && '-flags'}`;
  const stamp = Buffer.from(`${[name, flags, process.execPath, versionOf(node), versionOf(bundle)].join('\n')}\0`);
  let cachedData: Buffer | undefined;
  for (const path of placesFor(filename, name)) {
    cachedData = load(path, stamp, bundle.uid);
    if (cachedData) break;
  }
  const script = new Script(source, { filename, cachedData });
  // The cache holds only what the run compiled, and --help or --version compiles little of a lookup.
  if (!cachedData && !process.argv.some((word) => /^-(-help|-version|-decode.*|h|v)$/.test(word))) {
    process.on(
      'exit',
      (status) => status === 0 && [...placesFor(filename, name)].some((path) => saved(path, stamp, script)),
    );
  }
  return script.runInThisContext();
}
