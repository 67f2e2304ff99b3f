import { expect, test } from 'vitest';
import { reply } from '../support/bytes.ts';
import { ONE_WAY_MS, Simulation } from '../support/simulation.ts';

const LOOKUPS = 300;

/** `extra(reply)` follows each reply, late enough to meet the socket's next query. */
async function lookupsFollowedBy(extra, settings) {
  const simulation = new Simulation().serve('udp', (wire) => [reply(wire)]);
  simulation.path = (bytes, to) => [
    [bytes, ONE_WAY_MS],
    ...(to === 'client' && extra ? [[extra(bytes), ONE_WAY_MS + 1]] : []),
  ];
  const results = [];
  for (let index = 0; index < LOOKUPS; index++) results.push(await simulation.lookup('a.test', 'A', settings));
  return { sockets: simulation.links.length, results };
}

test.each([
  ['a copy', (bytes) => bytes],
  ['a stray with another ID', (bytes) => Buffer.from(bytes).fill(~bytes[0] & 0xff, 0, 1)],
  ['a scrap', () => Buffer.alloc(1)],
])('%s after a reply is not laid at the door of the next lookup on that socket', async (_, extra) => {
  const { sockets, results } = await lookupsFollowedBy(extra);
  expect(sockets).toBeLessThan(LOOKUPS);
  expect(new Set(results.map(({ events }) => events.map(({ kind }) => kind).join()))).toEqual(
    new Set(['sent,received']),
  );
});

test('with a fixed ID, a late copy is never taken for the next reply', async () => {
  const { results } = await lookupsFollowedBy((bytes) => bytes, { queryId: 7 });
  expect(new Set(results.map(({ reply }) => reply.roundTripMs))).toEqual(new Set([2 * ONE_WAY_MS]));
});
