import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { buildDist } from './bundle.mjs';
import { root } from './dependencies.mjs';

function edig(words) {
  const options = { stdio: 'inherit', cwd: process.env.INIT_CWD };
  return spawnSync(process.execPath, [join(root, 'bin/edig.js'), ...words], options).status ?? 130;
}

function demonstrate(comment, command) {
  console.log(`\n# ${comment}\n$ edig ${command}`);
  return edig(['-r', ...command.split(' ')]);
}

await buildDist();
const words = process.argv.slice(2);
if (words.length > 0) process.exitCode = edig(words);
else {
  const lookup = '--demo=proxy512 big.example TXT';
  demonstrate(
    'Behind a proxy that cuts UDP at 512 bytes and has no TCP, a 3 kB answer fails:',
    `${lookup} +tries=1 +nocmd`,
  );
  process.exitCode = demonstrate('In pages, it gets through:', `${lookup} +page=512 +pagetrace`);
}
