// Whatever works in turn must work side by side.
import { describe, expect, test } from 'vitest';
import { RCODE } from '../../src/codec/registry.ts';
import { sleep } from '../../src/net/clock.ts';
import { reply, soa, truncated } from '../support/bytes.ts';
import { nameList } from '../support/shell.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const batch = (simulation, stdin, options = '', more = {}) =>
  runEdig(simulation, `-f - +short ${options}`, { stdin, ...more });
const refusal = (wire, rcode) => reply(wire, { rcode, answer: [] });

/** Notes the most links that were open at once. */
function watched(simulation) {
  const { network } = simulation.world;
  const { open } = network;
  const seen = { most: 0 };
  network.open = (route, listener) => {
    const link = open(route, listener);
    seen.most = Math.max(seen.most, simulation.links.filter(({ isOpen }) => isOpen).length);
    return link;
  };
  return seen;
}

/** Works on `limit` queries at once, and does `otherwise` with the rest. */
function limited(protocol, limit, otherwise) {
  const simulation = new Simulation();
  let busy = 0;
  return simulation.serve(protocol, async (wire, peer) => {
    if (busy >= limit) return otherwise(wire, peer);
    busy++;
    await sleep(simulation.clock, 50);
    busy--;
    return [reply(wire)];
  });
}

/** Answers `perSecond` queries in each second. In turn, 50 would come. */
function rateLimited(perSecond, otherwise) {
  const simulation = new Simulation();
  const counts = [];
  return simulation.serve('udp', (wire) => {
    const second = Math.floor(simulation.clock.now() / 1000);
    counts[second] = (counts[second] ?? 0) + 1;
    return counts[second] > perSecond ? otherwise(wire) : [reply(wire)];
  });
}

describe('a server that answers in turn answers the batch', () => {
  const close = (_, peer) => peer.close();

  test.each([
    ['closes all but 5 connections', '+tcp', () => limited('tcp', 5, close)],
    ['closes all but 1', '+tcp +tries=1', () => limited('tcp', 1, close)],
    ['closes only the last', '+tcp +tries=1', () => limited('tcp', 31, close)],
    ['truncates, and then closes', '', () => limited('tcp', 5, close).serve('udp', (wire) => [truncated(wire)])],
    ['drops all but 4 queries', '+tries=1', () => limited('udp', 4, () => [])],
    ['fails all but 10', '', () => limited('udp', 10, (wire) => [refusal(wire, RCODE.SERVFAIL)])],
    ['refuses all but 30', '', () => limited('udp', 30, (wire) => [refusal(wire, RCODE.REFUSED)])],
    ['drops past 60 a second', '+tries=1', () => rateLimited(60, () => [])],
    ['refuses past 60 a second', '', () => rateLimited(60, (wire) => [refusal(wire, RCODE.REFUSED)])],
  ])('one that %s', async (_, options, make) => {
    const { status, stdout, stderr } = await batch(make(), nameList(400), options);
    expect([status, stdout]).toEqual([0, '192.0.2.1\n'.repeat(400)]);
    expect(stderr).toMatch(/^;; Warning, 192\.0\.2\.53#53 .* asking fewer at once\n$/);
  });

  test('one that drops the first try of many lookups, and every try of one', async () => {
    const tries = new Map();
    const simulation = new Simulation().serve('udp', (wire) => {
      const label = wire.toString('latin1', 13, 13 + wire[12]);
      tries.set(label, (tries.get(label) ?? 0) + 1);
      const dropped = label === 'h20' ? 3 : Number(/[05]$/.test(label));
      return tries.get(label) > dropped ? [reply(wire)] : [];
    });
    const { status, stdout, stderr } = await batch(simulation, nameList(40));
    expect([status, stdout, stderr.includes('fewer')]).toEqual([0, '192.0.2.1\n'.repeat(40), true]);
  });
});

describe('a failure that is not from crowding stands, at little cost', () => {
  test.each([
    ['a dead server', () => true, 100],
    ['one silent name', (wire) => wire.includes('h50'), 100],
    ['ten silent names', (wire) => /h2\d/.test(wire), 101],
  ])('%s', async (_, isSilent, queries) => {
    const simulation = new Simulation().serve('udp', (wire) => (isSilent(wire.subarray(12, 17)) ? [] : [reply(wire)]));
    const { status, stderr } = await batch(simulation, nameList(100), '+tries=1');
    expect([status, simulation.sent().length, stderr.includes('fewer')]).toEqual([9, queries, false]);
    expect(simulation.clock.now()).toBeLessThan(21_000);
  });

  test.each([
    ['loss', () => [], 16_000],
    ['SERVFAIL', (wire) => [refusal(wire, RCODE.SERVFAIL)], 1000],
  ])('scattered %s is neither asked again nor waited for', async (_, fault, mostMs) => {
    let count = 0;
    const simulation = new Simulation().serve('udp', (wire) => (++count % 10 === 0 ? fault(wire) : [reply(wire)]));
    const { stdout, stderr } = await batch(simulation, nameList(600), '+tries=1');
    expect([stdout, count, stderr.includes('fewer')]).toEqual(['192.0.2.1\n'.repeat(540), 600, false]);
    expect(simulation.clock.now()).toBeLessThan(mostMs);
  });
});

describe('what runs at once', () => {
  const zones = () => new Simulation().serve('tcp', (wire) => [reply(wire, { answer: [soa('test'), soa('test')] })]);
  const names = () => new Simulation().serve('udp', (wire) => [reply(wire)]);

  test.each([
    ['transfers', zones, 'test AXFR\n', '', {}, 1],
    ['transfers, with +parallel', zones, 'test AXFR\n', '+parallel=3', {}, 3],
    ['lines with one source port', names, '-b 127.0.0.1#5353 a.test\n', '+parallel=3', {}, 1],
    ['lookups with few files to open', names, 'a.test\n', '', { descriptorLimit: 40 }, 6],
  ])('%s', async (_, make, line, options, more, most) => {
    const simulation = make();
    const seen = watched(simulation);
    expect([(await batch(simulation, line.repeat(40), options, more)).status, seen.most]).toEqual([0, most]);
  });

  test('checks of one server take turns', async () => {
    const peaks = [];
    for (const count of [1, 3]) {
      const simulation = new Simulation().edigd();
      const seen = watched(simulation);
      await batch(simulation, '@192.0.2.53 example +check=basic\n'.repeat(count));
      peaks.push(seen.most);
    }
    expect(peaks[1]).toBe(peaks[0]);
  });
});

test.each([
  ['', 0],
  ['+expect=flag:aa', 9],
  ['+check', 9],
  ['+everyns', 9],
])('a batch of only comments with %j exits %i', async (options, status) => {
  expect((await batch(new Simulation(), '# nothing\n\n', options)).status).toBe(status);
});
