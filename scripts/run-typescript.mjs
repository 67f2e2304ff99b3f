// Runs a TypeScript program on any Node that the project supports: node scripts/run-typescript.mjs FILE [ARG...]
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './bundle.mjs';
import { root } from './dependencies.mjs';

const [entry] = process.argv.splice(2, 1);
const outfile = join(root, 'node_modules/.cache/edig', `${basename(entry, '.ts')}.mjs`);
await bundle(entry, outfile, { format: 'esm', packages: 'external' });
await import(pathToFileURL(outfile).href);
