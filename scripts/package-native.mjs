// Builds release/native/edig and edigd with Bun, and tries them before calling it done.
// With --cross it also builds edig for other systems, whose runtimes it first fetches with npm.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { installIfNeeded, root } from './dependencies.mjs';
import { tryEdig, tryEdigd, tryQuic, withEdigd } from './try-executable.mjs';

const HOST = `${process.platform}-${process.arch}`;
const OTHER_SYSTEMS = ['darwin-arm64', 'win32-x64'].filter((system) => system !== HOST);
const folder = join(root, 'release/native');
const work = join(folder, '.work');
const locked = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8')).packages;

/** An executable must not take settings or code from the folder that it is run in. */
const COMMON = [
  ...['--compile', '--minify', '--format=esm', '--splitting'],
  ...['--no-compile-autoload-dotenv', '--no-compile-autoload-bunfig'],
];
/** Machine code, which Bun makes only for the system that it runs on. */
const AHEAD_OF_TIME = ['--aot', '--trim', '--no-compile-function-source'];

const extension = (system) => (system.startsWith('win32') ? '.exe' : '');
const quicPackage = (system) => `@infisical/quic-${system}`;
const bunPackage = (system) => `@oven/bun-${system.replace('win32', 'windows').replace('arm64', 'aarch64')}`;
const runtimeIn = (modules, system) => join(modules, bunPackage(system), `bin/bun${extension(system)}`);

function hostBun() {
  // Bun's install script, where it has run, has moved the runtime out of its own package.
  const modules = join(root, 'node_modules');
  const found = [runtimeIn(modules, HOST), runtimeIn(modules, HOST).replace(bunPackage(HOST), '$&-musl')].find(
    existsSync,
  );
  return found ?? join(modules, 'bun/bin/bun.exe');
}

function compile(system, outfile, flags, command = 'edig') {
  const foreign = Object.keys(locked[''].optionalDependencies).filter((name) => name !== quicPackage(system));
  const words = [
    'build',
    `src/cli/${command}.ts`,
    ...COMMON,
    ...foreign.map((name) => `--external=${name}`),
    ...flags,
    `--outfile=${outfile}`,
  ];
  const { status, error, stdout, stderr } = spawnSync(hostBun(), words, { cwd: root });
  if (status !== 0) throw new Error(`bun ${words.join(' ')}\n${error?.message ?? `${stdout}${stderr}`}`);
}

/** A first build notes which functions a lookup runs, and the second lays those side by side, which starts sooner. */
async function buildForHost(outfile, daemon) {
  const [recorder, ordered] = ['recorder', 'ordered'].map((name) => join(work, `${name}${extension(HOST)}`));
  const order = join(work, 'order');
  compile(HOST, recorder, [...AHEAD_OF_TIME, '--aot-record-order']);
  const options = { env: { BUN_AOT_ORDER_OUT: order, HOME: work }, timeout: 60_000 };
  await withEdigd(daemon, (at) => execFileSync(recorder, `${at} www.example`.split(' '), options));
  compile(HOST, ordered, [...AHEAD_OF_TIME, `--aot-order=${order}`]);
  // Written in one go, as an installer would, it lies in Linux's cache in large pages, which are sooner mapped.
  writeFileSync(outfile, readFileSync(ordered), { mode: 0o755 });
}

/** npm installs only the host's packages, so another system's Bun gets a project of its own, with our lock's checksum. */
function fetchFor(system) {
  const project = join(work, system);
  const name = bunPackage(system);
  const { version, integrity } = locked[`node_modules/${name}`];
  const dependencies = { [name]: version };
  const packages = { '': { dependencies }, [`node_modules/${name}`]: { version, integrity } };
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), JSON.stringify({ dependencies }));
  writeFileSync(join(project, 'package-lock.json'), JSON.stringify({ lockfileVersion: 3, packages }));
  const command = 'npm ci --force --prefer-offline --ignore-scripts --no-audit --no-fund --prefix .';
  const { status, stderr } = spawnSync(command, { cwd: project, shell: true });
  if (status !== 0) throw new Error(`npm could not fetch Bun for ${system}:\n${stderr}`);
  return join(project, 'node_modules');
}

function buildFor(system) {
  const modules = fetchFor(system);
  const outfile = join(folder, system, `edig${extension(system)}`);
  const target = `--target=bun-${system.replace('win32', 'windows')}`;
  const flags = ['--bytecode', target, `--compile-executable-path=${runtimeIn(modules, system)}`];
  compile(system, outfile, flags);
  console.log(`Built ${relative(root, outfile)}, which was not tried and lacks +quic.`);
}

try {
  const { values } = parseArgs({ options: { cross: { type: 'boolean' }, bytecode: { type: 'boolean' } } });
  const [executable, daemon] = ['edig', 'edigd'].map((name) => join(folder, `${name}${extension(HOST)}`));
  installIfNeeded();
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(work, { recursive: true });
  // A daemon runs long enough to gain more from the JIT.
  compile(HOST, daemon, ['--bytecode'], 'edigd');
  if (values.bytecode) compile(HOST, executable, ['--bytecode']);
  else await buildForHost(executable, daemon);
  tryEdig(executable);
  if (existsSync(join(root, 'node_modules', quicPackage(HOST)))) tryQuic(executable);
  await tryEdigd(daemon, executable);
  console.log(`Built and tried ${relative(root, executable)} and ${relative(root, daemon)}.`);
  if (values.cross) for (const system of OTHER_SYSTEMS) buildFor(system);
  rmSync(work, { recursive: true });
} catch (error) {
  rmSync(folder, { recursive: true, force: true });
  console.error(`Packaging failed: ${error.message}`);
  process.exitCode = 1;
}
