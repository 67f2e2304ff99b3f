import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { findOption } from '../../src/codec/message.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { lookup } from '../../src/engine/lookup.ts';
import { a, edns, hex, question, record, reply, truncated } from '../support/bytes.ts';
import { reasons, SERVER, Simulation } from '../support/simulation.ts';

const SECOND = '192.0.2.54';
const plain = (wire) => [reply(wire)];
const serving = (udp, tcp = plain) => new Simulation().serve('udp', udp).serve('tcp', tcp);
const addressIn = (result) => result.reply?.message.answer[0]?.data.address;
const queriesOf = (simulation) => simulation.sent().map(({ bytes }) => decodeMessage(bytes));

test("the default query has dig's bytes", async () => {
  const simulation = serving(plain);
  await simulation.lookup('a.test', 'A', { queryId: 7, cookie: hex('0102030405060708') });
  expect(simulation.sent()[0].bytes).toEqual(
    hex(
      "0007 0120 0001 0000 0000 0001 01'a' 04'test' 00 0001 0001 00 0029 04d0 00000000 000c 000a 0008 0102030405060708",
    ),
  );
});

describe('strays do not end the wait', () => {
  const decoy = [a('a.test', '192.0.2.66')];
  test.each([
    ['id', (wire) => reply(wire, { answer: decoy, id: wire.readUInt16BE(0) ^ 1 })],
    ['question', (wire) => reply(wire, { answer: decoy, question: [question('b.test')] })],
    ['question', (wire) => reply(wire, { answer: decoy, question: [question('a.test', 'MX')] })],
    ['question', (wire) => reply(wire, { answer: decoy, question: [] })],
    ['opcode', (wire) => reply(wire, { answer: decoy, opcode: 4 })],
    ['short', (wire) => wire.subarray(0, 5)],
    [undefined, (wire) => wire],
  ])('wrong %s', async (reason, stray) => {
    for (const protocol of ['udp', 'tcp']) {
      const both = (wire) => [stray(wire), reply(wire)];
      const result = await serving(both, both).lookup('a.test', 'A', { protocol });
      expect(addressIn(result)).toBe('192.0.2.1');
      expect(reasons(result, 'ignored')).toEqual(reason ? [reason] : []);
    }
  });

  test('nor does a flood of them prolong it', async () => {
    const simulation = serving((wire, peer) => {
      for (let ms = 0; ms < 3000; ms++) simulation.clock.setTimer(ms, () => peer.send(wire.subarray(0, 3)));
    });
    const result = await simulation.lookup('a.test', 'A', { tries: 1, timeoutMs: 2000 });
    expect(result).toMatchObject({ error: { code: 'timeout' }, elapsedMs: 2000 });
    expect(result.events.length).toBeLessThan(1010);
  });

  test('a question in another case, or a bare FORMERR, is the reply', async () => {
    expect(
      (await serving((wire) => [reply(wire, { question: [question('A.TEST')] })]).lookup('a.test', 'A')).error,
    ).toBeNull();
    const bare = await serving((wire) => [reply(wire, { question: [], answer: [], rcode: RCODE.FORMERR })]).lookup(
      'a.test',
      'A',
    );
    expect(bare.reply.message.rcode).toBe(RCODE.FORMERR);
  });
});

describe('tries and servers', () => {
  test('each server gets all its tries, each with a new ID and socket', async () => {
    const simulation = serving(() => []).serve('udp', plain, { address: SECOND });
    const result = await simulation.lookup('a.test', 'A', {}, [SERVER, SECOND]);
    expect(simulation.sent().map(({ route, at }) => [route.address, at])).toEqual([
      [SERVER, 0],
      [SERVER, 5000],
      [SERVER, 10000],
      [SECOND, 15000],
    ]);
    expect(new Set(queriesOf(simulation).map(({ id }) => id)).size).toBe(4);
    expect(simulation.links.map(({ isOpen }) => isOpen)).toEqual([false, false, false, false]);
    expect(result.route.address).toBe(SECOND);
  });

  test('a closed port fails without waiting', async () => {
    expect(await new Simulation().lookup('a.test', 'A')).toMatchObject({
      error: { code: 'connection-refused' },
      elapsedMs: 60,
    });
  });

  test.each([
    [true, SERVER],
    [false, SECOND],
  ])('SERVFAIL with stopAtServfail %s ends at %s', async (stopAtServfail, address) => {
    const simulation = serving((wire) => [reply(wire, { rcode: RCODE.SERVFAIL })]).serve('udp', plain, {
      address: SECOND,
    });
    expect((await simulation.lookup('a.test', 'A', { stopAtServfail }, [SERVER, SECOND])).route.address).toBe(address);
  });
});

describe('size', () => {
  test('TC leads to TCP even when the body is cut in mid-record', async () => {
    const result = await serving((wire) => [reply(wire, { flags: FLAG.qr | FLAG.tc }).subarray(0, -14)]).lookup(
      'a.test',
      'A',
    );
    expect(result).toMatchObject({ error: null, reply: { protocol: 'tcp' } });
  });

  test('ignoreTruncation keeps the truncated reply', async () => {
    const result = await serving((wire) => [truncated(wire)]).lookup('a.test', 'A', { ignoreTruncation: true });
    expect(result).toMatchObject({ error: null, reply: { protocol: 'udp' } });
  });

  test('a reply larger than we offered is read whole, with a warning', async () => {
    const answer = Array(8).fill(record('a.test', 'TXT', { strings: ['x'.repeat(250)] }));
    const result = await serving((wire) => [reply(wire, { answer })]).lookup('a.test', 'TXT');
    expect(result.reply.message.answer).toHaveLength(8);
    expect(reasons(result, 'warning')).toEqual(['oversize']);
  });
});

describe('EDNS', () => {
  const badvers = (wire) => [
    decodeMessage(wire).edns.version > 0 ? reply(wire, { rcode: RCODE.BADVERS, answer: [] }) : reply(wire),
  ];

  test.each([
    [true, RCODE.NOERROR],
    [false, RCODE.BADVERS],
  ])('negotiation %s', async (negotiateVersion, rcode) => {
    expect(
      (await serving(badvers).lookup('a.test', 'A', { ednsVersion: 3, negotiateVersion })).reply.message.rcode,
    ).toBe(rcode);
  });

  const withCookie =
    (rcode, change = (cookie) => cookie) =>
    (wire) => {
      const data = Buffer.concat([change(findOption(decodeMessage(wire), 10).subarray(0, 8)), hex('aaaaaaaaaaaaaaaa')]);
      return [reply(wire, { rcode, edns: edns({ options: [{ code: 10, data }] }) })];
    };

  test("BADCOOKIE is retried with the server's cookie, then over TCP, then left", async () => {
    const simulation = serving(withCookie(RCODE.BADCOOKIE), withCookie(RCODE.BADCOOKIE));
    const result = await simulation.lookup('a.test', 'A');
    expect(simulation.sent().map(({ route }) => route.protocol)).toEqual(['udp', 'udp', 'tcp']);
    expect(queriesOf(simulation).map((sent) => findOption(sent, 10).length)).toEqual([8, 16, 16]);
    expect(result.reply.cookie).toBe('good');
  });

  test('a cookie that is not ours is never sent back', async () => {
    const simulation = serving(withCookie(RCODE.BADCOOKIE, () => Buffer.alloc(8)));
    expect((await simulation.lookup('a.test', 'A')).reply.cookie).toBe('bad');
    expect(simulation.sent()).toHaveLength(1);
  });

  const ladder = (simulation) => queriesOf(simulation).map((sent) => sent.edns?.udpSize ?? 'none');
  const withoutEdns = (otherwise) => (wire) => (decodeMessage(wire).edns ? otherwise(wire) : [reply(wire)]);

  test('the fallback ladder steps down on silence', async () => {
    const simulation = serving(withoutEdns(() => []));
    expect((await simulation.lookup('a.test', 'A', { ednsFallback: true, udpSize: 4096 })).error).toBeNull();
    expect(ladder(simulation)).toEqual([4096, 1232, 512, 'none']);
  });

  test.each(['FORMERR', 'NOTIMP', 'SERVFAIL'])('%s drops EDNS only if it has no OPT', async (name) => {
    for (const [opt, steps] of [
      [null, [1232, 'none']],
      [edns(), [1232]],
    ]) {
      const simulation = serving(withoutEdns((wire) => [reply(wire, { rcode: RCODE[name], edns: opt })]));
      await simulation.lookup('a.test', 'A', { ednsFallback: true });
      expect(ladder(simulation)).toEqual(steps);
    }
  });

  test.each([
    [() => [], [1232, 512, 512, 512]],
    [(wire) => [reply(wire, { rcode: RCODE.FORMERR, edns: null })], [1232]],
  ])('DNSSEC never drops EDNS, and says why', async (behaviour, steps) => {
    const simulation = serving(withoutEdns(behaviour));
    const result = await simulation.lookup('a.test', 'A', { ednsFallback: true, ednsFlags: 0x8000 });
    expect(ladder(simulation)).toEqual(steps);
    expect(reasons(result, 'warning')).toEqual(['edns-kept']);
  });
});

describe('a connection kept open', () => {
  const kept = { protocol: 'tcp', keepOpen: true, tries: 1 };
  const many = (simulation, count, options = kept) =>
    simulation.clock.run(
      Promise.all(
        Array.from({ length: count }, (_, n) =>
          lookup(simulation.engine, simulation.request(`h${n}.test`, 'A', options)),
        ),
      ),
    );

  test('carries thousands of queries with no two IDs alike', async () => {
    const simulation = serving(plain);
    const results = await many(simulation, 2000);
    expect(results.flatMap(({ events }) => events).filter(({ kind }) => kind === 'ignored')).toEqual([]);
    expect(new Set(queriesOf(simulation).map(({ id }) => id)).size).toBe(2000);
    expect(simulation.links).toHaveLength(1);
  });

  test('is opened again, at no cost in tries, when the server has closed it', async () => {
    const simulation = serving(plain, (wire, peer) => (peer.received > 1 ? peer.close() : [reply(wire)]));
    for (let turn = 0; turn < 3; turn++) expect((await simulation.lookup('a.test', 'A', kept)).error).toBeNull();
    expect(simulation.links).toHaveLength(3);
  });

  test('fails only the query that makes the server hang up', async () => {
    const simulation = serving(plain, (wire, peer) => (wire.includes('h0') ? peer.close() : [reply(wire)]));
    expect((await many(simulation, 4)).map(({ error }) => error?.code)).toEqual([
      'network',
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('times each query from when the one before it was answered', async () => {
    let freeAt = 0;
    const simulation = serving(plain, (wire, peer) => {
      freeAt += 3000;
      if (!wire.includes('h2'))
        simulation.clock.setTimer(freeAt - simulation.clock.now(), () => peer.send(reply(wire)));
      else freeAt -= 3000;
    });
    const results = await many(simulation, 6);
    expect(results.map(({ error }) => error?.code ?? 'ok')).toEqual(['ok', 'ok', 'timeout', 'ok', 'ok', 'ok']);
  });

  test('is one of only so many', async () => {
    const simulation = new Simulation();
    for (let port = 1; port <= 300; port++)
      await simulation.serve('tcp', plain, { port }).lookup('a.test', 'A', { ...kept, port });
    expect(simulation.links.filter(({ isOpen }) => isOpen).length).toBeLessThan(130);
  });

  test('is given up after a timeout', async () => {
    const simulation = serving(plain, (wire) => (simulation.links.length > 1 ? [reply(wire)] : []));
    expect((await simulation.lookup('a.test', 'A', { ...kept, tries: 2 })).error).toBeNull();
    expect(simulation.links[0].isOpen).toBe(false);
  });

  test('does not mix up queries that were given one ID', async () => {
    const results = await many(serving(plain), 3, { ...kept, queryId: 7 });
    expect(results.map(({ reply: { message } }) => message.question[0])).toEqual(
      [0, 1, 2].map((n) => question(`h${n}.test`)),
    );
  });
});

test('a source port serves several lookups only in a long run, and never for more than 100 ms', async () => {
  const simulation = serving(plain);
  for (let turn = 0; turn < 256; turn++) await simulation.lookup('a.test', 'A');
  expect(simulation.links).toHaveLength(256);
  // Each lookup takes 20 ms.
  for (let turn = 0; turn < 50; turn++) await simulation.lookup('a.test', 'A');
  expect(simulation.links).toHaveLength(256 + 10);
});
