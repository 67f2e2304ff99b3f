import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EDIG_IN_SHELL, scratch, start } from './cli.ts';

/** Runs a bash script in a new folder that holds `files`. In it, `edig` is the built command, aimed `at` a server. */
export function shell(at, script, files = {}) {
  const cwd = scratch(files);
  const command = `${EDIG_IN_SHELL} ${at}`;
  const running = start('bash', ['-c', `set -o pipefail; ${script.replace(/\bedig\b/g, command)}`], { cwd });
  running.child.stdin.end();
  return { ...running, cwd, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

export const nameList = (count) => Array.from({ length: count }, (_, number) => `h${number}.test.\n`).join('');
