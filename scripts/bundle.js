import { installIfNeeded, root } from './dependencies.js';

export const COMMANDS = ['edig', 'edigd'];

/** One CommonJS file for each entry point: Node starts that sooner than modules. */
export async function bundle(options) {
  installIfNeeded();
  const { build } = await import('esbuild');
  await build({
    absWorkingDir: root,
    entryPoints: COMMANDS.map((command) => `src/cli/${command}.ts`),
    outExtension: { '.js': '.cjs' },
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    logLevel: 'warning',
    ...options,
  });
}

/** The packages stay outside, and so cost nothing until they are imported. */
export function buildDist() {
  return bundle({ outdir: 'dist', packages: 'external' });
}
