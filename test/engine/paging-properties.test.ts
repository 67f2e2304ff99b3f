import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { FLAG } from '../../src/codec/registry.ts';
import { Random } from '../../src/net/random.ts';
import { emptyAnswer } from '../../src/server/source.ts';
import { edns, reply } from '../support/bytes.ts';
import { shareAskedAgain } from '../support/paged-runs.ts';
import { Simulation } from '../support/simulation.ts';

const RUNS = 1000;

/** What an attacker off the path can send: the shape of a page, other data, and a wrong guess at the secret. */
function forged(bytes, route, between) {
  const copy = Buffer.from(bytes);
  const secretAt = route.port === 53 ? decodeMessage(bytes).edns?.options[0]?.offset + 8 : 0;
  if (Number.isNaN(secretAt)) return Buffer.alloc(between(0, 40));
  copy[secretAt + between(0, 3)] ^= between(1, 255);
  copy[copy.length - 5] ^= 0xff;
  return between(0, 3) === 0 ? copy.subarray(0, between(0, copy.length)) : copy;
}

async function runOnce(paging, seed, isLossy) {
  const dice = Random.seeded(`${paging} ${seed}`);
  const between = (least, most) => least + Math.floor(dice.fraction() * (most - least + 1));
  const loss = isLossy ? dice.fraction() * 0.3 : 0;
  const size = between(0, 9) === 0 ? between(0, 65_000) : between(0, 6000);
  const answerTo = ({ name }) => [
    { name, type: 65280, class: 1, ttl: 1, data: Random.seeded(`data ${seed}`).bytes(size) },
  ];
  const source = { answer: (asked) => ({ ...emptyAnswer(0), flags: FLAG.aa, answer: answerTo(asked) }) };
  const simulation = new Simulation(seed).edigd(
    { pageQuestion: seed % 3 === 0, pageBurst: between(1, 20) },
    { source },
  );
  simulation.path = (bytes, to, route) => {
    const copies = dice.fraction() < loss ? [] : [bytes];
    if (copies.length > 0 && dice.fraction() < 0.1) copies.push(bytes);
    if (to === 'client' && dice.fraction() < 0.2) copies.push(forged(bytes, route, between));
    return copies.map((copy) => [copy, between(5, 45)]);
  };
  const options = {
    paging,
    pageFallback: false,
    queryId: 1,
    pageBytes: between(512, 1232),
    mtu: between(576, 1280),
    pageAll: seed % 2 === 0,
    inflight: seed % 5 ? null : between(4, 30),
  };
  const result = await simulation.lookup('a.test', 65280, options);
  const asked = result.events.find(({ kind }) => kind === 'page-request')?.wire;
  const original = asked && reply(asked, { answer: answerTo(result.request.question), edns: edns() });
  const limit = paging === 'page' ? options.pageBytes : options.mtu - 28;
  expect(Math.max(...simulation.sent('client').map(({ bytes }) => bytes.length)), `seed ${seed}`).toBeLessThanOrEqual(
    limit,
  );
  expect(simulation.links.filter(({ isOpen }) => isOpen)).toEqual([]);
  if (!result.error) expect(result.reply.message.wire.equals(original), `seed ${seed}`).toBe(true);
  return result;
}

test.each(['page', 'transport'])(
  '%s: with loss, reordering, duplicates and forgeries, the very bytes or a clear error',
  async (paging) => {
    let failures = 0;
    for (let seed = 0; seed < RUNS; seed++) {
      const { error, reply: got } = await runOnce(paging, seed, true);
      if (!error) continue;
      failures++;
      expect({ got, ...error }).toEqual({
        got: null,
        code: expect.stringMatching(/^(paging|timeout)$/),
        message: expect.stringMatching(/came|timed out|no longer/),
      });
    }
    expect(failures).toBeLessThan(RUNS * 0.005);
  },
);

test.each(['page', 'transport'])('%s: without loss, few pages are asked for twice', async (paging) => {
  const results = [];
  for (let seed = 0; seed < RUNS; seed++) results.push(await runOnce(paging, seed, false));
  expect(results.filter(({ error }) => error)).toEqual([]);
  expect(shareAskedAgain(results)).toBeLessThan(0.05);
});
