// Paging on paths that lose, reorder and queue. The clock is simulated, so the times are exact.
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { findOption } from '../../src/codec/message.ts';
import { decodePageResponse } from '../../src/codec/paging/page-option.ts';
import { decodeTransportPacket } from '../../src/codec/paging/transport-packet.ts';
import { lookup } from '../../src/engine/lookup.ts';
import { sleep } from '../../src/net/clock.ts';
import { emptyAnswer } from '../../src/server/source.ts';
import { fetchFrom, pagedRuns, requestFor, serving, shareAskedAgain, useModel } from '../support/paged-runs.ts';
import { Simulation } from '../support/simulation.ts';

const ROUND_TRIP = 50;
/** The slack before any loss is proven, when many pages are still to come. */
const WARY_MS = 40;
const PROTOCOLS = ['page', 'transport'];
const SIZES = [3000, 30_000];
const EACH = PROTOCOLS.flatMap((paging) => SIZES.map((size) => [paging, size]));

const pageIn = (bytes, { port }) =>
  port === 53 ? decodePageResponse(findOption(decodeMessage(bytes), 65053)).page : decodeTransportPacket(bytes).page;
const requestsOf = ({ events }) => events.filter(({ kind }) => kind === 'page-request');
const askedAgain = (result) =>
  requestsOf(result).flatMap(({ atMs, again }) => (again.length > 0 ? [[atMs, again]] : []));
const percentile = (results, share) =>
  results.map(({ elapsedMs }) => elapsedMs).sort((a, b) => a - b)[Math.floor(results.length * share)];

/** Fetches once on a clean path, for the token, and then with `isLost(bytes, to, route)` deciding. */
async function fetchLosing(size, settings, isLost) {
  const simulation = useModel(serving(size), {});
  await fetchFrom(simulation, settings);
  simulation.path = (bytes, to, route) => (isLost(bytes, to, route) ? [] : [[bytes, ROUND_TRIP / 2]]);
  return fetchFrom(simulation, settings);
}

/** Each of these pages is lost as often as it is named. */
function losingPages(...pages) {
  return (bytes, to, route) => {
    const at = to === 'client' ? pages.indexOf(pageIn(bytes, route)) : -1;
    return at >= 0 && pages.splice(at, 1).length > 0;
  };
}

describe.each(PROTOCOLS)('%s', (paging) => {
  const last = paging === 'page' ? 25 : 24;

  test('an overtaken page is asked for again after a quarter of the round trip', async () => {
    const result = await fetchLosing(30_000, { paging }, losingPages(9));
    expect(askedAgain(result)).toEqual([[2.25 * ROUND_TRIP, [9]]]);
    expect(result).toMatchObject({ elapsedMs: 3.25 * ROUND_TRIP, paging: { retransmitted: 1, roundTrips: 3 } });
  });

  test('the last pages are timed at 1.25 round trips', async () => {
    const result = await fetchLosing(30_000, { paging }, losingPages(last - 1, last));
    expect(askedAgain(result).map(([atMs]) => atMs - ROUND_TRIP)).toContain(1.25 * ROUND_TRIP);
    expect(result).toMatchObject({ elapsedMs: 3.25 * ROUND_TRIP, paging: { retransmitted: 2 } });
  });

  test("pages that keep coming do not restart a lost one's timer", async () => {
    const result = await fetchLosing(60_000, { paging, inflight: 4 }, losingPages(5));
    const { atMs: askedAt } = requestsOf(result).find(({ pages }) => pages.includes(5));
    expect(askedAgain(result)).toEqual([[askedAt + ROUND_TRIP + WARY_MS, [5]]]);
  });

  test('a page that is lost again and again is waited for longer, but keeps its cookie alive', async () => {
    const result = await fetchLosing(30_000, { paging }, losingPages(...Array(8).fill(last)));
    const times = askedAgain(result).map(([atMs]) => atMs);
    const waits = times.slice(1).map((atMs, index) => atMs - times[index]);
    expect(waits).toEqual([62.5, 125, 360, 720, 1090, 1090, 1090]);
    expect(requestsOf(result).filter(({ initial }) => initial)).toHaveLength(1);
  });

  test('when a whole window is lost, four pages probe before the rest are asked for', async () => {
    const first = paging === 'page' ? 1 : 4;
    const window = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    const result = await fetchLosing(30_000, { paging }, losingPages(...window));
    const [[probedAt]] = askedAgain(result);
    const probes = askedAgain(result).filter(([atMs]) => atMs === probedAt);
    expect(probes.flatMap(([, pages]) => pages)).toEqual(window.slice(-4));
    expect(result).toMatchObject({ elapsedMs: probedAt + 2 * ROUND_TRIP, paging: { retransmitted: window.length } });
  });

  test('a lost first request costs 250 ms and no try', async () => {
    let sent = 0;
    const result = await fetchLosing(400, { paging, tries: 1 }, () => sent++ === 0);
    expect(result).toMatchObject({ elapsedMs: 250 + ROUND_TRIP, paging: { retransmitted: 1, roundTrips: 2 } });
  });

  test('the first request goes again at doubling intervals, all within one timeout', async () => {
    const simulation = new Simulation().edigd({}, { source: { answer: () => new Promise(() => undefined) } });
    const result = await fetchFrom(simulation, { paging, tries: 1, tokenCache: false });
    const times = requestsOf(result).map(({ atMs }) => atMs);
    expect(times.map((atMs) => atMs - times[0])).toEqual([0, 250, 750, 1750, 3750]);
    expect([result.error.code, result.elapsedMs - times[0]]).toEqual(['paging', 5000]);
  });

  test('a slow server that answers every copy is read once, with nothing asked for again', async () => {
    const slowly = (answer, role) => async (wire) => {
      if (role !== 'udp' || paging === 'page') await sleep(simulation.clock, 400);
      return answer(wire);
    };
    const simulation = serving(30_000, { wrap: slowly });
    const result = await fetchFrom(simulation, { paging });
    expect(result).toMatchObject({ error: null, paging: { retransmitted: 0 } });
    const unwanted = result.events.filter(({ kind, outcome }) => kind === 'page' && outcome !== 'new');
    expect(new Set(unwanted.map(({ outcome, reason }) => `${outcome}: ${reason}`))).toEqual(
      new Set(['duplicate: it answers another copy of the question']),
    );
  });
});

test('transport: a quick reply to a probe is not taken for a short burst of the request before', async () => {
  const simulation = useModel(serving(30_000), {});
  await fetchFrom(simulation, { paging: 'transport' });
  let followUps = 0;
  simulation.path = (bytes) => {
    const isFollowUp = decodeTransportPacket(bytes).kind === 'follow-up';
    if (isFollowUp && ++followUps === 2) return [];
    return [[bytes, followUps > 2 ? 1 : ROUND_TRIP / 2]];
  };
  const result = await fetchFrom(simulation, { paging: 'transport' });
  expect(result).toMatchObject({ error: null, paging: { retransmitted: 19 } });
  expect(result.events.filter(({ reason }) => reason === 'short-burst')).toEqual([]);
});

test('a lost setup query costs 250 ms and no try', async () => {
  const simulation = serving(3000);
  simulation.path = (bytes) => (simulation.log.length === 1 ? [] : [[bytes, ROUND_TRIP / 2]]);
  const result = await fetchFrom(simulation, { paging: 'transport', tries: 1 });
  expect(result).toMatchObject({ error: null, elapsedMs: 250 + 2 * ROUND_TRIP });
});

test('with no cookie to tell them apart, the pages of two answers to one question never mix', async () => {
  let answers = 0;
  const answer = ({ name }) => ({
    ...emptyAnswer(0),
    answer: [{ name, type: 65280, class: 1, ttl: 1, data: Buffer.alloc(3000, ++answers) }],
  });
  const simulation = new Simulation().edigd({ pageCookies: false }, { source: { answer } });
  // The first answer comes late and without its second page, just before the whole of the second.
  simulation.path = (bytes, to, route) => {
    if (to === 'server' || answers > 1) return [[bytes, 10]];
    return pageIn(bytes, route) === 1 ? [] : [[bytes, 255]];
  };
  const { reply } = await fetchFrom(simulation, { paging: 'page', pageAll: true });
  expect(new Set(reply.message.answer[0].data)).toEqual(new Set([3]));
});

describe.each(EACH)('%s, %i bytes at 50 ms', (paging, size) => {
  // UDP and then TCP take 3 round trips for 3 kB and 4 for 30 kB, and a second more if the handshake is lost.
  const plainMs = (size === 3000 ? 3 : 4) * ROUND_TRIP;

  test('5% loss adds little', async () => {
    const results = await pagedRuns(100, size, { loss: 0.05 }, { paging });
    expect(percentile(results, 0.5)).toBeLessThanOrEqual(plainMs - 0.75 * ROUND_TRIP);
    expect(percentile(results, 0.9)).toBeLessThanOrEqual(0.5 * (plainMs + 1000));
  });

  test('at 20% loss, 100 of 100 come whole', async () => {
    const results = await pagedRuns(100, size, { loss: 0.2 }, { paging });
    const whole = results.filter(({ reply }) => reply?.message.answer[0].data.equals(Buffer.alloc(size, 1)));
    expect(whole).toHaveLength(100);
  });

  test.each([
    { jitterMs: 20 },
    { held: 0.1, holdMs: 30 },
    { held: 0.25, holdMs: 30 },
    { bitsPerSecond: 1e6 },
    { bitsPerSecond: 64e3 },
    { bitsPerSecond: 1e6, jitterMs: 20 },
    { stallMs: 100 },
  ])('with %j, under a tenth of the pages are asked for again, even by a first lookup', async (path) => {
    const results = [];
    for (let seed = 0; seed < (size === 3000 ? 30 : 8); seed++)
      results.push(await fetchFrom(useModel(serving(size, { seed }), path, seed), { paging }));
    expect(shareAskedAgain(results)).toBeLessThan(0.1);
  });

  test('a batch learns of packets held for a whole round trip', async () => {
    expect(shareAskedAgain(await pagedRuns(40, size, { held: 0.25, holdMs: 50 }, { paging }))).toBeLessThan(0.1);
  });
});

test.each(PROTOCOLS)('%s: lookups side by side do not take the queue of a slow link for loss', async (paging) => {
  const simulation = useModel(serving(30_000), { bitsPerSecond: 1e6 });
  const lookups = Array.from({ length: 32 }, () => lookup(simulation.engine, requestFor(simulation, { paging })));
  const results = await simulation.clock.run(Promise.all(lookups));
  expect(results.filter(({ error }) => error)).toEqual([]);
  expect(shareAskedAgain(results)).toBe(0);
});
