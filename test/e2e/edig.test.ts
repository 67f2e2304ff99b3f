// The built commands, as processes, on real loopback sockets.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { a, reply, soa } from '../support/bytes.ts';
import {
  EDIG_IN_SHELL,
  EDIGD_COMMAND,
  edig,
  execute,
  jsonLines,
  scratch,
  start,
  startEdig,
  startEdigd,
} from '../support/cli.ts';
import { listen } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

async function mock(handlers) {
  const server = await listen(handlers);
  onTestFinished(server.close);
  return server;
}

async function daemon(line) {
  const running = await startEdigd(line);
  onTestFinished(running.stop);
  return running;
}

const names = (count) => Array.from({ length: count }, (_, number) => `h${number}.test.`);

test.each([
  ['--demo +short', 0, /^192\.0\.2\.80\n$/],
  ['--demo=proxy512 big.example TXT +short', 9, /^$/],
  ['--demo=proxy512 big.example TXT +page=512 +pagetrace', 0, /order of arrival: 0-6/],
  ['--demo=reorder huge.example TXT +transport +expect=min-answers:160', 0, /\(TRANSPORT\)/],
  ['--demo=no-tcp +check', 2, /TCP does not work/],
  ['-v', 0, /^edig \d+\.\d+\.\d+\n$/],
  ['--help', 0, /^Usage: edig/],
])('edig %s', async (line, status, stdout) =>
  expect(await edig(line)).toMatchObject({ status, stdout: expect.stringMatching(stdout) }),
);

const hasIpv6 = await new Promise((resolve) => {
  const socket = createSocket('udp6').on('error', () => resolve(false));
  socket.bind(0, '::1', () => socket.close(() => resolve(true)));
});

test.skipIf(!hasIpv6).each([
  ['+notcp +bufsize=4096', 'udp'],
  ['', 'tcp'],
  ['+page', 'page'],
  ['+transport', 'transport'],
])('IPv6 with %j', async (option, protocol) => {
  expect(jsonLines((await edig(`--demo -6 big.example TXT +json ${option}`)).stdout)).toMatchObject([
    { server: { address: '::1', protocol }, answer: { length: 12 } },
  ]);
});

test.skipIf(process.env.EDIG_EXECUTABLE)('a plain lookup loads no package, and neither TLS nor HTTP/2', async () => {
  const { at } = await mock({ udp: (wire, send) => send(reply(wire)) });
  const spy =
    "process.on('exit', () => console.error([...process.moduleLoadList, ...Object.keys(require.cache)].join('\\n')));";
  const env = { NODE_OPTIONS: `--require ${scratch({ 'spy.cjs': spy })}/spy.cjs` };
  const HEAVY = /node_modules|NativeModule (tls|http2)$/m;
  expect(await edig(`${at} a.test`, { env })).toMatchObject({ status: 0, stderr: expect.not.stringMatching(HEAVY) });
  for (const option of ['+tlv', '+tls +timeout=1 +tries=1'])
    expect((await edig(`${at} a.test ${option}`, { env })).stderr).toMatch(HEAVY);
});

test('a reply from another source is not heard', async () => {
  const stranger = createSocket('udp4');
  onTestFinished(() => void stranger.close());
  const decoy = (wire) => reply(wire, { answer: [a('a.test', '192.0.2.66')] });
  const { at } = await mock({
    udp: (wire, send, client) => stranger.send(decoy(wire), client.port, client.address, () => send(reply(wire))),
  });
  expect((await edig(`${at} a.test +short`)).stdout).toBe('192.0.2.1\n');
});

test('IDs and source ports vary', async () => {
  const seen = { ids: new Set(), ports: new Set() };
  const udp = (wire, send, { port }) => {
    seen.ids.add(wire.readUInt16BE(0));
    seen.ports.add(port);
    send(reply(wire));
  };
  await edig(`${(await mock({ udp })).at} -f - +parallel=1`, { input: names(200).join('\n') });
  expect(Math.min(seen.ids.size, seen.ports.size)).toBeGreaterThan(185);
});

describe('TCP', () => {
  test('a frame that comes a byte at a time is put together', async () => {
    const tcp = async (wire, socket) => {
      for (const byte of frame(reply(wire))) await sleep(1, socket.write(Buffer.from([byte])));
    };
    expect((await edig(`${(await mock({ tcp })).at} a.test +tcp +short`)).stdout).toBe('192.0.2.1\n');
  });

  test('a close in mid-message is an error', async () => {
    const { at } = await mock({ tcp: (wire, socket) => void socket.end(frame(reply(wire)).subarray(0, 20)) });
    expect(await edig(`${at} a.test +tcp +timeout=600`)).toMatchObject({
      status: 9,
      stderr: expect.stringContaining('end of file in mid-message'),
    });
  });

  test('+check splits a query across segments', async () => {
    const server = await mock({
      udp: (wire, send) => send(reply(wire, { answer: [soa('test')] })),
      tcp: (wire) => [reply(wire, { answer: [soa('test')] })],
    });
    const [{ checks }] = jsonLines((await edig(`${server.at} test +check=tcp +json`)).stdout);
    expect(checks.find(({ id }) => id === 'tcp.split').result).toBe('pass');
  });

  async function pipelined(tcp) {
    const server = await mock({ tcp });
    const { stdout, ...rest } = await edig(`${server.at} -f - +tcp +keepopen +tries=1 +json`, {
      input: names(96).join('\n'),
    });
    expect(rest).toMatchObject({ status: 0, stderr: '' });
    expect(jsonLines(stdout).map(({ answer }) => answer[0].name)).toEqual(names(96));
    return server.connections.length;
  }

  test('a pipeline answered backwards loses nothing', async () => {
    const held = [];
    expect(await pipelined((wire) => (held.unshift(reply(wire)) === 32 ? held.splice(0) : []))).toBe(1);
  });

  test.each(['end', 'resetAndDestroy'])('nor does a server that calls %s after every third answer', async (close) => {
    const answered = new Map();
    const tcp = (wire, socket) => {
      answered.set(socket, (answered.get(socket) ?? 0) + 1);
      if (answered.get(socket) <= 3) socket.write(frame(reply(wire)));
      if (answered.get(socket) === 3) socket[close]();
    };
    expect(await pipelined(tcp)).toBeGreaterThanOrEqual(32);
  });
});

test('a batch answers each line of its input before the next is written', async () => {
  const { at } = await mock({ udp: (wire, send) => send(reply(wire)) });
  const { child, waitFor, ended } = startEdig(`${at} -f - +noall +answer`);
  for (const name of ['first.test', 'second.test']) {
    child.stdin.write(`${name}\n`);
    await waitFor(new RegExp(name));
  }
  child.stdin.end();
  expect((await ended).status).toBe(0);
});

test('a reader that goes away ends a transfer quietly', async () => {
  const records = Array(1000).fill(a('a.test', '192.0.2.1'));
  const { at } = await mock({
    tcp: (wire) => [reply(wire, { answer: [soa('test')] }), ...Array(200).fill(reply(wire, { answer: records }))],
  });
  const { child, waitFor, ended } = startEdig(`${at} test AXFR +timeout=600`);
  await waitFor(/SOA/);
  child.stdout.destroy();
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

test.skipIf(process.platform !== 'linux' || lacks('script'))(
  'on a terminal a wait has a spinner, and Ctrl-C clears it and leaves the cursor showing',
  async () => {
    const { at } = await mock();
    const { child, waitFor, ended } = start('script', [
      '-qec',
      `stty cols 80 rows 24; exec ${EDIG_IN_SHELL} ${at} a.test +timeout=600`,
      '/dev/null',
    ]);
    await waitFor(/Asking 127\.0\.0\.1 for a\.test\. A/);
    child.stdin.write('\x03');
    const { stdout, status } = await ended;
    expect(stdout).not.toContain('\x1b[?25l');
    expect(stdout.lastIndexOf('\x1b[0K')).toBeGreaterThan(stdout.lastIndexOf('Asking'));
    expect([status, stdout.includes('edig:')]).toEqual([130, false]);
  },
);

test.skipIf(process.platform === 'win32')('a reply that comes while edig is stopped is no timeout', async () => {
  const { at } = await mock({
    async udp(wire, send) {
      child.kill('SIGSTOP');
      await sleep(200);
      send(reply(wire));
      await sleep(1000);
      child.kill('SIGCONT');
    },
  });
  const { child, ended } = startEdig(`${at} a.test +short +timeout=1 +tries=1`);
  expect(await ended).toMatchObject({ status: 0, stdout: '192.0.2.1\n' });
});

test.skipIf(process.platform === 'win32').each([
  ['-f /dev/zero', 8, 'limit of 256 KiB'],
  ['-k /dev/zero', 1, 'limit of 1 MiB'],
  ['--decode /dev/zero', 1, 'at most 65535 bytes'],
])('endless input to %s is refused', async (option, status, message) => {
  expect(await edig(`@127.0.0.1 ${option}`)).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

describe('edigd', () => {
  test('prints one line, and ends cleanly on SIGTERM', async () => {
    expect(await (await startEdigd()).stop()).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^edigd: listening on 127\.0\.0\.1#.*\n$/),
      stderr: '',
    });
  });

  test('says so when its port is taken', async () => {
    const { port } = await mock();
    expect(await execute(EDIGD_COMMAND[0], [...EDIGD_COMMAND.slice(1), '--port', `${port}`])).toMatchObject({
      status: 1,
      stderr: `edigd: cannot listen on 127.0.0.1#${port} (UDP): address in use\n`,
    });
  });

  test('a second command needs one round trip, even after a restart with the same secret', async () => {
    const env = { XDG_CACHE_HOME: scratch() };
    const secret = `--secret-file ${scratch({ secret: 'x'.repeat(32) })}/secret`;
    const first = await startEdigd(secret);
    const roundTrips = async () =>
      jsonLines((await edig(`${first.at} big.example TXT +transport +json`, { env })).stdout)[0].paging.roundTrips;
    expect([await roundTrips(), await roundTrips()]).toEqual([2, 1]);
    await first.stop();
    await daemon(`${secret} --port ${first.port} --transport-port ${first.transportPort}`);
    expect(await roundTrips()).toBe(1);
  });

  test('twenty processes share one token cache without damage', async () => {
    const servers = [await daemon(), await daemon()];
    const env = { XDG_CACHE_HOME: scratch() };
    const runs = Array.from({ length: 20 }, (_, index) =>
      edig(`${servers[index % 2].at} big.example TXT +transport +nopagefallback +timeout=60`, { env }),
    );
    expect((await Promise.all(runs)).map(({ status }) => status)).toEqual(Array(20).fill(0));
    const folder = `${env.XDG_CACHE_HOME}/edig/tokens`;
    const ports = readdirSync(folder).map((name) => JSON.parse(readFileSync(`${folder}/${name}`, 'utf8')).grant.port);
    expect(ports.sort()).toEqual(servers.map(({ transportPort }) => transportPort).sort());
  });

  test('a seeded fault repeats itself', async () => {
    const answeredIds = async () => {
      const { port } = await daemon('--fault loss');
      const socket = createSocket('udp4');
      const ids = [];
      socket.on('message', (wire) => ids.push(wire.readUInt16BE(0)));
      for (let id = 0; id < 60; id++) socket.send(Buffer.from([0, id, ...Array(10).fill(0)]), port, '127.0.0.1');
      while (ids.length < 30) await once(socket, 'message');
      socket.close();
      return ids.slice(0, 30);
    };
    const first = await answeredIds();
    expect(await answeredIds()).toEqual(first);
    expect(first.at(-1)).toBeGreaterThan(29);
  });
});
