import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { words } from '../support/cli.ts';

const NATIVE = resolve('release/native/edig');
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The native executable, built anew if the source has changed since. */
export function nativeCommand(line) {
  if (readdirSync('src', { recursive: true }).some((file) => changedAt(join('src', file)) > changedAt(NATIVE)))
    execFileSync(process.execPath, ['scripts/package-native.mjs'], { stdio: 'inherit' });
  return [NATIVE, ...words(line)];
}
