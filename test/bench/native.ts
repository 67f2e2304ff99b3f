import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { words } from '../support/cli.ts';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** A native executable, built anew if the source has changed since. */
export function nativeCommand(line, name = 'edig') {
  const executable = resolve('release/native', name);
  if (readdirSync('src', { recursive: true }).some((file) => changedAt(join('src', file)) > changedAt(executable)))
    execFileSync(process.execPath, ['scripts/package-native.mjs'], { stdio: 'inherit' });
  return [executable, ...words(line)];
}
