import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { hasFlag } from '../../src/codec/message.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { sleep } from '../../src/net/clock.ts';
import { FETCHES_FOR_ONE_CLIENT } from '../../src/server/upstream/fetch-queue.ts';
import { Forwarder, MAX_PENDING_QUERIES } from '../../src/server/upstream/forwarder.ts';
import { MAX_UPSTREAM_CONNECTIONS } from '../../src/server/upstream/tcp-lines.ts';
import { a, edns, hex, query, question, reply, truncated } from '../support/bytes.ts';
import { SERVER } from '../support/simulation.ts';
import { paged, pageIn, server } from './in-memory.ts';

const SECOND = '192.0.2.54';
const PLAIN = query('a.test');
const WITH_EDNS = query('a.test', 'A', { edns: edns() });
const WITH_DO = query('a.test', 'A', { edns: edns({ flags: 0x8000 }) });
const answers = (wire) => [reply(wire)];
const silent = () => [];
const truncates = (wire) => [truncated(wire)];
const onlyFor = (word, handler) => (wire) => (wire.includes(word) ? handler(wire) : []);

/** Each upstream is `{ udp, tcp }`; without a handler its port is closed. */
function gateway(handlers, { proxyProtocol = false, ...changes } = {}) {
  const upstreams = [handlers].flat().map((_, index) => ({ address: [SERVER, SECOND][index], port: 53 }));
  const config = { upstreams, proxyProtocol, allow: changes.allow ?? [] };
  const edigd = server(changes, (simulation, monitor) => new Forwarder(config, simulation.world, monitor));
  const { simulation, clock } = edigd;
  for (const [index, byProtocol] of [handlers].flat().entries())
    for (const [protocol, handler] of Object.entries(byProtocol)) simulation.serve(protocol, handler, upstreams[index]);
  return {
    ...edigd,
    wait: (ms) => clock.run(sleep(clock, ms)),
    async ask(wire = PLAIN, protocol = 'udp', client = undefined) {
      const start = clock.now();
      const [response] = await clock.run(edigd[protocol](wire, client));
      return { ...response, ms: clock.now() - start };
    },
    sent: (protocol) => simulation.sent().filter(({ route }) => route.protocol === protocol),
    links: (protocol) => simulation.links.filter(({ route }) => route.protocol === protocol),
  };
}

describe('what passes', () => {
  test('OPT is hop by hop: DO and CD go up, extended errors come down, and no other option passes', async () => {
    const options = [
      { code: 3, data: hex('61') },
      { code: 15, data: hex('0006') },
    ];
    const { sent, ask } = gateway({
      udp: (wire) => [reply(wire, { flags: FLAG.qr | FLAG.ra | FLAG.ad, edns: edns({ options }) })],
    });
    const response = await ask(
      query('a.test', 'A', {
        flags: FLAG.rd | FLAG.cd | FLAG.z,
        edns: edns({ udpSize: 4096, flags: 0xc040, options }),
      }),
    );
    expect(decodeMessage(sent('udp')[0].bytes)).toMatchObject({
      flags: FLAG.rd | FLAG.cd,
      edns: edns({ flags: 0x8000 }),
    });
    expect(response).toMatchObject({
      flags: FLAG.qr | FLAG.rd | FLAG.cd | FLAG.ra | FLAG.ad,
      edns: { options: [options[1]] },
    });
  });

  const ANSWER = "c00c 0002 0001 0000003c 0005 02'ns' c00e";
  const OPT = '00 0029 1000 00000000 0000';
  const GLUE = 'c024 0001 0001 0000003c 0004 c0000201';
  test.each([
    ['its OPT last', `0002 01'a'04'test'00 0001 0001 ${ANSWER} ${GLUE} ${OPT}`],
    ['its OPT first', `0002 01'a'04'test'00 0001 0001 ${ANSWER} ${OPT} ${GLUE}`],
    ['no OPT', `0001 01'a'04'test'00 0001 0001 ${ANSWER} ${GLUE}`],
    ['bytes to spare', `0002 01'a'04'test'00 0001 0001 ${ANSWER} ${GLUE} ${OPT} ffff`],
  ])('a reply with %s keeps its records', async (_, rest) => {
    const { ask } = gateway({ udp: (wire) => [hex(`${wire.toString('hex', 0, 2)} 8500 0001 0001 0000 ${rest}`)] });
    const records = `01'a'04'test'00 0001 0001 ${ANSWER} ${GLUE}`;
    expect((await ask(PLAIN)).wire).toEqual(hex(`1234 8500 0001 0001 0000 0001 ${records}`));
    expect((await ask(WITH_EDNS)).wire).toEqual(
      hex(`1234 8500 0001 0001 0000 0002 ${records} 00 0029 04d0 00000000 0000`),
    );
  });

  test('forged replies are passed over, and the source port changes', async () => {
    const forged = [a('a.test', '203.0.113.66')];
    const { ask, wait, links } = gateway({
      udp: (wire) => [
        reply(wire, { id: wire.readUInt16BE(0) ^ 1, answer: forged }),
        reply(wire, { question: [question('b.test')], answer: forged }),
        reply(wire, { question: [], answer: forged }),
        reply(wire),
      ],
    });
    expect((await ask()).answer).toEqual([a('a.test', '192.0.2.1')]);
    await wait(100);
    await ask();
    expect(links('udp').map(({ isOpen }) => isOpen)).toEqual([false, true]);
  });

  test('a port serves 64 queries at once, and more as their replies come', async () => {
    const { clock, udp, links } = gateway({ udp: answers });
    const askMany = (count) => clock.run(Promise.all(Array.from({ length: count }, () => udp(PLAIN))));
    expect(await askMany(65)).toHaveLength(65);
    expect(links('udp')).toHaveLength(2);
    await askMany(128);
    expect(links('udp')).toHaveLength(2);
  });

  test.each([
    ['silence', silent],
    ['a broken reply', (wire) => [reply(wire).subarray(0, 30)]],
    ['our own query', (wire) => [wire]],
    ['BADVERS', (wire) => [reply(wire, { rcode: RCODE.BADVERS, edns: edns() })]],
    ['TC over TCP too', truncates],
  ])('%s becomes SERVFAIL before a client would give up', async (_, handler) => {
    const response = await gateway({ udp: handler, tcp: handler }).ask(WITH_EDNS, 'tcp');
    expect(response).toMatchObject({ rcode: RCODE.SERVFAIL, answer: [], edns: { options: [{ code: 15 }] } });
    expect(response.ms).toBeLessThan(5000);
  });

  test.each([2500, 4300])('an upstream that takes %i ms is waited for, and is not down', async (ms) => {
    const { ask, clock, log } = gateway({ udp: (wire) => sleep(clock, ms).then(() => answers(wire)) });
    expect([await ask(WITH_EDNS), log]).toMatchObject([{ answer: [{}], ms: ms + 20 }, []]);
  });
});

describe('EDNS', () => {
  const rejecting = (rcode) => (wire) => [
    decodeMessage(wire).edns ? reply(wire, { rcode, edns: null, answer: [] }) : reply(wire),
  ];
  const dropping = (wire) => (decodeMessage(wire).edns ? [] : answers(wire));

  test.each([
    ['FORMERR', rejecting(RCODE.FORMERR)],
    ['NOTIMP', rejecting(RCODE.NOTIMP)],
    ['SERVFAIL', rejecting(RCODE.SERVFAIL)],
    ['silence', dropping],
  ])('an upstream that meets it with %s is asked without it, but never for a client with DO', async (_, udp) => {
    const { ask } = gateway({ udp });
    expect(await ask(PLAIN)).toMatchObject({ answer: [{}], ms: 20 });
    expect(await ask(WITH_EDNS)).toMatchObject({ answer: [{}] });
    expect(await ask(WITH_EDNS)).toMatchObject({ answer: [{}], ms: 20 });
    expect(await ask(WITH_DO)).toMatchObject({ rcode: RCODE.SERVFAIL, answer: [] });
    expect(await gateway([{ udp }, { udp: answers }]).ask(WITH_DO)).toMatchObject({ answer: [{}] });
  });

  test('chance loss does not make an upstream lose it', async () => {
    let isLossy = false;
    const { ask, sent } = gateway({ udp: (wire) => (isLossy ? dropping(wire) : answers(wire)) });
    for (isLossy of [false, true, false]) await ask(WITH_EDNS);
    expect(decodeMessage(sent('udp').at(-1).bytes).edns).not.toBeNull();
  });
});

describe('a truncated reply', () => {
  test.each([
    ['a client without EDNS', PLAIN, {}, 0],
    ['a client of 1232 bytes', WITH_EDNS, {}, 0],
    ['a client of 4096 bytes', query('a.test', 'A', { edns: edns({ udpSize: 4096 }) }), {}, 0],
    [
      'a client of 4096 bytes that may have them',
      query('a.test', 'A', { edns: edns({ udpSize: 4096 }) }),
      { maxUdpSize: 4096 },
      1,
    ],
    ['a paging client', paged('00 0200 a1b2c3d4'), {}, 1],
    ['a paging client that can have but one page', paged('00 0200 a1b2c3d4'), { pageCookies: false }, 0],
  ])('for %s', async (_, wire, changes, fetches) => {
    const { ask, sent } = gateway({ udp: truncates, tcp: answers }, changes);
    expect([hasFlag(await ask(wire), 'tc'), sent('tcp').length]).toEqual([fetches === 0, fetches]);
  });

  test('is fetched for a client that takes more than the upstream sends', async () => {
    const udp = (wire) => [reply(wire, { flags: FLAG.qr | FLAG.tc, answer: [], edns: edns({ udpSize: 512 }) })];
    expect(await gateway({ udp, tcp: answers }).ask(WITH_EDNS)).toMatchObject({ answer: [{}] });
  });

  test('is waited for a second time when the upstream is slow both ways', async () => {
    const slowly = (handler) => (wire) => sleep(clock, 2500).then(() => handler(wire));
    const { ask, clock } = gateway({ udp: slowly(truncates), tcp: slowly(answers) });
    expect(await ask(PLAIN, 'tcp')).toMatchObject({ answer: [{}], ms: 5040 });
  });

  test('is fetched over one connection, which closes when idle', async () => {
    const { ask, links, wait } = gateway({ udp: truncates, tcp: answers });
    for (let turn = 0; turn < 3; turn++) expect((await ask(PLAIN, 'tcp')).answer).toHaveLength(1);
    expect(links('tcp')).toMatchObject([{ isOpen: true }]);
    await wait(10_000);
    expect(links('tcp')).toMatchObject([{ isOpen: false }]);
  });

  test.each([
    [2, [1, 1]],
    [8, Array(8).fill(1)],
    [24, Array(8).fill(3)],
    [8 * 16 + 1, [...Array(8).fill(16), 1]],
  ])('is one of %i at once, which spread over a few connections that are used again', async (count, loads) => {
    const { tcp, clock, links, sent } = gateway({
      udp: truncates,
      tcp: (wire) => sleep(clock, 100).then(() => answers(wire)),
    });
    const askAll = () =>
      clock.run(Promise.all(Array.from({ length: count }, (_, index) => tcp(PLAIN, `127.0.1.${index}`))));
    await askAll();
    expect(links('tcp').map((link) => sent('tcp').filter(({ route }) => route === link.route).length)).toEqual(loads);
    await askAll();
    expect(links('tcp')).toHaveLength(loads.length);
  });

  test('is fetched from a server that closes after every answer', async () => {
    const tcp = (wire, peer) => {
      sleep(edigd.clock, 100).then(() => {
        peer.send(reply(wire));
        peer.close();
      });
    };
    const edigd = gateway({ udp: truncates, tcp });
    const responses = await edigd.clock.run(Promise.all([...'abcdefghijkl'].map((name) => edigd.tcp(query(name)))));
    expect(responses.flat().map(({ answer }) => answer.length)).toEqual(Array(12).fill(1));
  });

  test('is not asked for again on a connection that has gone dead', async () => {
    let dead;
    const tcp = (wire, peer) => {
      dead ??= peer;
      return peer === dead && peer.received > 1 ? [] : answers(wire);
    };
    const { ask } = gateway({ udp: truncates, tcp });
    const status = async () => (await ask(PLAIN, 'tcp')).rcode;
    expect([await status(), await status(), await status()]).toEqual([RCODE.NOERROR, RCODE.SERVFAIL, RCODE.NOERROR]);
  });

  test('comes from the next upstream when the first has no TCP, and the log says so once', async () => {
    const { ask, log } = gateway([{ udp: truncates }, { udp: truncates, tcp: answers }]);
    for (let turn = 0; turn < 3; turn++) expect((await ask(PLAIN, 'tcp')).answer).toHaveLength(1);
    expect(log).toEqual([`upstream ${SERVER}#53 failed over TCP: connection refused`]);
  });

  test("one client's fetches do not hold up another's, and repeats share one, unless DO differs", async () => {
    const { udp, ask, sent, wait } = gateway({ udp: truncates, tcp: onlyFor('good', answers) });
    const FIRST = '00 0200 a1b2c3d4';
    for (const flags of [0, 0, 0, 0x8000]) void udp(paged(FIRST, 'same.test', { flags }));
    await wait(50);
    expect(sent('tcp').map(({ bytes }) => decodeMessage(bytes).edns.flags)).toEqual([0, 0x8000]);
    for (let index = 0; index < 50; index++) void udp(paged(FIRST, `h${index}.test`));
    const response = await ask(paged(FIRST, 'good.test'), 'udp', '127.0.0.2');
    expect([decodeMessage(pageIn(response).data).answer.length, response.ms]).toEqual([1, 40]);
    expect(sent('tcp')).toHaveLength(FETCHES_FOR_ONE_CLIENT + 1);
  });
});

describe('failover', () => {
  test.each([
    ['refuses', {}, 'connection refused'],
    ['is silent', { udp: silent }, 'no reply for 1.2 s'],
  ])('while the first %s the second is used, with a line each way', async (_, first, reason) => {
    const { ask, wait, log, simulation, metric } = gateway([first, { udp: answers }]);
    const state = () => [
      metric(`upstream_up{upstream="${SERVER}#53"}`),
      metric(`upstream_queries_total{upstream="${SECOND}#53",protocol="udp"}`),
    ];
    expect((await ask()).ms).toBeLessThan(500);
    await wait(1000);
    for (let turn = 0; turn < 5; turn++) expect(await ask()).toMatchObject({ answer: [{}], ms: 20 });
    expect(state()).toEqual([0, 6]);
    simulation.serve('udp', answers);
    await wait(1100);
    await ask();
    expect(state()).toEqual([1, 6]);
    expect(log).toEqual([`upstream ${SERVER}#53 is down: ${reason}`, `upstream ${SERVER}#53 is back`]);
  });

  test('a lone upstream is logged as down before the first SERVFAIL, and is still asked', async () => {
    const { ask, log, simulation } = gateway({ udp: silent });
    expect([(await ask()).rcode, log]).toEqual([RCODE.SERVFAIL, [`upstream ${SERVER}#53 is down: no reply for 4.4 s`]]);
    simulation.serve('udp', answers);
    expect(await ask()).toMatchObject({ answer: [{}], ms: 20 });
  });

  test.each([
    ['a resolver that is stuck on one name', (wire) => (wire.includes('dead') ? [] : answers(wire))],
    ['a server that ignores other zones', onlyFor('test', answers)],
  ])('%s is not down', async (_, udp) => {
    const { ask, log } = gateway([{ udp }, { udp }]);
    await ask();
    await ask(query('dead.example'));
    expect(log.filter((line) => line.includes(SERVER))).toEqual([]);
  });

  test('an upstream that flaps does not fill the log', async () => {
    const { ask, wait, log, simulation } = gateway({});
    for (let turn = 0; turn < 20; turn++) {
      simulation.stop('udp');
      await ask();
      simulation.serve('udp', answers);
      await ask();
      await wait(2000);
    }
    expect(log).toHaveLength(6);
    simulation.stop('udp');
    await ask();
    await wait(60_000);
    expect(log.slice(6)).toEqual([`upstream ${SERVER}#53 is down: connection refused`]);
  });

  test('a first upstream that is always slow stays down, and delays no one', async () => {
    const slow = (wire) => sleep(clock, 2500).then(() => answers(wire));
    const { ask, wait, clock, log } = gateway([{ udp: slow }, { udp: answers }]);
    await ask();
    for (let turn = 0; turn < 12; turn++) {
      await wait(900);
      expect(await ask()).toMatchObject({ answer: [{}], ms: 20 });
    }
    expect(log).toEqual([`upstream ${SERVER}#53 is down: no reply for 1.2 s`]);
  });

  test('two slow upstreams still answer', async () => {
    const udp = (wire) => sleep(clock, 2500).then(() => answers(wire));
    const { ask, clock } = gateway([{ udp }, { udp }]);
    for (let turn = 0; turn < 4; turn++) expect((await ask(WITH_DO)).answer).toHaveLength(1);
  });

  test('a health check needs no traffic', async () => {
    const { source, clock, simulation } = gateway([{}, { udp: answers }]);
    expect(await clock.run(source.isHealthy())).toBe(true);
    simulation.stop('udp', { address: SECOND });
    expect(await clock.run(source.isHealthy())).toBe(false);
  });
});

test('at the cap on pending queries, the client that has most loses its oldest', async () => {
  const { udp, ask, log, metric } = gateway({ udp: onlyFor('good', answers) });
  const large = query('dead.test', 'A', { edns: edns({ options: [{ code: 12, data: Buffer.alloc(99 * 512) }] }) });
  void udp(query('slow.test'), '127.0.0.2');
  const greedy = Array.from({ length: MAX_PENDING_QUERIES / 100 + 1 }, () => udp(large));
  expect(await greedy[0]).toMatchObject([{ rcode: RCODE.SERVFAIL }]);
  for (const client of ['127.0.0.3', '127.0.0.1'])
    expect((await ask(query('good.test'), 'udp', client)).answer).toHaveLength(1);
  expect(metric('pending_queries')).toBe(MAX_PENDING_QUERIES - 99);
  expect(log).toEqual(['127.0.0.1 hit the cap on pending queries; its oldest get SERVFAIL']);
});

describe('PROXYv2', () => {
  const SIGNATURE = '0d0a0d0a000d0a515549540a';
  const withoutHeader = (handler) => (wire) => handler(wire.subarray(16 + wire.readUInt16BE(14)));

  test('each datagram names its client, and a probe names none', async () => {
    const { ask, sent, source, clock } = gateway({ udp: withoutHeader(answers) }, { proxyProtocol: true });
    expect((await ask(PLAIN, 'udp', '::ffff:127.0.0.9')).answer).toHaveLength(1);
    await clock.run(source.isHealthy());
    expect(sent('udp')[0].bytes.subarray(0, 28)).toEqual(hex(`${SIGNATURE} 21 12 000c 7f000009 7f000001 9c40 14b4`));
    expect(sent('udp')[1].bytes.subarray(0, 16)).toEqual(hex(`${SIGNATURE} 20 00 0000`));
  });

  test('no client loses its connection to another while it waits', async () => {
    const { tcp, clock } = gateway({ udp: withoutHeader(truncates), tcp: answers }, { proxyProtocol: true });
    const asked = Array.from({ length: MAX_UPSTREAM_CONNECTIONS + 5 }, (_, index) => tcp(PLAIN, `127.0.1.${index}`));
    expect((await clock.run(Promise.all(asked))).flat().filter(({ answer }) => answer.length === 0)).toEqual([]);
  });

  test('a connection serves one client, and idle ones make room', async () => {
    const { ask, links } = gateway({ udp: withoutHeader(truncates), tcp: answers }, { proxyProtocol: true });
    const clients = Array.from({ length: MAX_UPSTREAM_CONNECTIONS + 1 }, (_, index) => `127.0.1.${index}`);
    for (const client of [clients[0], ...clients]) expect((await ask(PLAIN, 'tcp', client)).answer).toHaveLength(1);
    expect(links('tcp').map(({ route, isOpen }) => [route.proxy.ends.source.address, isOpen])).toEqual(
      clients.map((client, index) => [client, index > 0]),
    );
  });
});

test.each([
  [['0.0.0.0/0'], FLAG.ra, RCODE.NOERROR, 1],
  [['10.0.0.0/8', '2001:db8::/32'], FLAG.ra, RCODE.NXDOMAIN, 1],
  [['10.0.0.0/8'], FLAG.ra, RCODE.NOERROR, 0],
  [['0.0.0.0/0'], 0, RCODE.NOERROR, 0],
  [['0.0.0.0/0'], FLAG.ra, RCODE.REFUSED, 0],
])(
  '--allow %j, with flags %i and RCODE %i from the upstream, gives %i open resolver warnings',
  async (allow, flags, rcode, count) => {
    const { source, wait, log } = gateway(
      { udp: (wire) => [reply(wire, { flags: FLAG.qr | flags, rcode })] },
      { allow },
    );
    source.lookForRecursion();
    await wait(100);
    expect(log).toEqual(Array(count).fill(expect.stringContaining('open resolver')));
  },
);
