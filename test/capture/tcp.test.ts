import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { a, query, reply } from '../support/bytes.ts';
import {
  ACK,
  CLIENT,
  decode,
  FIN,
  framesOf,
  idsOf,
  inPieces,
  largeReply,
  pcap,
  RST,
  SERVER,
  SYN,
  tcp,
} from '../support/captures.ts';

const addresses = Array.from({ length: 30 }, (_, index) => a('a.test', `192.0.2.${index}`));
const messages = [1, 2, 3, 4, 5, 6].map((id) =>
  frame(id % 2 ? reply(query('a.test'), { id, answer: addresses }) : largeReply(query('big.test'), 600, { id })),
);
const stream = Buffer.concat(messages);
const startOf = (id) => Buffer.concat(messages.slice(0, id - 1)).length;
/** So near the top that the numbers wrap. */
const ORIGIN = 2 ** 32 - 700;
const syn = tcp(SERVER, CLIENT, ORIGIN - 1, undefined, SYN | ACK);
const span = (from, to) => tcp(SERVER, CLIENT, ORIGIN + from, stream.subarray(from, to));
const segments = (size, from = 0) =>
  inPieces(stream.subarray(from), size).map((_, index) => span(from + index * size, from + (index + 1) * size));
const acknowledging = (bytes) => tcp(CLIENT, SERVER, 1, undefined, ACK, ORIGIN + bytes);
const ALL = [1, 2, 3, 4, 5, 6];

test.each([1, 7, 500, 9000])('segments of %i bytes', async (size) => {
  const result = await decode(pcap([syn, ...segments(size)]));
  expect([idsOf(result), result.stderr, result.json[0].server.protocol]).toEqual([ALL, '', 'tcp']);
});

test('segments in any order, with repeats cut at other places', () => {
  const orders = fc.subarray(segments(333)).chain((repeats) => {
    const all = [...segments(250), ...repeats];
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
  const property = fc.asyncProperty(orders, async (packets) => {
    const result = await decode(pcap([syn, ...packets]));
    expect([idsOf(result), result.stderr]).toEqual([ALL, '']);
  });
  return fc.assert(property, { numRuns: 30, seed: 1 });
});

test('a message bears the frame that completed it', async () => {
  const packets = [syn, span(100, startOf(3)), span(0, 100), span(startOf(3), startOf(4))];
  expect(framesOf(await decode(pcap(packets)))).toEqual([3, 3, 4]);
});

test('a start anywhere in mid-stream picks up at the next message', async () => {
  for (let from = 1; from < startOf(3); from += 13) {
    const result = await decode(pcap(segments(100, from)));
    const first = from <= startOf(2) ? 2 : 3;
    expect([idsOf(result), result.status]).toEqual([ALL.slice(first - 1), 0]);
    if (from !== startOf(2)) expect(result.stderr).toContain(`skipped ${startOf(first) - from} byte`);
  }
});

test('a start between two segments that changed places loses neither', async () =>
  expect(idsOf(await decode(pcap([span(startOf(2), startOf(3)), span(0, startOf(2))])))).toEqual([2, 1]));

test('a start among segments of one message that changed places puts them in order', async () => {
  const result = await decode(pcap([span(200, 300), span(0, 100), span(100, 250), span(300, startOf(3))]));
  expect([idsOf(result), result.stderr]).toEqual([[1, 2], '']);
});

test('a broken message that fills the first segment is shown, though no SYN was', async () => {
  const result = await decode(pcap([tcp(SERVER, CLIENT, 1, frame(messages[0].subarray(2, -3)))]));
  expect([idsOf(result), result.status]).toEqual([[1], 9]);
});

test('a SYN after the close starts a new stream, even with the same numbers', async () => {
  const close = tcp(SERVER, CLIENT, ORIGIN + startOf(2), undefined, FIN);
  const packets = [syn, span(0, startOf(2)), close, syn, tcp(SERVER, CLIENT, ORIGIN, messages[1])];
  expect(idsOf(await decode(pcap(packets)))).toEqual([1, 2]);
});

test.each([
  ['inside a message', startOf(2) + 50, startOf(2) + 90, [1, 3, 4, 5, 6]],
  ['over the ends of messages', startOf(2) + 50, startOf(4) + 9, [1, 5, 6]],
  ['of whole messages', startOf(2), startOf(4), [1, 4, 5, 6]],
  ['in a length', startOf(2) + 1, startOf(2) + 2, [1, 3, 4, 5, 6]],
  ['at the start', 0, 10, [2, 3, 4, 5, 6]],
])('a gap %s is told, and costs only the messages that it touches', async (_, from, to, ids) => {
  const result = await decode(pcap([syn, span(0, from), ...segments(300, to)]));
  expect([idsOf(result), result.status]).toEqual([ids, 0]);
  expect(result.stderr).toContain(`frame 3: TCP 192.0.2.53#53 > 192.0.2.7#40000: a gap of ${to - from} byte`);
});

test('what follows a gap is shown as soon as the other end has acknowledged it', async () => {
  const later = tcp(CLIENT, SERVER, 1, frame(query('a.test', 'A', { id: 9 })));
  const packets = [syn, span(startOf(2), startOf(3))];
  expect(idsOf(await decode(pcap([...packets, acknowledging(startOf(3)), later])))).toEqual([2, 9]);
  expect(idsOf(await decode(pcap([...packets, acknowledging(0), later])))).toEqual([9, 2]);
});

test('a stream that stops in mid-message, or goes on unseen, says so', async () => {
  expect((await decode(pcap([syn, span(0, startOf(2) + 40)]))).stderr).toContain(
    'the last 40 bytes made no whole message',
  );
  const first = [syn, span(0, startOf(2))];
  expect((await decode(pcap([...first, acknowledging(startOf(3))]))).stderr).toContain('more was acknowledged');
  expect((await decode(pcap([...first, acknowledging(startOf(2) + 1)]))).stderr).toBe('');
});

test('ports that are used again start a new stream, and neither a keepalive nor a reset adds to one', async () => {
  const end = ORIGIN + startOf(2);
  const result = await decode(
    pcap([
      ...[syn, syn, span(0, startOf(2)), tcp(SERVER, CLIENT, end - 1, Buffer.from('x'))],
      ...[
        tcp(SERVER, CLIENT, end, undefined, FIN),
        span(0, startOf(2)),
        tcp(SERVER, CLIENT, end, Buffer.from('bye'), RST),
      ],
      ...[tcp(SERVER, CLIENT, 5, undefined, SYN | ACK), tcp(SERVER, CLIENT, 6, messages[1])],
    ]),
  );
  expect([idsOf(result), result.stderr]).toEqual([[1, 2], '']);
});

test.each([[[syn]], [[]]])('segments cut by the snap length show the start of each message (%#)', async (opening) => {
  const packets = ALL.map((id) => span(startOf(id), startOf(id + 1)));
  const { json, status } = await decode(pcap([...opening, ...packets], { snap: 96 }));
  expect([status, json.map(({ id, error }) => [id, error.code])]).toEqual([0, ALL.map((id) => [id, 'snapped'])]);
});

test('half-open connections push out the oldest, which is then picked up again', async () => {
  const flood = Array.from({ length: 8000 }, (_, port) => [
    2,
    tcp([CLIENT[0], 1024 + port], SERVER, 1, undefined, SYN),
  ]);
  const result = await decode(pcap([syn, span(0, 100), ...flood, span(100, stream.length)]));
  expect(idsOf(result)).toEqual(ALL.slice(1));
  expect(result.stderr).toContain('the last 100 bytes made no whole message');
});
