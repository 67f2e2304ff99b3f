// What +check makes of a forwarder, and what its verdict says beyond the checks.
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { Random } from '../../src/net/random.ts';
import { reply } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { ONE_WAY_MS, SERVER, Simulation } from '../support/simulation.ts';

const CHECKED = '192.0.2.1';
const UPSTREAM_MS = 5;

/** edigd, with each response to a query that `applies` put through `change`; nothing from that is a drop. */
const changing = (applies, change) => (answer) => async (wire) => {
  const responses = await answer(wire);
  if (!applies(decodeMessage(wire))) return responses;
  return change ? [encodeMessage({ ...decodeMessage(responses[0]), ...change })] : [];
};

/** As dnsmasq does, it gives the reply to the first of some equal questions to them all. The seed shuffles them. */
function forwarder(seed, upstream = (answer) => answer) {
  const simulation = new Simulation(seed);
  const dice = Random.seeded(`order ${seed}`);
  simulation.path = (bytes, to) => [[bytes, ONE_WAY_MS + (to === 'server' ? 8 * dice.fraction() : 0)]];
  const inFlight = new Map();
  const merging = (answer) => async (wire) => {
    const key = JSON.stringify(decodeMessage(wire).question);
    if (!inFlight.has(key)) {
      const delay = new Promise((resolve) => simulation.clock.setTimer(UPSTREAM_MS, resolve));
      inFlight.set(
        key,
        delay.then(() => inFlight.delete(key) && answer(wire)),
      );
    }
    return (await inFlight.get(key)).map((packet) => Buffer.concat([wire.subarray(0, 2), packet.subarray(2)]));
  };
  const wrap = (answer, role) => (role === 'udp' ? merging(upstream(answer)) : answer);
  return simulation.edigd({ maxUdpSize: 4096 }, { wrap, address: CHECKED });
}

describe('behind a forwarder that merges equal questions', () => {
  test.each([
    ['no fault', undefined, []],
    [
      'an echoed flag',
      changing(({ edns }) => edns?.version === 0 && edns.flags === 0x40, { rcode: RCODE.FORMERR }),
      ['edns.unknown-flag'],
    ],
    ['a dropped query', changing(({ flags }) => flags & FLAG.z), ['basic.z']],
  ])('a server with %s gets the same results whatever the order', async (_, upstream, faults) => {
    for (let seed = 0; seed < 10; seed++) {
      const { json } = await runEdig(forwarder(seed, upstream), `@${CHECKED} big.example TXT +check +json`);
      const notPassed = json[0].checks.filter(({ result }) => result !== 'pass').map(({ id }) => id);
      expect([notPassed, json[0].verdict], `seed ${seed}`).toEqual([
        faults,
        expect.not.stringMatching(/loss|reorders|rate/),
      ]);
    }
  });
});

const served = (wrap) => new Simulation().edigd({}, { address: CHECKED, wrap });

test('a dropped probe that only warns costs less than a second more', async () => {
  const simulation = served(changing(({ flags }) => flags & FLAG.tc));
  const { stdout, status } = await runEdig(simulation, `@${CHECKED} example +check=basic +short`);
  expect([status, stdout]).toEqual([0, `${CHECKED} basic.tc warn no reply\n`]);
  expect(simulation.clock.now()).toBeLessThan(1000);
});

test('the types group asks for each data type, names those that fail, and is not part of basic', async () => {
  const simulation = served(changing(({ question }) => question[0]?.type === TYPE.HTTPS, { rcode: RCODE.NOTIMP }));
  const asked = () => simulation.sent().map(({ bytes }) => decodeMessage(bytes).question[0]?.type);
  await runEdig(simulation, `@${CHECKED} example +check=basic`);
  expect(asked()).not.toContain(TYPE.CAA);
  const { json, status } = await runEdig(simulation, `@${CHECKED} example +check=types +json`);
  expect([status, json[0].checks]).toMatchObject([
    0,
    [{ id: 'basic.types', result: 'warn', detail: 'HTTPS: NOTIMP, not NOERROR' }],
  ]);
  expect(asked()).toEqual(expect.arrayContaining([TYPE.CAA, TYPE.DLV]));
  expect([TYPE.OPT, TYPE.AXFR, TYPE.ANY, TYPE.TSIG].filter((type) => asked().includes(type))).toEqual([]);
});

test('the command to repeat a check keeps a port that came with the address', async () => {
  const { json } = await runEdig(new Simulation(), `@${CHECKED}:5300 example +check +json`);
  expect(json[0].checks[0].repeat).toContain(`@${CHECKED} -p 5300 `);
});

test('a run in which every check is skipped says so, with +short too', async () => {
  const line = `@${CHECKED} example +check=page`;
  const plain = () => served(changing(({ edns }) => edns?.options.length > 0, { edns: null }));
  expect((await runEdig(plain(), `${line} +json`)).json[0].verdict).toMatch(/^Nothing could be tested/);
  expect((await runEdig(plain(), `${line} +short`)).stderr).toContain('every check');
});

test("a failure of the user's own question is not hidden by a sound apex", async () => {
  const simulation = served(
    changing(({ question }) => question[0]?.type === TYPE.A, { rcode: RCODE.SERVFAIL, answer: [] }),
  );
  expect((await runEdig(simulation, `@${CHECKED} www.example +check=size +json`)).json[0].verdict).toContain(
    'gives SERVFAIL for www.example. A',
  );
});

describe("the system's resolver", () => {
  const saying = (status) => (wire) => [reply(wire, { flags: FLAG.qr | FLAG.ra, rcode: RCODE[status], answer: [] })];

  test.each([
    ['www.example', saying('SERVFAIL'), 'SERVFAIL'],
    ['www.example', saying('NXDOMAIN'), 'NXDOMAIN'],
    ['www.example', () => [], 'no usable reply'],
  ])('is reported when it fails for %s', async (name, resolver, seen) => {
    const remark = `resolver, ${SERVER}, gives ${seen} for ${name}. A; to find the cause, run: edig ${name}. A +why`;
    for (const [format, stream] of [
      ['+json', 'stdout'],
      ['+short', 'stderr'],
      ['', 'stdout'],
    ]) {
      const run = await runEdig(served().serve('udp', resolver), `@${CHECKED} ${name} +check ${format}`);
      expect([run.status, run[stream].replace(/\s+/g, ' ')]).toEqual([0, expect.stringContaining(remark)]);
    }
  });

  test.each([
    ['www.example', 'NOERROR'],
    ['gone.example', 'NXDOMAIN'],
  ])('is not mentioned when it agrees on %s', async (name, status) => {
    const { stdout } = await runEdig(served().serve('udp', saying(status)), `@${CHECKED} ${name} +check`);
    expect(stdout).toContain('Only the server and the path to it were tested.');
    expect(stdout).not.toContain('+why');
  });

  test.each([
    ['@127.0.0.2', SERVER, false],
    ['@::1', SERVER, false],
    ['@::ffff:127.0.0.2', SERVER, false],
    ['@127.0.0.2', '127.0.0.53', true],
    ['@127.0.0.2:5300', '127.0.0.53', false],
    ['@127.0.0.2 -p 5300', '127.0.0.53', false],
    [`@${CHECKED} -p 5300`, SERVER, false],
    [`@${CHECKED}`, SERVER, true],
  ])('in a check of %s, %s is asked: %s', async (at, address, isAsked) => {
    const simulation = new Simulation();
    await runEdig(simulation, `${at} example +check`, { resolvConf: `nameserver ${address}` });
    expect(simulation.sent().some(({ route }) => route.address === address)).toBe(isAsked);
  });
});
