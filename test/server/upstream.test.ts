import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { MAX_PENDING_QUERIES, Upstream } from '../../src/server/upstream.ts';
import { edns, hex, query, reply, truncated } from '../support/bytes.ts';
import { SERVER, Simulation } from '../support/simulation.ts';

function gateway(udp, tcp) {
  const simulation = new Simulation().serve('udp', udp).serve('tcp', tcp);
  const upstream = new Upstream(simulation.world, { address: SERVER, port: 53 });
  const answer = (parts) => {
    const asked = decodeMessage(query('a.test', 'A', parts));
    return upstream.answer(asked.question[0], asked);
  };
  return { simulation, answer, ask: (parts) => simulation.clock.run(answer(parts)) };
}

test('OPT is hop by hop: DO and CD go up, extended errors come down, and no other option passes', async () => {
  const options = [
    { code: 3, data: hex('61') },
    { code: 15, data: hex('0006') },
  ];
  const { simulation, ask } = gateway((wire) => [
    reply(wire, { flags: FLAG.qr | FLAG.ra | FLAG.ad, edns: edns({ options }) }),
  ]);
  const answer = await ask({
    flags: FLAG.rd | FLAG.cd | FLAG.z,
    edns: edns({ udpSize: 4096, flags: 0xc040, options }),
  });
  expect(decodeMessage(simulation.sent()[0].bytes)).toMatchObject({
    flags: FLAG.rd | FLAG.cd,
    edns: edns({ flags: 0x8000 }),
  });
  expect(answer).toMatchObject({ flags: FLAG.ra | FLAG.ad, options: [options[1]] });
});

test('truncated replies are fetched again over one connection', async () => {
  const { simulation, ask } = gateway(
    (wire) => [truncated(wire)],
    (wire) => [reply(wire)],
  );
  for (let turn = 0; turn < 3; turn++) expect((await ask()).answer).toHaveLength(1);
  expect(simulation.links.filter(({ route }) => route.protocol === 'tcp')).toHaveLength(1);
});

test('an upstream without EDNS is asked without it', async () => {
  const { ask } = gateway((wire) => [
    decodeMessage(wire).edns ? reply(wire, { rcode: RCODE.FORMERR, edns: null, answer: [] }) : reply(wire),
  ]);
  expect((await ask({ edns: edns() })).answer).toHaveLength(1);
});

test.each([
  ['silence', () => []],
  ['a broken reply', (wire) => [reply(wire).subarray(0, 30)]],
  ['our own query', (wire) => [wire]],
  ['BADVERS', (wire) => [reply(wire, { rcode: RCODE.BADVERS })]],
])('%s becomes SERVFAIL before a client would give up', async (_, udp) => {
  const { simulation, ask } = gateway(udp);
  expect(await ask()).toMatchObject({ rcode: RCODE.SERVFAIL, answer: [], options: [{ code: 15 }] });
  expect(simulation.clock.now()).toBeLessThan(5000);
});

test('pending queries are capped', async () => {
  const { simulation, answer } = gateway(() => []);
  for (let count = 0; count < MAX_PENDING_QUERIES; count++) void answer();
  expect((await answer()).rcode).toBe(RCODE.SERVFAIL);
  expect(simulation.links).toHaveLength(MAX_PENDING_QUERIES);
});
