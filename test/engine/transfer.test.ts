import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { transfer } from '../../src/engine/transfer.ts';
import { reply } from '../support/bytes.ts';
import { KEY_OPTION, macOf, sign } from '../support/signing.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';
import { messagesFor } from '../support/transfers.ts';

const serving = (handler) => new Simulation().serve('tcp', handler);

test.each([
  ['AXFR', [[5, 'a', 5]]],
  ['AXFR', [[5], ['a'], ['b', 5]]],
  ['AXFR', [[5, 5]]],
  ['IXFR=5', [[5]]],
  ['IXFR=6', [[5]]],
  ['IXFR=3', [[5], ['a', 5]]],
  ['IXFR=4294967295', [[5], ['a', 5]]],
  ['IXFR=3', [[5, 3, 'a', 4, 'b'], [4, 'c', 5], ['d'], [5]]],
])('%s of %j ends at its last record', async (type, shape) => {
  const { json, status } = await runEdig(
    serving((wire) => messagesFor(wire, shape)),
    `test ${type} +json`,
  );
  expect(json.map((line) => [line.answer.length, line.transfer.complete])).toEqual(
    shape.map((items, index) => [items.length, index === shape.length - 1]),
  );
  expect(status).toBe(0);
});

test('an IXFR query carries the serial that we have', async () => {
  const simulation = serving((wire) => messagesFor(wire, [[5]]));
  await runEdig(simulation, 'test IXFR=5');
  expect(decodeMessage(simulation.sent()[0].bytes)).toMatchObject({
    flags: 0,
    authority: [{ type: 6, data: { serial: 5 } }],
  });
});

test('+onesoa leaves out the closing SOA', async () => {
  const { stdout } = await runEdig(
    serving((wire) => messagesFor(wire, [[5, 'a'], [5]])),
    'test AXFR +onesoa',
  );
  expect(stdout.match(/\tSOA\t/g)).toHaveLength(1);
  expect(stdout).toContain(';; XFR size: 3 records (messages 2, ');
});

test.each([
  ['the server answered REFUSED', (wire) => [reply(wire, { rcode: RCODE.REFUSED, answer: [] })]],
  ['cut short after 2 records: timed out', (wire) => messagesFor(wire, [[5, 'a']])],
  [
    'cut short after 2 records: end of file',
    (wire, peer) => void [peer.send(messagesFor(wire, [[5, 'a']])[0]), peer.close()],
  ],
  ['does not start with an SOA', (wire) => messagesFor(wire, [['a', 5]])],
  ['starts with serial 5 and ends with 6', (wire) => messagesFor(wire, [[5, 'a', 6]])],
  ['records follow the closing SOA', (wire) => messagesFor(wire, [[5, 5, 'a']])],
  [
    'malformed message at byte',
    (wire) => messagesFor(wire, [[5], ['a', 5]]).map((bytes, index) => (index ? bytes.subarray(0, 30) : bytes)),
  ],
])('exit 9: %s', async (cause, handler) => {
  const text = await runEdig(serving(handler), 'test AXFR');
  expect(text).toMatchObject({
    status: 9,
    stdout: expect.stringMatching(/; Transfer failed\.\n$/),
    stderr: expect.stringContaining(cause),
  });
  expect((await runEdig(serving(handler), 'test AXFR +json')).json.at(-1)).toMatchObject({
    status: null,
    error: { message: expect.stringContaining(cause) },
  });
});

test.each([
  ['whole', (messages) => messages, 0, ''],
  [
    'with a signed message changed',
    (messages) => messages.with(2, Buffer.from(messages[2].toString('latin1').replace('\x01c', '\x01x'), 'latin1')),
    9,
    'does not match',
  ],
  [
    'with an unsigned message changed',
    (messages) => messages.with(1, Buffer.from(messages[1].toString('latin1').replace('\x01b', '\x01x'), 'latin1')),
    9,
    'does not match',
  ],
  ['with a message left out', (messages) => messages.toSpliced(1, 1), 9, 'does not match'],
  ['with its last signature taken off', (messages, bare) => messages.with(2, bare[2]), 9, 'not signed'],
])('a signed transfer %s', async (_, tamper, status, cause) => {
  const simulation = serving((wire) => {
    const now = Math.floor(simulation.clock.wallTime() / 1000);
    const bare = messagesFor(wire, [[5, 'a'], ['b'], ['c', 5]]);
    const first = sign(bare[0], now, { previous: macOf(wire) });
    return tamper(
      [first.wire, bare[1], sign(bare[2], now, { previous: first.mac, unsigned: [bare[1]], isLater: true }).wire],
      bare,
    );
  });
  expect(await runEdig(simulation, `test AXFR -y ${KEY_OPTION}`)).toMatchObject({
    status,
    stderr: expect.stringContaining(cause),
  });
});

describe.each(['+noshort', '+short', '+short +tries=1', '+yaml', '+json', '+json=rfc8427'])('with %s', (format) => {
  const signedAround = (change) => (wire) => {
    const now = Math.floor(new Simulation().clock.wallTime() / 1000);
    const bare = messagesFor(wire, [[5], ['b'], [5]]);
    const first = sign(bare[0], now, { previous: macOf(wire) });
    const last = sign(bare[2], now, { previous: first.mac, unsigned: [bare[1]], isLater: true });
    return [first.wire, ...change(bare[1], last.wire)];
  };
  const run = (change) => runEdig(serving(signedAround(change)), `test AXFR -y ${KEY_OPTION} ${format}`);

  test('an unsigned message is shown once the next MAC holds', async () => {
    expect(await run((middle, last) => [middle, last])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('192.0.2.1'),
    });
  });

  test.each([
    ['is altered', (middle, last) => [Buffer.from(middle).fill(9, 20, 21), last]],
    ['is the last to come', (middle) => [middle]],
    ['is malformed', (middle) => [Buffer.from(middle).fill(2, 7, 8)]],
    ['has an error code', (middle) => [Buffer.from(middle).fill(2, 3, 4)]],
    ['comes 100 times', (middle) => Array(100).fill(middle)],
  ])('nothing is shown of an unsigned message that %s', async (_, change) => {
    expect(await run(change)).toMatchObject({
      status: 9,
      stdout: expect.not.stringMatching(/192\.0\.2\.1\b|C0000201/i),
    });
  });
});

test('TC does not excuse a message that is cut', async () => {
  const handler = (wire) => {
    const [first, middle, last] = messagesFor(wire, [[5], ['a', 'b'], [5]]);
    return [first, Buffer.from(middle.subarray(0, -2)).fill(0x86, 2, 3), last];
  };
  expect(await runEdig(serving(handler), 'test AXFR')).toMatchObject({
    status: 9,
    stderr: expect.stringContaining('malformed'),
  });
});

test('a transfer stops reading while its consumer does', async () => {
  const simulation = serving((wire) => messagesFor(wire, [[5], ...Array(50).fill(['a']), [5]]));
  const seen = [];
  async function show({ progress }) {
    if (seen.length === 0) await new Promise((resolve) => simulation.clock.setTimer(60_000, resolve));
    seen.push({ ...progress, isPaused: simulation.links[0].isPaused });
  }
  const request = simulation.request('test', 'AXFR', { protocol: 'tcp' });
  await simulation.clock.run(transfer(simulation.engine, request, { show, takesRepeats: true }));
  expect(seen[0].isPaused).toBe(true);
  expect(seen.at(-1)).toMatchObject({ messages: 52, complete: true });
});
