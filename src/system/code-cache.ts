// Compiling the bundle takes longer than a lookup, so V8's code for it is kept between runs. V8 checks neither that
// such code is whole nor that the same build of Node made it, and crashes on any other. So both are checked here.
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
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

function readWithStats(path: string, encoding?: 'utf8'): [Buffer | string, Stats] {
  const descriptor = openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    return [readFileSync(descriptor, encoding), stats];
  } finally {
    closeSync(descriptor);
  }
}

function versionOf({ size, mtimeMs, ctimeMs }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

/** The file is the stamp, then the code twice: comparing the halves costs less than loading a checksum. */
function load(path: string, stamp: Buffer, bundleOwner: number): Buffer | undefined {
  try {
    const [bytes, { uid, mode }] = readWithStats(path) as [Buffer, Stats];
    // It is code, so it must be no easier to change than the bundle.
    const user = process.geteuid?.();
    if (user !== undefined && ((uid !== user && uid !== bundleOwner) || mode & WRITABLE_BY_OTHERS)) return undefined;
    const middle = (stamp.length + bytes.length) >> 1;
    const code = bytes.subarray(stamp.length, middle);
    const isWhole = code.length > 0 && code.equals(bytes.subarray(middle));
    return isWhole && stamp.equals(bytes.subarray(0, stamp.length)) ? code : undefined;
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
  const [source, bundle] = readWithStats(filename, 'utf8') as [string, Stats];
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
