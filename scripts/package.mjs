// Builds release/edig and release/edigd from the Node that runs this, and tries them before calling it done.
import { mkdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bundle } from './bundle.mjs';
import { root } from './dependencies.mjs';
import { tryEdig, tryEdigd, tryQuic } from './try-executable.mjs';

const release = join(root, 'release');
// pkg runs `npx postject` in the temporary folder, which finds our copy only if that is inside the project.
const work = join(release, '.work');
const QUIC_PACKAGE = `@infisical/quic-${process.platform}-${process.arch}`;
const PKG_PLATFORMS = { darwin: 'macos', win32: 'win' };

function executable(command) {
  return join(release, process.platform === 'win32' ? `${command}.exe` : command);
}

function removeResults() {
  for (const path of [work, executable('edig'), executable('edigd')]) rmSync(path, { recursive: true, force: true });
}

/** The optional QUIC binding for this system, if it is installed. */
function quicAssets() {
  try {
    return { 'quic.node': createRequire(import.meta.url).resolve(QUIC_PACKAGE) };
  } catch {
    return undefined;
  }
}

async function build(command) {
  const assets = command === 'edig' ? quicAssets() : undefined;
  const entry = join(work, `${command}.cjs`);
  await bundle(`src/cli/${command}.ts`, entry, {
    minify: true,
    external: ['@infisical/quic-*'],
    alias: assets && { [QUIC_PACKAGE]: './scripts/embedded-addon.cjs' },
    supported: { 'dynamic-import': false },
    // yargs wants a file to call home; it reads nothing from there in English.
    define: { 'import.meta.url': 'EXECUTABLE_URL' },
    banner: { js: "const EXECUTABLE_URL = require('node:url').pathToFileURL(process.execPath).href;" },
  });
  const { default: sea } = createRequire(import.meta.url)('@yao-pkg/pkg/lib-es5/sea.js');
  const target = {
    nodeRange: `node${process.versions.node.split('.')[0]}`,
    platform: PKG_PLATFORMS[process.platform] ?? process.platform,
    arch: process.arch,
    output: executable(command),
  };
  await sea(entry, {
    targets: [target],
    useLocalNode: true,
    signature: true,
    seaConfig: { useCodeCache: true, assets },
  });
}

/** pkg hides a failed injection and leaves a bare copy of Node. */
async function tryThem() {
  const edig = executable('edig');
  tryEdig(edig);
  if (quicAssets()) tryQuic(edig);
  await tryEdigd(executable('edigd'), edig);
}

removeResults();
mkdirSync(work, { recursive: true });
Object.assign(process.env, { TMPDIR: work, TEMP: work, npm_config_offline: 'true' });
try {
  await build('edig');
  await build('edigd');
  await tryThem();
  rmSync(work, { recursive: true });
  console.log('Built and tried release/edig and release/edigd.');
} catch (error) {
  removeResults();
  console.error(`Packaging failed: ${error.message}`);
  process.exitCode = 1;
}
