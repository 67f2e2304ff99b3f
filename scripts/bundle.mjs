import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { installIfNeeded, root } from './dependencies.mjs';
import { splitBundle } from './split-bundle.mjs';

/** `require` would also wrap each of Node's modules as an ES module. */
const BUILT_IN_ONLY = { js: "'use strict'; require = process.getBuiltinModule;" };

/** By default one CommonJS file, which Node starts sooner than modules. */
export async function bundle(entry, outfile, options) {
  installIfNeeded();
  const { build } = await import('esbuild');
  await build({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    logLevel: 'warning',
    ...options,
  });
}

export async function buildDist() {
  // The packages stay outside, and so cost nothing until they are needed. Node 20.19 and 22.13 require ES modules quietly.
  const common = {
    packages: 'external',
    minifyWhitespace: true,
    minifyIdentifiers: true,
    supported: { 'dynamic-import': false },
  };
  await bundle('src/system/code-cache.ts', 'dist/code-cache.js', { ...common, banner: BUILT_IN_ONLY });
  await bundle('src/cli/edigd.ts', 'dist/edigd.js', common);
  await splitBundle('dist/edig.js');
  // Without the cache edig only starts more slowly, so a failure here is not the build's.
  // With a pipe for stdout, the cache holds the code that scripts run.
  spawnSync(process.execPath, [join(root, 'scripts/warm-up.js')], { stdio: 'pipe', timeout: 10_000 });
}
