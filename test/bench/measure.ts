import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { EDIG, scratch, words } from '../support/cli.ts';
import { toolPath } from '../support/tools.ts';

/** Without NODE_EXTRA_CA_CERTS, which slows every start of node, and without the user's rc files. */
const ENV = { PATH: process.env.PATH, HOME: scratch() };
/** getrusage would report the peak of the process that forked it, if that is higher. */
const PRINT_PEAK =
  "process.on('exit', () => console.error(/VmHWM:\\s+(\\d+)/.exec(require('node:fs').readFileSync('/proc/self/status'))[1]));";
const MEMORY_SPY = `${scratch({ 'spy.cjs': PRINT_PEAK })}/spy.cjs`;

export const edigCommand = (line) => [process.execPath, EDIG, ...words(line)];
export const toolCommand = (name, line) => [toolPath(name), ...words(line)];
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => percentile(values, 0.5);

/** Times a whole process. One that fails or prints too little is an error, and never a good time. */
export async function timed([command, ...args], { leastLines = 1, statuses = [0], env = {}, bytesPerMs = 0 } = {}) {
  const start = performance.now();
  const child = spawn(command, args, { env: { ...ENV, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  let stderr = '';
  let lines = 0;
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const chunks = [];
  for await (const chunk of child.stdout) {
    chunks.push(chunk);
    if (bytesPerMs) await sleep(chunk.length / bytesPerMs);
  }
  const [status] = await closed;
  const ms = performance.now() - start;
  for (const chunk of chunks) for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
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

export async function withMemory(line, options) {
  const { ms, stderr } = await timed(edigCommand(line), {
    ...options,
    env: { NODE_OPTIONS: `--require ${MEMORY_SPY}` },
  });
  return `${(ms / 1000).toFixed(2)} s, ${Math.round(Number(stderr) / 1024)} MB`;
}

export function report(title, figures, conclusion = '') {
  console.log(`\n${title}`);
  for (const [name, figure] of Object.entries(figures))
    console.log(`  ${name.padEnd(38)} ${typeof figure === 'number' ? `${figure.toFixed(1)} ms` : figure}`);
  if (conclusion) console.log(`  => ${conclusion}`);
}

export const ratio = (value, target) => `${value.toFixed(2)} times (target: ${target})`;
