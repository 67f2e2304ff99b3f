// A network with loopback alone, for tests that change addresses, and for servers that must reach nothing else.
import { EDIG_COMMAND, EDIGD_COMMAND, execute, start, words } from './cli.ts';
import { lacks, toolPath } from './tools.ts';

export const canIsolate =
  process.platform === 'linux' &&
  !lacks('unshare', 'nsenter', 'ip') &&
  (await execute(toolPath('unshare'), '--net true')).status === 0;
if (!canIsolate) process.stderr.write('Skipping some tests: they need the right to make a network namespace\n');

/** All that is started in it ends with `close`. */
export async function namespace() {
  const holder = start(toolPath('unshare'), [
    '--net',
    'sh',
    '-c',
    `${toolPath('ip')} link set lo up && echo up && cat`,
  ]);
  await holder.waitFor(/up/);
  const running = [];
  const inside = (name, line) => {
    const command = { edig: EDIG_COMMAND, edigd: EDIGD_COMMAND }[name] ?? [toolPath(name)];
    return [toolPath('nsenter'), [`--net=/proc/${holder.child.pid}/ns/net`, ...command, ...words(line)]];
  };
  return {
    run: (name, line, options) => execute(...inside(name, line), options),
    async start(name, line, ready = /listening/, stream = 'stdout') {
      const server = start(...inside(name, line));
      running.push(server);
      await server.waitFor(ready, stream);
      return server;
    },
    async close() {
      holder.child.stdin.end();
      await Promise.all([holder.ended, ...running.map(({ stop }) => stop())]);
    },
  };
}
