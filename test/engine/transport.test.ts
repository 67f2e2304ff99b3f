import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { nameToText } from '../../src/codec/name.ts';
import { decodeTransportPacket, encodeTransportPacket, pagesIn } from '../../src/codec/paging/transport-packet.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { congestionWindow, PacketTime } from '../../src/engine/paging/congestion.ts';
import { hex, query, reply, truncated } from '../support/bytes.ts';
import { ONE_WAY_MS, reasons, Simulation } from '../support/simulation.ts';

const ROUND_TRIP = 2 * ONE_WAY_MS;
const TRANSPORT = { paging: 'transport' };
const behind = (between) =>
  new Simulation().edigd(
    {},
    { wrap: (answer, role) => (role === 'transport' ? (wire) => between(wire, answer) : answer) },
  );
const altered = (wire, change) => encodeTransportPacket({ ...decodeTransportPacket(wire), ...change });
const packets = (simulation, to) =>
  simulation
    .sent(to)
    .filter(({ route }) => route.port !== 53)
    .map(({ bytes }) => decodeTransportPacket(bytes));
const setups = (simulation) => simulation.sent().filter(({ bytes }) => bytes.includes('TRANSPORT'));
const big = (simulation, options) => simulation.lookup('big.example', 'TXT', { ...TRANSPORT, ...options });
const huge = (simulation, options) => simulation.lookup('huge.example', 'TXT', { ...TRANSPORT, ...options });
const FETCHED = { error: null, reply: { protocol: 'transport' } };

test('a server written by hand from the design', async () => {
  const inner = reply(query('a.test')).subarray(2);
  const simulation = new Simulation()
    .serve('udp', (wire) => [
      reply(wire, {
        answer: [{ ...decodeMessage(wire).question[0], ttl: 86400, data: hex('02 0900 07 01 1f90 cafef00d') }],
      }),
    ])
    .serve('udp', (wire) => [Buffer.concat([wire.subarray(0, 8), inner, hex('02')])], { port: 8080 });
  const result = await simulation.lookup('a.test', 'A', { ...TRANSPORT, ednsVersion: null, queryId: 9 });
  expect(result.reply.message.wire).toEqual(Buffer.concat([hex('0009'), inner]));
  const [setup, request] = simulation.sent().map(({ bytes }) => bytes);
  expect(nameToText(decodeMessage(setup).question[0].name)).toMatch(/^[0-9a-f]{24}\.DNS\.TRANSPORT\.LOCAL\.$/);
  expect(decodeMessage(setup).question[0].type).toBe(65356);
  expect(request.subarray(8)).toEqual(hex("cafef00d 0120 0001 0000 0000 0000 01'a' 04'test' 00 0001 0001 0500 04 01"));
});

describe('the token cache', () => {
  test('3 kB takes two round trips, and one with the token', async () => {
    const simulation = new Simulation().edigd();
    expect(await big(simulation)).toMatchObject({
      ...FETCHED,
      elapsedMs: 2 * ROUND_TRIP,
      paging: { total: 3038, pages: 3, roundTrips: 2 },
    });
    const second = await big(simulation);
    expect(second).toMatchObject({ ...FETCHED, elapsedMs: ROUND_TRIP, paging: { roundTrips: 1 } });
    expect(reasons(second, 'paging')).toEqual(['cached']);
  });

  test('is neither read nor written when bypassed, and expires with the TTL', async () => {
    const simulation = new Simulation().edigd();
    for (const tokenCache of [false, true, false, true]) await big(simulation, { tokenCache });
    expect(setups(simulation)).toHaveLength(3);
    simulation.clock.time += 86_400_000;
    await big(simulation);
    expect(setups(simulation)).toHaveLength(4);
  });

  test.each([
    ['a new secret', {}],
    ['a new port', { transportPort: 55 }],
  ])('is refreshed after %s, at no cost in tries', async (_, config) => {
    const simulation = new Simulation().edigd();
    await big(simulation);
    simulation.stop('udp', { port: 54 });
    expect(await big(simulation.edigd(config), { tries: 1 })).toMatchObject(FETCHED);
    expect(setups(simulation)).toHaveLength(2);
  });

  test.each([
    ['REFUSED', 1],
    ['NXDOMAIN', 1],
    ['SERVFAIL', 2],
  ])('after %s a plain query is made, and two lookups make %i setup queries', async (name, count) => {
    const simulation = new Simulation().serve('udp', (wire) => [
      reply(wire, wire.includes('TRANSPORT') ? { rcode: RCODE[name], answer: [] } : {}),
    ]);
    const results = [await big(simulation), await big(simulation)];
    expect(results.map((result) => result.reply.protocol)).toEqual(['udp', 'udp']);
    expect(results.map(({ events }) => events.find(({ kind }) => kind === 'paging').message)).toEqual([
      expect.stringContaining(name),
      expect.stringContaining(count === 1 ? 'cache' : name),
    ]);
    expect(setups(simulation)).toHaveLength(count);
    expect((await big(simulation, { pageFallback: false })).error.code).toBe('paging');
  });
});

test('a truncated setup reply is fetched again over TCP', async () => {
  const simulation = new Simulation().edigd().serve('udp', (wire) => [truncated(wire)]);
  expect(await big(simulation)).toMatchObject(FETCHED);
});

test('a run that bypasses the cache still drops a wrong "no support"', async () => {
  const simulation = new Simulation().serve('udp', (wire) => [reply(wire, { rcode: RCODE.REFUSED, answer: [] })]);
  await big(simulation);
  await big(simulation.edigd(), { tokenCache: false });
  expect(await big(simulation)).toMatchObject(FETCHED);
});

test('pages that come far apart are waited for longer each time', async () => {
  const simulation = new Simulation().edigd();
  let freeAt = 0;
  simulation.path = (bytes, to, { port }) => {
    if (to === 'server' || port === 53) return [[bytes, 1]];
    const leavesAt = Math.max(freeAt, simulation.clock.now());
    freeAt = leavesAt + 170;
    return [[bytes, leavesAt - simulation.clock.now()]];
  };
  expect(reasons(await big(simulation), 'paging')).toEqual(['setup', 'lost', 'lost', 'lost']);
});

describe('errors', () => {
  test('error 1 leads to a new request with the same token', async () => {
    let hasFailed = false;
    const simulation = behind((wire, answer) => {
      if (wire.at(-1) !== 4 || hasFailed) return answer(wire);
      hasFailed = true;
      return [Buffer.concat([wire.subarray(0, 8), hex('01 05')])];
    });
    expect(await huge(simulation)).toMatchObject(FETCHED);
    expect(setups(simulation)).toHaveLength(1);
    expect(packets(simulation).filter(({ kind }) => kind === 'request')).toHaveLength(2);
  });

  test('a server that refuses every token ends in a plain query', async () => {
    const simulation = behind((wire) => [Buffer.concat([wire.subarray(0, 8), hex('00 05')])]);
    expect((await big(simulation)).reply.protocol).toBe('tcp');
    expect(setups(simulation)).toHaveLength(3);
  });

  test.each([
    [{ total: 65534 }, 'total 65534 is not from 10 to 65533'],
    [{ total: 0xffffffff }, 'total 4294967295 is not from 10 to 65533'],
    [{ queryId: Buffer.alloc(8) }, 'wrong query id'],
    [{ kind: 'error', code: 0, queryId: Buffer.alloc(8) }, 'wrong query id'],
  ])('%j is refused', async (change, reason) => {
    const simulation = behind(async (wire, answer) => {
      const pages = await answer(wire);
      return [altered(pages[0], change), ...pages];
    });
    const result = await big(simulation);
    expect(result).toMatchObject(FETCHED);
    expect(result.events.filter(({ outcome }) => outcome === 'refused')).toMatchObject([{ reason }]);
  });
});

test('only the missing pages are asked for again, as ranges', async () => {
  const lost = new Set([5, 6, 9]);
  const simulation = behind(async (wire, answer) =>
    (await answer(wire)).filter((page) => !lost.delete(decodeTransportPacket(page).page)),
  );
  expect(await huge(simulation)).toMatchObject({ ...FETCHED, paging: { retransmitted: 3 } });
  expect(packets(simulation).at(-1).ranges).toEqual([
    { first: 5, count: 2 },
    { first: 9, count: 1 },
  ]);
});

test.each([1, 2, 3])('bursts of %i are followed up with no timeout', async (most) => {
  const simulation = behind(async (wire, answer) =>
    (await answer(wire)).slice(0, most).map((page, _, sent) => altered(page, { count: sent.length })),
  );
  const result = await huge(simulation);
  expect(result).toMatchObject({ ...FETCHED, paging: { retransmitted: 0 } });
  expect(reasons(result, 'paging')).not.toContain('lost');
  expect(packets(simulation, 'client')).toHaveLength(result.paging.pages);
});

describe('congestion control', () => {
  test.each([
    [150, 5, null, 30],
    [150, 100, null, 4],
    [150, 0, null, 64],
    [150, 5, 8, 8],
    [150, 100, 2, 2],
  ])(
    'a round trip of %i ms and a packet time of %i ms, with limit %s, allow %i',
    (roundTripMs, packetMs, limit, pages) => {
      const packetTime = new PacketTime();
      for (let gap = 0; gap < 2; gap++) {
        expect(congestionWindow(roundTripMs, packetTime.ms, limit)).toBe(Math.min(4, limit ?? 4));
        packetTime.measureGap(packetMs);
      }
      packetTime.measureGap(1000);
      expect(congestionWindow(roundTripMs, packetTime.ms, limit)).toBe(pages);
    },
  );

  test.each([
    [50, 4],
    [10, 11],
    [0.1, 64],
  ])('on a link that takes %d ms a packet, %i pages are in flight at most', async (packetMs, most) => {
    const simulation = new Simulation().edigd();
    let freeAt = 0;
    simulation.path = (bytes, to) => {
      if (to === 'server') return [[bytes, 50]];
      freeAt = Math.max(freeAt, simulation.clock.now()) + packetMs;
      return [[bytes, freeAt - simulation.clock.now() + 50]];
    };
    const { events, paging } = await huge(simulation, { mtu: 576 });
    let inFlight = 0;
    const levels = events.map((event) => {
      inFlight += event.kind === 'page-request' ? event.pages.length : -Number(event.kind === 'page');
      return inFlight;
    });
    expect(Math.max(...levels)).toBe(most);
    expect(paging.retransmitted).toBe(0);
    expect(packets(simulation).flatMap(({ ranges = [] }) => ranges.flatMap(pagesIn))).toHaveLength(paging.pages - 4);
  });
});
