import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ShownRecords } from '../../src/engine/transfer/shown.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { SERVER, Simulation } from '../support/simulation.ts';
import { messagesFor } from '../support/transfers.ts';

const OTHER = '192.0.2.54';
/** Between messages: so long that a try is not held back past its second one. */
const SLOW_MS = 600;

/** Serves each try in turn, and the last again and again. One that lacks its closing SOA ends as `ending` says. */
function serving(tries, { ending = 'close', gapMs = 0, address = SERVER, simulation = new Simulation() } = {}) {
  let next = 0;
  const handler = (wire, peer) => {
    const messages = messagesFor(wire, tries[Math.min(next++, tries.length - 1)]);
    for (const [index, message] of messages.entries())
      simulation.clock.setTimer(index * gapMs, () => peer.send(message));
    if (ending === 'close') simulation.clock.setTimer(messages.length * gapMs, () => peer.close());
  };
  return simulation.serve('tcp', handler, { address });
}

const itemsOf = (json) =>
  json.flatMap(({ answer }) => answer.map(({ name, fields }) => fields.serial ?? name.split('.')[0]));
const asked = (simulation) => simulation.sent().map(({ route }) => route.address);

test("the text starts again from the top, after dig's line on the cut", async () => {
  const { stdout, status } = await runEdig(serving([[[5, 'a']], [[5, 'a', 5]]]), 'test AXFR +nocmd');
  expect(stdout).toMatch(
    /^test.*\na\..*\n;; communications error to .*#53: end of file\ntest.*\na\..*\ntest.*\n;; Query/,
  );
  expect(stdout).toContain('XFR size: 3 records (messages 1,');
  expect(status).toBe(0);
});

describe.each(['close', 'silence'])('after a %s', (ending) => {
  test('a short try gives way to the next, though the zone has changed', async () => {
    const tries = [
      [[5, 'a'], ['b']],
      [
        [6, 'c'],
        ['a', 6],
      ],
    ];
    const { json, status } = await runEdig(serving(tries, { ending }), 'test AXFR +json');
    expect([itemsOf(json), status]).toEqual([[6, 'c', 'a', 6], 0]);
    expect(json[0].events.map(({ kind }) => kind)).toEqual([
      'sent',
      ending === 'close' ? 'network-error' : 'timeout',
      'sent',
      'received',
    ]);
  });

  test('what a long try has shown is left out of the next, in any order and case', async () => {
    const tries = [
      [[5, 'a'], ['b']],
      [[5, 'c'], ['B']],
      [[5, 'd', 'c'], ['b'], ['a', 'e', 5]],
    ];
    const { json, status } = await runEdig(serving(tries, { ending, gapMs: SLOW_MS }), 'test AXFR +json');
    expect([itemsOf(json), status]).toEqual([[5, 'a', 'b', 'c', 'd', 'e', 5], 0]);
    expect(json.at(-1).transfer).toMatchObject({ records: 7, complete: true });
  });
});

test.each([0, SLOW_MS])('+short and +yaml double nothing with %i ms between messages', async (gapMs) => {
  const tries = [
    [[5, 'a'], ['b']],
    [[5, 'b'], ['c'], ['a', 5]],
  ];
  for (const format of ['+short', '+yaml']) {
    const { stdout, stderr, status } = await runEdig(serving(tries, { gapMs }), `test AXFR ${format}`);
    expect([stdout.match(/192\.0\.2\.1\b/g).length, stdout.match(/admin/g).length, status]).toEqual([3, 2, 0]);
    expect(stderr).toContain('end of file');
  }
});

test.each([
  ['the zone went from serial 5 to 6: discard the 3 records printed', [[6, 'a', 'b', 6]]],
  ['the records that came then were others', [[5, 'a', 5]]],
])('a try that cannot carry on from what was shown fails: %s', async (cause, second) => {
  const { json, status, stderr } = await runEdig(
    serving([[[5, 'a'], ['b']], second], { gapMs: SLOW_MS }),
    'test AXFR +json',
  );
  expect([itemsOf(json), status]).toEqual([[5, 'a', 'b'], 9]);
  expect(json.some(({ transfer }) => transfer.complete)).toBe(false);
  expect(stderr).toContain(cause);
});

test('the differences of an IXFR keep a record that is both deleted and added', async () => {
  const tries = [[[5, 3], ['a']], [[5, 3, 'a', 5, 'a', 5]]];
  const { json } = await runEdig(serving(tries, { gapMs: SLOW_MS }), 'test IXFR=3 +json');
  expect(itemsOf(json)).toEqual([5, 3, 'a', 5, 'a', 5]);
});

test('each server gets its tries, and what came last is shown when all have failed', async () => {
  const simulation = serving([[[5, 'b']]], { address: OTHER, simulation: serving([[[5, 'a']]]) });
  const resolvConf = `nameserver ${SERVER}\nnameserver ${OTHER}`;
  const { json, status } = await runEdig(simulation, 'test AXFR +json +tries=2', { resolvConf });
  expect(asked(simulation)).toEqual([SERVER, SERVER, OTHER, OTHER]);
  expect([itemsOf(json), status]).toEqual([[5, 'b'], 9]);
});

test('the next server completes what the first could not', async () => {
  const simulation = serving([[[5, 'a', 5]]], { address: OTHER, simulation: serving([[[5, 'a']]]) });
  const resolvConf = `nameserver ${SERVER}\nnameserver ${OTHER}`;
  const { json, status } = await runEdig(simulation, 'test AXFR +json +tries=1', { resolvConf });
  expect([itemsOf(json), json[0].server.address, status]).toEqual([[5, 'a', 5], OTHER, 0]);
});

test('a try without any reply counts too, and both causes are named', async () => {
  const simulation = serving([[], [[5, 'a']], []]);
  const { stderr } = await runEdig(simulation, 'test AXFR +tries=3');
  expect(asked(simulation)).toHaveLength(3);
  expect(stderr).toMatch(/cut short after 2 records: end of file; then no reply from/);
});

test('past the fingerprints that are kept, a record is never doubled and a gap never goes unseen', () => {
  const zone = Array.from({ length: 12 }, (_, index) => BigInt(index + 1) ** 9n);
  const order = fc.oneof(fc.constant(zone), fc.shuffledSubarray(zone, { minLength: zone.length }));
  fc.assert(
    fc.property(fc.nat(11), fc.nat(12), order, (cut, mostKept, second) => {
      const shown = new ShownRecords(mostKept);
      shown.add(BigUint64Array.from(zone.slice(0, cut)));
      shown.startAgain();
      const all = [...zone.slice(0, cut), ...second.filter((record) => !(shown.strikeOff(record) || shown.isLost))];
      expect(new Set(all).size).toBe(all.length);
      if (cut <= mostKept || second === zone) expect(shown.isMatched).toBe(true);
      expect(shown.isMatched).toBe(all.length === zone.length);
    }),
    { seed: 1, numRuns: 300 },
  );
});
