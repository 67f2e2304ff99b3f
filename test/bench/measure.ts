import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { EDIG, scratch, words } from '../support/cli.ts';
import { toolPath } from '../support/tools.ts';
import { nativeCommand } from './native.ts';

/** Without NODE_EXTRA_CA_CERTS, which slows every start of node, and without the user's rc files. */
const ENV = { PATH: process.env.PATH, HOME: scratch() };
const MEMORY_POLL_MS = 10;

export const edigCommand = (line) => [process.execPath, EDIG, ...words(line)];
export const toolCommand = (name, line) => [toolPath(name), ...words(line)];
export const scriptCommand = (script) => [process.execPath, `${scratch({ 'bare.cjs': script })}/bare.cjs`];
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => percentile(values, 0.5);

/** Times a whole process. One that fails or prints too little is an error, and never a good time. */
export async function timed(
  [command, ...args],
  { leastLines = 1, statuses = [0], env = {}, bytesPerMs = 0, onStart } = {},
) {
  const start = performance.now();
  const child = spawn(command, args, { env: { ...ENV, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  onStart?.(child);
  let stderr = '';
  let lines = 0;
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const chunks = [];
  const countLines = () => {
    for (const chunk of chunks.splice(0))
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  };
  for await (const chunk of child.stdout) {
    // Counting waits for the end, unless the output runs to hundreds of megabytes.
    if (chunks.push(chunk) > 4000) countLines();
    if (bytesPerMs) await sleep(chunk.length / bytesPerMs);
  }
  const [status] = await closed;
  const ms = performance.now() - start;
  countLines();
  if (!statuses.includes(status) || lines < leastLines)
    throw new Error(`${args.join(' ')}: status ${status}, ${lines} lines\n${stderr.slice(0, 500)}`);
  return { ms, stderr };
}

/** The commands take turns, so that a slow spell on the machine hits them all. Gives each one's median in ms. */
export async function race(commands, rounds, { leastLines = 1, silent = [] } = {}) {
  const times = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, command] of Object.entries(commands))
      times[name].push((await timed(command, { leastLines: silent.includes(name) ? 0 : leastLines })).ms);
  }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]));
}

/** `line` is for edig on Node, unless `command` makes another command of it. */
export async function withMemory(line, { command = edigCommand, ...options }) {
  let peakKb = 0;
  // getrusage would report the peak of the process that forked it, if that is higher.
  const onStart = (child) => {
    const poll = setInterval(() => {
      peakKb = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] ?? peakKb);
    }, MEMORY_POLL_MS);
    child.on('exit', () => clearInterval(poll));
  };
  const { ms } = await timed(command(line), { ...options, onStart });
  return `${(ms / 1000).toFixed(2)} s, ${Math.round(peakKb / 1024)} MB`;
}

/** Both builds of edig and the two tools that it is measured against, with one command line. */
export const rivals = (line) => ({
  edig: edigCommand(line),
  'edig, native': nativeCommand(line),
  dig: toolCommand('dig', line),
  kdig: toolCommand('kdig', line),
});

export function report(title, figures, conclusion = '') {
  console.log(`\n${title}`);
  for (const [name, figure] of Object.entries(figures))
    console.log(`  ${name.padEnd(38)} ${typeof figure === 'number' ? `${figure.toFixed(1)} ms` : figure}`);
  if (conclusion) console.log(`  => ${conclusion}`);
}

export const ratio = (value, target) => `${value.toFixed(2)} times (target: ${target})`;

/** `targets` are the most that each build may take of dig's time, where there is one. */
export const againstDig = (times, targets = []) =>
  ['edig', 'edig, native']
    .map(
      (name, index) =>
        `${name} ${(times[name] / times.dig).toFixed(2)} of dig${targets[index] ? ` (target: ${targets[index]})` : ''}`,
    )
    .join('; ');
