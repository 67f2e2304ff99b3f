// Builds release/edig and release/edigd from the Node that runs this, and tries them before calling it done.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bundle } from './bundle.mjs';
import { root } from './dependencies.mjs';

const release = join(root, 'release');
// pkg runs `npx postject` in the temporary folder, which finds our copy only if that is inside the project.
const work = join(release, '.work');
const PKG_PLATFORMS = { darwin: 'macos', win32: 'win' };
const WITHOUT_NODE = { env: { PATH: '' }, encoding: 'utf8', stdio: 'pipe', timeout: 30_000 };

function executable(command) {
  return join(release, process.platform === 'win32' ? `${command}.exe` : command);
}

function removeResults() {
  for (const path of [work, executable('edig'), executable('edigd')]) rmSync(path, { recursive: true, force: true });
}

async function build(command) {
  const entry = join(work, `${command}.cjs`);
  await bundle(`src/cli/${command}.ts`, entry, {
    minify: true,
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
  await sea(entry, { targets: [target], useLocalNode: true, signature: true, seaConfig: { useCodeCache: true } });
}

function expectOutput(command, words, pattern) {
  let text;
  try {
    text = execFileSync(executable(command), words.split(' '), WITHOUT_NODE);
  } catch (error) {
    text = `${error.stdout}${error.stderr}`;
  }
  if (!pattern.test(text)) throw new Error(`${command} ${words} printed:\n${text}`);
}

/** pkg hides a failed injection and leaves a bare copy of Node, so each lazily loaded part is run. */
async function tryThem() {
  expectOutput('edig', '--help', /^Usage: edig/);
  expectOutput('edigd', '--help', /^Usage: edigd/);
  expectOutput('edig', '+shrot', /did you mean \+short/);
  expectOutput('edig', '--demo=proxy512 big.example TXT +page=512 +pagetrace +color', /order of arrival/);
  expectOutput('edig', '--demo=no-tcp +tls +tries=1', /over TLS: connection refused/);
  expectOutput('edig', '--demo=no-tcp +https +tries=1', /over HTTPS: connection refused/);
  const daemon = spawn(executable('edigd'), ['--port', '0'], { env: WITHOUT_NODE.env });
  try {
    const [ready] = await once(daemon.stdout, 'data', { signal: AbortSignal.timeout(WITHOUT_NODE.timeout) });
    expectOutput('edig', `@127.0.0.1 -p ${/#(\d+)/.exec(ready)?.[1]} www.example +short`, /^192\.0\.2\.80$/m);
  } finally {
    daemon.kill();
  }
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
