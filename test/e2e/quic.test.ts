// DNS over QUIC, against a server that misbehaves to order. test/interop/quic.test.ts has a real one.
import { beforeAll, describe, expect, test } from 'vitest';
import { certificate } from '../support/certificates.ts';
import { edig, jsonLines } from '../support/cli.ts';
import { ANSWER, batchOf, firstLabel, hasQuic, quicServer } from '../support/encrypted-servers.ts';
import { freePort } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

const ONCE = '+tries=1 +timeout=600';
const WRITE_SIDE = 1;

describe.skipIf(lacks('openssl') || !hasQuic())('+quic', () => {
  let identity;
  beforeAll(async () => {
    identity = await certificate();
  });

  test('each query has ID 0 and ends its stream, within the limit on streams, on one connection', async () => {
    const { at, seen, connections } = await quicServer(identity, { streams: 3 });
    expect((await edig(`${at} +keepopen -f - +short ${ONCE}`, { input: batchOf(20) })).stdout).toBe(ANSWER.repeat(20));
    expect(seen.map(({ wire, isLast }) => [wire.readUInt16BE(0), isLast])).toEqual(Array(20).fill([0, true]));
    // A server that is slow to allow more streams may be left for a new connection.
    expect(connections.size).toBeLessThan(7);
  });

  test.each([1, 32])(
    'a server that never allows more streams is left for a new connection, %i at a time',
    async (width) => {
      const { at, seen, connections } = await quicServer(identity, { streams: 3, isStingy: true });
      const { stdout, stderr } = await edig(`${at} +keepopen +parallel=${width} -f - +short ${ONCE}`, {
        input: batchOf(10),
      });
      expect([stdout, stderr, seen.length, connections.size]).toEqual([ANSWER.repeat(10), '', 10, 4]);
    },
  );

  test('queries are padded to 128 bytes, unless an option says otherwise', async () => {
    const { at, seen } = await quicServer(identity);
    const lines = ['', '+padding=100', '+nopadding', '+ednsopt=12:00', '+noedns'];
    await edig(`${at} +keepopen +parallel=1 -f - ${ONCE}`, { input: lines.map((line) => `a.test ${line}`).join('\n') });
    expect(seen.map(({ wire }) => wire.length)).toEqual([128, 100, 47, 52, 24]);
  });

  test("a stream's bad end is its own, and is told at once", async () => {
    const endings = {
      reset: ({ connection, id }) => connection.streamShutdown(id, WRITE_SIDE, 4),
      empty: ({ connection, id }) => connection.streamSend(id, Buffer.alloc(0), true),
      half: ({ connection, id }) => connection.streamSend(id, Buffer.from([0, 50, 0]), true),
    };
    const server = await quicServer(identity, {
      onQuery: (wire, stream) => (endings[firstLabel(wire)] ?? stream.answer)(stream),
    });
    const { stdout } = await edig(`${server.at} +keepopen -f - +json ${ONCE}`, {
      input: batchOf(1, ...Object.keys(endings).map((label) => `${label}.test`)),
    });
    expect(
      jsonLines(stdout).map(({ status, error }) => status ?? error.message.replace(/.* QUIC stream /, '')),
    ).toEqual(['with DOQ_EXCESSIVE_LOAD', 'without the reply that was awaited', 'in mid-message', 'NOERROR']);
    expect([server.connections.size, server.seen.length]).toEqual([1, 4]);
  });

  test('a kept connection that the server closes is made again', async () => {
    const onQuery = (_, { connection, id, answer }) =>
      id < 12 ? answer() : connection.close(true, 0, Buffer.alloc(0));
    const { at } = await quicServer(identity, { onQuery });
    expect(await edig(`${at} +keepopen +parallel=1 -f - +short ${ONCE}`, { input: batchOf(8) })).toMatchObject({
      stdout: ANSWER.repeat(8),
      stderr: '',
    });
  });

  test.each([
    ['a closed port', async () => ({ at: `@quic://127.0.0.1:${await freePort()}` }), 'over QUIC: connection refused'],
    [
      'another ALPN',
      () => quicServer(identity, { alpn: 'h3' }),
      'does not offer DNS over QUIC (ALPN doq) on this port',
    ],
    [
      'a close',
      () => quicServer(identity, { onQuery: (_, { connection }) => connection.close(true, 2, Buffer.from('no\x1b')) }),
      'closed the QUIC connection with DOQ_PROTOCOL_ERROR (no\\027)',
    ],
  ])('%s gets one line, at once', async (_, serve, cause) => {
    const { status, stderr } = await edig(`${(await serve()).at} a.test ${ONCE}`);
    expect([status, stderr.trim().split('\n')]).toEqual([9, [expect.stringContaining(cause)]]);
  });
});
