import { describe, expect, test } from 'vitest';
import { CHECKS } from '../../src/check/diagnose.ts';
import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { findOption } from '../../src/codec/message.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { Random } from '../../src/net/random.ts';
import { edns, hex, ns, record, reply } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { ONE_WAY_MS, SERVER, Simulation } from '../support/simulation.ts';

const LARGE = { maxUdpSize: 4096 };
const DO = 0x8000;

async function check(simulation, line = 'big.example TXT +check') {
  const { json, status } = await runEdig(simulation, `@${SERVER} ${line} +json`);
  const graded = (...grades) => json[0].checks.filter(({ result }) => grades.includes(result)).map(({ id }) => id);
  return { ...json[0], status, graded, byId: Object.fromEntries(json[0].checks.map((entry) => [entry.id, entry])) };
}

/** edigd, but where `applies(query, role, peer)`, its response goes through `change`. Nothing from that is a drop. */
function broken(applies, change = () => undefined, config = LARGE) {
  const wrap = (answer, role) => async (wire, peer) => {
    const responses = await answer(wire);
    if (role === 'transport' || !applies(decodeMessage(wire), role, peer)) return responses;
    const changed = await change(decodeMessage(responses[0]), { wire, answer, peer });
    return changed ? [changed].flat().map((item) => (Buffer.isBuffer(item) ? item : encodeMessage(item))) : [];
  };
  return new Simulation().edigd(config, { wrap });
}

const hasBit = (bit) => (asked) => asked.flags & FLAG[bit];
const withBit = (bit, on) => (response) => ({
  ...response,
  flags: on ? response.flags | FLAG[bit] : response.flags & ~FLAG[bit],
});
const withEdns = (parts) => (response) => ({ ...response, edns: { ...response.edns, ...parts } });
const withStatus = (name) => (response) => ({ ...response, rcode: RCODE[name], answer: [] });
const ednsIs =
  (version, flags = 0, option = false) =>
  (asked) =>
    asked.edns?.version === version && asked.edns.flags === flags && Boolean(findOption(asked, 100)) === option;
const atSize = (size) => (asked, role) => role === 'udp' && asked.edns?.udpSize === size;
const asIfAskedAt =
  (udpSize) =>
  (_, { wire, answer }) =>
    answer(encodeMessage({ ...decodeMessage(wire), edns: edns({ udpSize }) }));
const ECHO = { options: [{ code: 100, data: hex('') }] };
const signature = {
  typeCovered: 6,
  algorithm: 13,
  labels: 1,
  originalTtl: 1,
  expiration: 1,
  inception: 1,
  keyTag: 1,
  signer: '\0',
  signature: hex('00'),
};

function idleServer(closeAfterMs) {
  const simulation = new Simulation();
  const serve = simulation.serve.bind(simulation);
  const onOpen = (peer) => closeAfterMs && simulation.clock.setTimer(closeAfterMs, peer.close);
  simulation.serve = (protocol, handler, where) =>
    serve(protocol, handler, { ...where, onOpen: protocol === 'tcp' ? onOpen : undefined });
  return simulation.edigd();
}

function pipelineDropper() {
  const lastAt = new WeakMap();
  const simulation = broken((_, role, peer) => {
    const isAtOnce = role === 'tcp' && lastAt.get(peer) === simulation.clock.now();
    lastAt.set(peer, simulation.clock.now());
    return isAtOnce;
  });
  return simulation;
}

const flipLastText = (packet) => Buffer.from(packet.toString('latin1').replace('big 1 of', 'bag 1 of'), 'latin1');

const BREAKAGES = [
  ['basic.soa', 'fail', () => broken((asked, role) => role === 'udp' && !asked.edns)],
  ['basic.unknown-type', 'fail', () => broken((asked) => asked.question[0]?.type === 1000, withStatus('NOTIMP'))],
  ['basic.cd', 'fail', () => broken(hasBit('cd'))],
  ['basic.ad', 'fail', () => broken(hasBit('ad'), withStatus('FORMERR'))],
  ['basic.rd', 'fail', () => broken(hasBit('rd'), withBit('rd', false))],
  ['basic.aa', 'warn', () => broken(hasBit('aa'), withStatus('FORMERR'))],
  ['basic.ra', 'warn', () => broken(hasBit('ra'), withStatus('REFUSED'))],
  ['basic.tc', 'warn', () => broken(hasBit('tc'))],
  ['basic.types', 'warn', () => broken((asked) => asked.question[0]?.type === TYPE.CAA), 'example +check=basic,types'],
  ['basic.z', 'fail', () => broken(hasBit('z'), withBit('z', true))],
  [
    'basic.opcode',
    'fail',
    () =>
      broken(
        (asked) => asked.opcode === 15,
        (response) => ({ ...response, opcode: 0 }),
      ),
  ],
  [
    'edns.plain',
    'fail',
    () =>
      broken(
        (asked) => asked.edns,
        (response) => ({ ...response, edns: null }),
      ),
  ],
  ['edns.version', 'fail', () => broken(ednsIs(1), withStatus('NOERROR'))],
  ['edns.unknown-option', 'fail', () => broken(ednsIs(0, 0, true), withEdns(ECHO))],
  ['edns.unknown-flag', 'fail', () => broken(ednsIs(0, 0x40), withEdns({ flags: 0x40 }))],
  ['edns.version-flag', 'fail', () => broken(ednsIs(1, 0x40), withEdns({ flags: 0x40 }))],
  ['edns.version-option', 'fail', () => broken(ednsIs(1, 0, true), withEdns(ECHO))],
  [
    'edns.do',
    'fail',
    () =>
      broken(ednsIs(0, DO), (response) => ({
        ...response,
        answer: [...response.answer, record('example', 'RRSIG', signature)],
        edns: edns(),
      })),
  ],
  ['edns.version-do', 'warn', () => broken(ednsIs(1, DO), withEdns({ flags: 0 }))],
  ['edns.known-options', 'fail', () => broken((asked) => findOption(asked, 8), withStatus('FORMERR'))],
  [
    'edns.truncation',
    'fail',
    () => broken(atSize(512), (response) => (response.flags & FLAG.tc ? { ...response, edns: null } : response)),
  ],
  [
    'edns.small-size',
    'fail',
    () =>
      broken(atSize(100), (response) =>
        response.wire.length > 100 ? { ...withBit('tc', true)(response), authority: [] } : response,
      ),
  ],
  ['edns.two-opts', 'warn', () => broken((asked) => asked.counts.additional === 2, withStatus('NOERROR'))],
  [
    'edns.bad-option',
    'warn',
    () =>
      broken(
        (asked) => asked.faults[0]?.field.endsWith('option'),
        (response) => ({ ...response, edns: null }),
      ),
  ],
  ['edns.bad-option', 'warn', () => broken((asked) => asked.faults[0]?.field.endsWith('option'))],
  ['tcp.answers', 'fail', () => broken((_, role) => role === 'tcp')],
  [
    'tcp.reuse tcp.pipeline',
    'warn',
    () =>
      broken(
        (_, role, peer) => role === 'tcp' && peer.received > 1,
        (_, { peer }) => void peer.close(),
      ),
  ],
  ['tcp.edns', 'warn', () => broken((asked, role) => role === 'tcp' && asked.edns, withStatus('FORMERR'))],
  ['tcp.pipeline', 'warn', pipelineDropper],
  ['tcp.split', 'fail', () => broken((_, _role, peer) => peer.route.inPieces)],
  [
    'tcp.keepalive',
    'fail',
    () => broken((asked) => findOption(asked, 11), withEdns({ options: [{ code: 11, data: hex('01') }] })),
  ],
  ['size.limit', 'fail', () => broken(atSize(1400), asIfAskedAt(4096))],
  ['size.delivery', 'fail', () => broken(atSize(1400), withBit('tc', false))],
  [
    'page.support',
    'fail',
    () =>
      broken(
        (asked) => findOption(asked, 65053),
        (response) => flipLastText(response.wire),
      ),
  ],
  [
    'page.support',
    'fail',
    () =>
      broken(
        (asked) => findOption(asked, 65053),
        (_, { wire, answer }) =>
          answer(
            Buffer.from(
              wire
                .toString('hex')
                .replace('002904d0', '00291000')
                .replace('fe1d00070004d0', 'fe1d0007001000')
                .replace('fe1d00074004d0', 'fe1d0007401000'),
              'hex',
            ),
          ),
      ),
  ],
  [
    'transport.support',
    'fail',
    () =>
      new Simulation().edigd(LARGE, {
        wrap: (answer, role) => async (wire) =>
          (await answer(wire)).map((packet) => (role === 'transport' ? flipLastText(packet) : packet)),
      }),
  ],
  [
    'transport.support',
    'warn',
    () => new Simulation().edigd(LARGE, { wrap: (answer, role) => (role === 'transport' ? () => [] : answer) }),
  ],
  ['idle.timeout', 'warn', () => idleServer(), 'example +check=idle'],
];

test('a healthy server passes every check, in a few round trips', async () => {
  const simulation = new Simulation().edigd(LARGE);
  const { graded, status, verdict } = await check(simulation);
  expect(graded('pass')).toEqual(
    CHECKS.map(({ id }) => id).filter((id) => !['basic.types', 'idle.timeout'].includes(id)),
  );
  expect([status, verdict]).toEqual([0, 'No check failed. Only the server and the path to it were tested.']);
  expect(simulation.clock.now()).toBeLessThanOrEqual(6 * 2 * ONE_WAY_MS);
});

test('every check has a breakage below', () => {
  expect(new Set(BREAKAGES.flatMap(([ids]) => ids.split(' ')))).toEqual(new Set(CHECKS.map(({ id }) => id)));
});

test.each(BREAKAGES)('%s is the only %s of a server broken in just that way', async (ids, grade, make, line) => {
  const { graded, status } = await check(make(), line);
  expect([graded('fail', 'warn'), graded(grade)]).toEqual([ids.split(' '), ids.split(' ')]);
  expect(status).toBe(grade === 'fail' ? 2 : 0);
});

describe.each(['big.example TXT', 'www.example'])('the verdict on %s', (asked) => {
  test.each([
    ['proxy512', /proxy on the path cuts UDP replies at 512 bytes.*\+page/, 2],
    ['no-fragments', /^Large UDP replies are lost: the path drops IP fragments.*\+bufsize=1232/, 2],
    ['loss', /packet loss/, 0],
    ['reorder', /reorders packets/, 0],
    ['no-edns', /^The server, or a proxy before it, does not support EDNS/, 2],
    ['drop-edns', /^Queries with EDNS are dropped/, 2],
    ['no-tcp', /^TCP does not work/, 2],
  ])('names %s', async (fault, cause, exit) => {
    const { verdict, status } = await check(new Simulation().edigd({ ...LARGE, faults: [fault] }), `${asked} +check`);
    expect([verdict, status]).toEqual([expect.stringMatching(cause), exit]);
  });
});

test('a proxy that cuts at 512 is named even when only pages are large enough to show it', async () => {
  expect((await check(new Simulation().edigd({ faults: ['proxy512'] }))).verdict).toContain('cuts UDP replies at 512');
});

test("the server's own cap is no fault", async () => {
  expect((await check(new Simulation().edigd())).byId['size.delivery']).toMatchObject({
    result: 'pass',
    detail: expect.stringContaining('own cap is 1232'),
  });
});

test('one cause is one finding, and silence costs one timeout times the tries', async () => {
  const simulation = new Simulation().edigd({ faults: ['drop-edns'] });
  expect((await check(simulation)).graded('fail')).toEqual(['edns.plain']);
  expect(simulation.clock.now()).toBeLessThan(15_600);
  const { graded, verdict } = await check(broken((asked) => asked.edns?.version === 1));
  expect([graded('fail').length, verdict.match(/unknown EDNS version/g).length]).toEqual([4, 1]);
});

test('with one packet in ten lost each way, a healthy server has no fail', async () => {
  for (let seed = 0; seed < 200; seed++) {
    const simulation = new Simulation(seed).edigd(LARGE);
    const dice = Random.seeded(`loss ${seed}`);
    simulation.path = (bytes) => (dice.fraction() < 0.1 ? [] : [[bytes, ONE_WAY_MS]]);
    const { graded, status } = await check(
      simulation,
      `big.example TXT +check ${seed % 2 ? '' : '+timeout=1 +tries=1'}`,
    );
    expect([graded('fail'), status], `seed ${seed}`).toEqual([[], 0]);
  }
});

test.each([
  ['drops', 0],
  ['truncates every second one of', 2],
])('a rate limit that %s the excess is no fail', async (_, slip) => {
  const counts = new Map();
  const isExcess = (asked, role) => {
    const key = JSON.stringify(asked.question);
    counts.set(key, (counts.get(key) ?? 0) + Number(role === 'udp'));
    return role === 'udp' && asked.question[0]?.type === TYPE.SOA && counts.get(key) > 3;
  };
  let excess = 0;
  const slipped = (response) =>
    ++excess % slip === 0 ? { ...withBit('tc', true)(response), answer: [], authority: [] } : undefined;
  const { graded, verdict } = await check(broken(isExcess, slipped));
  expect([graded('fail'), verdict]).toEqual([[], expect.stringMatching(/limits its rate|rate limit/)]);
});

test('the apex is found over TCP when every UDP reply has TC', async () => {
  const simulation = broken(
    (_, role) => role === 'udp',
    (response) => ({ ...withBit('tc', true)(response), answer: [], authority: [] }),
  );
  expect(await check(simulation, 'www.example +check=basic')).toMatchObject({ zone: 'example.', status: 0 });
});

test('a name that is delegated away is not passed for its parent', async () => {
  const simulation = broken(
    (asked) => asked.wire.includes('child'),
    (response) => ({ ...withBit('aa', false)(response), rcode: 0, authority: [ns('child.example', 'ns.test')] }),
  );
  expect((await check(simulation, 'www.child.example +check')).verdict).toContain('no authoritative answer');
});

test('a path that carried nothing large is said to be untested', async () => {
  expect((await check(new Simulation().edigd(), 'big.example TXT +check=size')).verdict).toContain(
    'Only small UDP replies were seen',
  );
});

test('a mistyped name does not set the probes on the root', async () => {
  const simulation = new Simulation().serve('udp', (wire) => {
    const isRoot = decodeMessage(wire).question[0].name === '\0';
    return [
      reply(
        wire,
        isRoot ? { answer: [ns('.', 'root')] } : wire.includes('root') ? {} : { rcode: RCODE.NXDOMAIN, answer: [] },
      ),
    ];
  });
  expect(await runEdig(simulation, 'example.con +check')).toMatchObject({
    status: 9,
    stderr: expect.stringContaining('does not exist'),
  });
  expect(new Set(simulation.sent().map(({ route }) => route.address))).toEqual(new Set([SERVER]));
});

test('a server that answers nothing exits 9', async () => {
  const simulation = new Simulation().serve('udp', () => []).serve('tcp', () => []);
  expect(await check(simulation)).toMatchObject({
    status: 9,
    verdict: expect.stringContaining('answers nothing'),
    error: { code: 'timeout' },
  });
  expect(simulation.clock.now()).toBeLessThan(15_500);
});

test.each([
  ['the wrong ID', (wire) => encodeMessage({ ...decodeMessage(wire), id: wire.readUInt16BE(0) ^ 1, flags: FLAG.qr })],
  ['QR clear', (wire) => wire],
  ['less than a header', (wire) => wire.subarray(0, 5)],
])('a server whose packets all have %s is not called silent', async (flaw, respond) => {
  const simulation = new Simulation().serve('udp', (wire) => [respond(wire)]).serve('tcp', () => []);
  const { status, verdict, byId } = await check(simulation);
  expect([status, byId['basic.soa'].detail]).toEqual([9, `packets with ${flaw}`]);
  expect(verdict).toContain(`Only packets with ${flaw} come back`);
});

test('a lookup that hears only strays does not blame EDNS', async () => {
  const simulation = new Simulation().serve('udp', (wire) => [wire.subarray(0, 5)]);
  const { status, stderr } = await runEdig(simulation, `@${SERVER} example +short`);
  expect([status, stderr.trimEnd().split('\n').at(-1)]).toEqual([9, expect.stringContaining('none matched the query')]);
});

test('a server that does not hold the zone is one finding', async () => {
  const { graded, verdict } = await check(new Simulation().edigd(), 'other.test +check');
  expect([graded('fail', 'pass'), verdict]).toEqual([['basic.soa'], expect.stringContaining('REFUSED')]);
});

test('a resolver is asked with RD, and need not set AA', async () => {
  const resolver = broken(
    () => true,
    (response) => {
      const isRefused = !(response.flags & FLAG.rd) && response.opcode === 0;
      return withBit('ra', true)(withBit('aa', false)(isRefused ? withStatus('REFUSED')(response) : response));
    },
  );
  expect((await check(resolver, 'alias.example +check=basic,edns,tcp')).graded('fail', 'warn')).toEqual([]);
});

test('what cannot be tested is skipped, not passed', async () => {
  const small = broken(
    (asked) => asked.question[0]?.type === TYPE.TXT,
    (response) => ({ ...withBit('tc', false)(response), answer: [] }),
  );
  expect((await check(small, 'www.example +check')).graded('skip')).toEqual([
    'edns.truncation',
    'size.limit',
    'size.delivery',
  ]);
});

test('groups choose the checks, and idle reports the time', async () => {
  const { checks } = await check(idleServer(7000), 'example +check=idle,size');
  expect(checks.map(({ id }) => id)).toEqual(['size.limit', 'size.delivery', 'idle.timeout']);
  expect(checks[2].detail).toBe('closed after 7.0 s');
});

test('each command to repeat a check sends a query that the check sent', async () => {
  const comparable = ({ bytes, route }) => {
    const message = decodeMessage(bytes);
    const options = message.edns?.options.map(({ code, data }) =>
      code === 10 || code === 65053 ? code : [code, data],
    );
    return JSON.stringify([
      route.protocol,
      message.flags,
      message.opcode,
      message.question,
      { ...message.edns, options },
    ]);
  };
  const simulation = new Simulation().edigd(LARGE);
  const { checks } = await check(simulation);
  const probes = simulation.sent().map(comparable);
  const repeatable = checks.filter(({ repeat, id }) => repeat && id !== 'transport.support');
  expect(repeatable).toHaveLength(29);
  for (const { repeat } of repeatable) {
    const again = new Simulation().edigd(LARGE);
    expect((await runEdig(again, repeat.replace('edig ', ''))).status, repeat).toBe(0);
    expect(probes, repeat).toContain(comparable(again.sent()[0]));
  }
});

test("with no server, the zone's servers are checked side by side", async () => {
  const addresses = ['192.0.2.1', '192.0.2.2'];
  const simulation = new Simulation()
    .edigd({}, { address: addresses[0] })
    .edigd({ faults: ['no-tcp'] }, { address: addresses[1] })
    .serve('udp', (wire) => {
      const byType = {
        [TYPE.NS]: [ns('example', 'ns.example')],
        [TYPE.A]: addresses.map((address) => record('ns.example', 'A', { address })),
      };
      return [reply(wire, { answer: byType[decodeMessage(wire).question[0].type] ?? [] })];
    });
  const { stdout, status } = await runEdig(simulation, 'example +check');
  expect([status, stdout]).toEqual([2, expect.stringMatching(/^tcp\.answers +pass +fail$/m)]);
  expect((await runEdig(simulation, 'example +check +json')).json.map(({ server }) => server.address)).toEqual(
    addresses,
  );
});
