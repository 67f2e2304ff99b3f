import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const EDIG = resolve('bin/edig.js');
const EDIGD = resolve('bin/edigd.js');
/** EDIG_EXECUTABLE and EDIGD_EXECUTABLE have the tests run packaged commands in place of the bundles. */
export const EDIG_COMMAND = process.env.EDIG_EXECUTABLE
  ? [resolve(process.env.EDIG_EXECUTABLE)]
  : [process.execPath, EDIG];
export const EDIGD_COMMAND = process.env.EDIGD_EXECUTABLE
  ? [resolve(process.env.EDIGD_EXECUTABLE)]
  : [process.execPath, EDIGD];
const inShell = (command) => command.map((word) => `"${word}"`).join(' ');
export const [EDIG_IN_SHELL, EDIGD_IN_SHELL] = [inShell(EDIG_COMMAND), inShell(EDIGD_COMMAND)];

const folders = [];

export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'edig-test-'));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function removeScratch() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

export const words = (line) => (Array.isArray(line) ? line : line.split(' ').filter(Boolean));

/** A process that sees none of the user's rc files, cache or colour settings. */
export function start(command, line, { env, ...options } = {}) {
  const home = scratch();
  const clean = { PATH: process.env.PATH, HOME: home, XDG_CACHE_HOME: home, LC_ALL: 'C.UTF-8', TERM: 'xterm', ...env };
  const child = spawn(command, words(line), { env: clean, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin?.on('error', () => undefined);
  const ended = once(child, 'close').then(([status, signal]) => ({ ...output, status, signal }));
  const waitFor = (pattern, name = 'stdout') =>
    new Promise((found, missed) => {
      const look = () => pattern.test(output[name]) && found(pattern.exec(output[name]));
      child[name].on('data', look);
      look();
      ended.then(
        () => missed(new Error(`${command} ended without ${pattern}:\n${output.stdout}${output.stderr}`)),
        missed,
      );
    });
  const stop = () => {
    child.kill();
    return ended;
  };
  return { child, output, ended, waitFor, stop };
}

export function execute(command, line, { input = '', ...options } = {}) {
  const { child, ended } = start(command, line, options);
  child.stdin?.end(input);
  return ended;
}

/** The built edig. Every use names a loopback server, or none at all. */
export const edig = (line, options) => execute(EDIG_COMMAND[0], [...EDIG_COMMAND.slice(1), ...words(line)], options);

export const startEdig = (line, options) => start(EDIG_COMMAND[0], [...EDIG_COMMAND.slice(1), ...words(line)], options);

export async function startEdigd(line = '', options = {}, [program, ...rest] = EDIGD_COMMAND) {
  const daemon = start(program, [...rest, '--port', '0', ...words(line)], options);
  const [, port, transportPort] = await daemon.waitFor(/#(\d+) .* on port (\d+).*\n/);
  return { ...daemon, port: Number(port), transportPort: Number(transportPort), at: `@127.0.0.1 -p ${port}` };
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
