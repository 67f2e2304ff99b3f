// edigd as a process: its options, signals and metrics.

import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseDaemonArguments } from '../../src/args/daemon-options.ts';
import { decodeMessage } from '../../src/codec/decode.ts';
import { FLAG } from '../../src/codec/registry.ts';
import { paged } from '../server/in-memory.ts';
import { query, reply } from '../support/bytes.ts';
import { edig, execute, jsonLines, scratch, start, startEdigd, words } from '../support/cli.ts';
import { dial, listen } from '../support/sockets.ts';
import { lacks, toolPath } from '../support/tools.ts';

async function daemon(line) {
  const running = await startEdigd(line);
  onTestFinished(running.stop);
  return running;
}

async function mock(udp) {
  const server = await listen({ udp });
  onTestFinished(server.close);
  return server;
}

async function askOverUdp({ port }, wire) {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  socket.send(wire, port, '127.0.0.1');
  return decodeMessage((await once(socket, 'message'))[0]);
}

test("clients that have left cost no other client's reply", async () => {
  const edigd = await daemon();
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  const send = (from, wire) => new Promise((sent) => from.send(wire, edigd.port, '127.0.0.1', sent));
  const ids = [1, 2, 3, 4, 5];
  // Held up, it answers them all in one go, and each reply to a closed port brings an ICMP error.
  edigd.child.kill('SIGSTOP');
  for (const id of ids) {
    const leaver = createSocket('udp4');
    await send(leaver, query('www.example'));
    leaver.close();
    await send(socket, query('www.example', 'A', { id }));
  }
  const answered = [];
  const all = new Promise((done) =>
    socket.on('message', (wire) => answered.push(wire.readUInt16BE(0)) === ids.length && done()),
  );
  edigd.child.kill('SIGCONT');
  await all;
  expect(answered).toEqual(ids);
});

test('repeated options add up, and repeats of one value count once', () => {
  const line =
    '--listen ::1 --listen 127.0.0.1 --listen [0::1] --upstream ::1#54 --upstream 127.0.0.2 --upstream 127.0.0.2#53';
  expect(parseDaemonArguments(words(line))).toMatchObject({
    listen: ['::1', '127.0.0.1'],
    upstreams: [
      { address: '::1', port: 54 },
      { address: '127.0.0.2', port: 53 },
    ],
  });
});

test.each([
  ['--metrics 127.0.0.1', /--metrics.*such as 127\.0\.0\.1#9153/],
  ['--metrics 127.0.0.1:9153', /a port goes after #/],
  ['--rate-limit many', /--rate-limit.*many/],
  ['--proxy-protocol', /needs --upstream/],
  ['--upstream 127.0.0.2 --upstream 127.0.0.1#5300', /edigd itself, at 127\.0\.0\.1#5300/],
  ['--listen 127.0.0.2 --listen ::1 --upstream 0:0::1#5300', /edigd itself/],
  ['--listen :: --upstream 127.0.0.9#5301', /edigd itself/],
  ['--upstream 0.0.0.0#5300', /edigd itself/],
])('%s is refused', (line, message) => expect(() => parseDaemonArguments(words(line))).toThrow(message));

test('it warns of an open resolver, after its ready line', async () => {
  const upstream = await mock((wire, send) => send(reply(wire, { flags: FLAG.qr | FLAG.ra })));
  const { waitFor } = await daemon(`--upstream 127.0.0.1#${upstream.port} --allow 0.0.0.0/0`);
  expect((await waitFor(/.*\n/, 'stderr'))[0]).toMatch(/^edigd: warning: .*open resolver/);
});

describe.skipIf(process.platform === 'win32')('signals', () => {
  /** Sends SIGTERM, and waits until new connections are refused. */
  async function terminate({ child, port }) {
    child.kill('SIGTERM');
    const accepts = () =>
      dial(port).then(
        ({ socket }) => Boolean(socket.destroy()),
        () => false,
      );
    await expect.poll(accepts, { timeout: 20_000, interval: 10 }).toBe(false);
  }

  test('SIGTERM finishes the queries in flight, over UDP and TCP', async () => {
    const held = new Map();
    const upstream = await mock((wire, send) =>
      held.set(decodeMessage(wire).question[0].name, () => send(reply(wire))),
    );
    const gateway = await daemon(`--upstream 127.0.0.1#${upstream.port}`);
    const [overUdp, client] = [askOverUdp(gateway, query('udp')), await dial(gateway.port)];
    client.send(query('tcp'));
    await expect.poll(() => held.has('\x03udp\0') && held.has('\x03tcp\0'), { timeout: 20_000 }).toBe(true);
    await terminate(gateway);
    for (const release of held.values()) release();
    expect([await overUdp, decodeMessage(await client.next())]).toMatchObject([{ answer: [{}] }, { answer: [{}] }]);
    expect(await gateway.ended).toMatchObject({ status: 0 });
  });

  test.skipIf(process.platform === 'win32')('SIGHUP as it starts is not the end of it', async () => {
    // edigd waits at a pipe for its secret, so the signal surely comes before it serves.
    const path = `${scratch()}/secret`;
    execFileSync('mkfifo', [path]);
    const { child, waitFor, stop } = start(process.execPath, ['bin/edigd.js', '--port', '0', '--secret-file', path]);
    const pipe = await open(path, 'w');
    child.kill('SIGHUP');
    rmSync(path);
    writeFileSync(path, 'b'.repeat(32));
    await pipe.writeFile('a'.repeat(32));
    await pipe.close();
    await waitFor(/using the new secret/, 'stderr');
    expect(await stop()).toMatchObject({ status: 0 });
  });

  test('SIGHUP takes a new secret, keeps the tokens of the old, and survives a missing file', async () => {
    const path = `${scratch({ secret: 'a'.repeat(32) })}/secret`;
    const { at, child, waitFor } = await daemon(`--secret-file ${path}`);
    const env = { XDG_CACHE_HOME: scratch() };
    const setup = async () => (await edig(`${at} x.dns.transport.local TYPE65356 +short`)).stdout;
    const roundTrips = async () =>
      jsonLines((await edig(`${at} www.example +transport +json`, { env })).stdout)[0].paging.roundTrips;
    const before = await setup();
    expect(await roundTrips()).toBe(2);
    writeFileSync(path, 'b'.repeat(32));
    child.kill('SIGHUP');
    await waitFor(/using the new secret/, 'stderr');
    rmSync(path);
    child.kill('SIGHUP');
    await waitFor(/keeping the secret in use: .*secret/, 'stderr');
    expect(await setup()).not.toBe(before);
    expect(await roundTrips()).toBe(1);
  });
});

test.skipIf(lacks('promtool'))('/metrics counts and passes promtool, and /healthz follows the upstream', async () => {
  const upstream = await listen({ udp: (wire, send) => send(reply(wire)) });
  const gateway = await daemon(`--upstream 127.0.0.1#${upstream.port} --metrics 127.0.0.1#0`);
  const [, port] = await gateway.waitFor(/metrics at 127\.0\.0\.1#(\d+)/);
  const get = (path, init) => fetch(`http://127.0.0.1:${port}${path}`, init);
  await askOverUdp(gateway, query('a.test'));
  await askOverUdp(gateway, paged('00 0200 a1b2c3d4'));
  const text = await (await get('/metrics')).text();
  expect(await execute(toolPath('promtool'), 'check metrics', { input: text })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'edigd_queries_total{protocol="udp"} 1',
      'edigd_queries_total{protocol="page"} 1',
      'edigd_responses_total{rcode="NOERROR"} 2',
      'edigd_upstream_duration_seconds_count 2',
      `edigd_upstream_up{upstream="127.0.0.1#${upstream.port}"} 1`,
    ]),
  );
  const manual = readFileSync('docs/edigd.md', 'utf8');
  expect(text.match(/(?<=^# TYPE edigd_)\w+/gm).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  const responses = await Promise.all([get('/healthz'), get('/'), get('/metrics', { method: 'POST' })]);
  expect(responses.map(({ status }) => status)).toEqual([200, 404, 405]);
  await upstream.close();
  await expect.poll(async () => (await get('/healthz')).status, { timeout: 20_000 }).toBe(503);
});

describe.skipIf(lacks('systemd-analyze'))('the systemd unit', () => {
  const UNIT = 'systemd/edigd.service';
  const analyze = (line) => execute(toolPath('systemd-analyze'), `${line} ${UNIT}`);

  test('is valid, and hardened', async () => {
    expect(await analyze('verify')).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(await analyze('security --offline=true --threshold=20')).toMatchObject({ status: 0 });
  });

  test('gives options that edigd takes', () => {
    const [, line] = /^ExecStart=.* edigd (.*) \$EDIGD_OPTIONS$/m.exec(readFileSync(UNIT, 'utf8'));
    const settings = parseDaemonArguments(words(line.replace('%S/edigd', scratch({ secret: 'x' }))));
    expect(settings).toMatchObject({ port: 53, secret: Buffer.from('x') });
  });
});
