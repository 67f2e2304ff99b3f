import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { findOption } from '../../src/codec/message.ts';
import { decodePageRequest, decodePageResponse, encodePageResponse } from '../../src/codec/paging/page-option.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { edns, hex, query, reply, truncated, u16 } from '../support/bytes.ts';
import { ONE_WAY_MS, reasons, Simulation } from '../support/simulation.ts';

const ROUND_TRIP = 2 * ONE_WAY_MS;
const PAGE = { paging: 'page' };
const SMALL = { ...PAGE, pageBytes: 512 };
const requestIn = (wire) => decodePageRequest(findOption(decodeMessage(wire), 65053) ?? Buffer.alloc(0));
const requests = (simulation) => simulation.sent().map(({ bytes }) => requestIn(bytes));
/** edigd, with `between(wire, answer)` on its UDP port. */
const behind = (between, config) =>
  new Simulation().edigd(config, {
    wrap: (answer, role) => (role === 'udp' ? (wire) => between(wire, answer) : answer),
  });

function altered(packet, change) {
  const message = decodeMessage(packet);
  const page = decodePageResponse(findOption(message, 65053));
  return encodeMessage({
    ...message,
    edns: edns({ options: [{ code: 65053, data: encodePageResponse({ ...page, ...change(page) }) }] }),
  });
}

function expectBig(result, paging = {}) {
  expect(result).toMatchObject({ error: null, reply: { protocol: 'page' }, paging });
  expect(result.reply.message.answer).toHaveLength(12);
}

test('a server written by hand from the design, with its own page size and inner ID', async () => {
  const inner = reply(query('a.test'));
  const simulation = new Simulation().serve('udp', (wire) => {
    const option = findOption(decodeMessage(wire), 65053);
    const [key, page] =
      option[0] & 0x80 ? [option.toString('hex', 2, 6), option[10]] : [option.toString('hex', 3, 7), 0];
    const body = `0010 ${u16(inner.length)} ${key} 00000007 0${page} ${inner.toString('hex', page * 16, page * 16 + 16)}`;
    const { length } = hex(body);
    return [
      hex(
        `${wire.toString('hex', 0, 2)} 8000 0000 0000 0000 0001 00 0029 0200 00000000 ${u16(length + 4)} fe1d ${u16(length)} ${body}`,
      ),
    ];
  });
  const result = await simulation.lookup('a.test', 'A', SMALL);
  expect(result.reply.message.wire).toEqual(inner);
  const [first, second] = simulation.sent().map(({ bytes }) => findOption(decodeMessage(bytes), 65053).toString('hex'));
  expect(first).toMatch(/^000200.{8}$/);
  expect(second).toBe(`8010${first.slice(6)}0000000701`);
});

test.each([
  ['+page', PAGE, {}, 2],
  ['+pageall', { ...PAGE, pageAll: true }, {}, 1],
  ['no RD', { ...PAGE, flags: 0 }, {}, 1],
  ['+pageall with no cookies', { ...PAGE, pageAll: true }, { pageCookies: false }, 1],
  ['+pageall past the burst', { ...SMALL, pageAll: true }, {}, 2],
  ['the question echoed', PAGE, { pageQuestion: true }, 2],
  ['another code', { ...PAGE, pageCode: 65100 }, { pageCode: 65100 }, 2],
  ['+inflight=2', { ...SMALL, inflight: 2 }, {}, 4],
])('3 kB with %s', async (_, options, config, roundTrips) => {
  const result = await new Simulation().edigd(config).lookup('big.example', 'TXT', options);
  expectBig(result, { total: 3040, retransmitted: 0, roundTrips });
  expect(result.elapsedMs).toBe(roundTrips * ROUND_TRIP);
});

test('follow-ups go 32 at a time, each with a fresh ID', async () => {
  const simulation = new Simulation().edigd();
  await simulation.lookup('huge.example', 'TXT', SMALL);
  expect(simulation.sent().filter(({ at }) => at === ROUND_TRIP)).toHaveLength(32);
  expect(new Set(simulation.sent().map(({ bytes }) => bytes.readUInt16BE(0))).size).toBe(85);
});

test.each([true, false])('a page with TC set is a page (question echoed: %s)', async (pageQuestion) => {
  const withTc = (packet) => Buffer.from(packet).fill(packet[2] | 0x02, 2, 3);
  const simulation = behind(async (wire, answer) => (await answer(wire)).map(withTc), { pageQuestion });
  const result = await simulation.lookup('big.example', 'TXT', PAGE);
  expectBig(result, { pages: 3, roundTrips: 2 });
  expect(result.reply.message.flags & FLAG.tc).toBe(0);
});

test('the true RCODE is inside', async () => {
  expect((await new Simulation().edigd().lookup('no.example', 'A', PAGE)).reply).toMatchObject({
    protocol: 'page',
    message: { rcode: RCODE.NXDOMAIN },
  });
});

describe('a bad page is dropped with its reason, and never ends the wait', () => {
  test.each([
    [({ key }) => ({ key: (key ^ 1) >>> 0 }), 'wrong key'],
    [() => ({ total: 3041 }), 'total 3041, not 3040'],
    [() => ({ pageSize: 100 }), 'page size 100, not 1192'],
    [() => ({ cookie: 1 }), 'the cookie of another answer'],
    [() => ({ page: 3 }), 'the last page is 2'],
    [({ data }) => ({ data: data.subarray(1) }), '1191 bytes of data, not 1192'],
  ])('%#', async (change, reason) => {
    const simulation = behind(async (wire, answer) => {
      const [packet] = await answer(wire);
      return requestIn(wire).page === 1 ? [altered(packet, change), packet] : [packet];
    });
    const result = await simulation.lookup('big.example', 'TXT', PAGE);
    expectBig(result, { retransmitted: 0 });
    expect(result.events.filter(({ outcome }) => outcome === 'refused')).toMatchObject([{ reason }]);
  });

  test('a first page that cannot be true sets no layout', async () => {
    const simulation = behind(async (wire, answer) =>
      (await answer(wire)).flatMap((packet) => [altered(packet, () => ({ pageSize: 0 })), packet]),
    );
    expectBig(await simulation.lookup('big.example', 'TXT', PAGE));
  });

  test('pages that answer another question are no answer', async () => {
    const simulation = behind((wire, answer) =>
      answer(Buffer.from(wire.toString('latin1').replace('big', 'www'), 'latin1')),
    );
    const result = await simulation.lookup('big.example', 'TXT', { ...PAGE, pageFallback: false });
    expect(result).toMatchObject({
      reply: null,
      error: { code: 'paging', message: expect.stringContaining('another question') },
    });
  });
});

describe('loss and expiry', () => {
  const losingOnce = (page, config) => {
    let isLost = false;
    return behind(async (wire, answer) => {
      const packets = await answer(wire);
      const lost = isLost
        ? undefined
        : packets.find((packet) => decodePageResponse(findOption(decodeMessage(packet), 65053)).page === page);
      isLost ||= lost !== undefined;
      return packets.filter((packet) => packet !== lost);
    }, config);
  };

  test('only the lost page is asked for again, long before the timeout', async () => {
    const simulation = losingOnce(3);
    const result = await simulation.lookup('big.example', 'TXT', SMALL);
    expectBig(result, { retransmitted: 1, roundTrips: 3 });
    expect(requests(simulation).map(({ page }) => page)).toEqual([undefined, 1, 2, 3, 4, 5, 6, 3]);
    expect(result.elapsedMs).toBeLessThan(300);
  });

  test('with no cookie, a lost page means a new key', async () => {
    const simulation = losingOnce(1, { pageCookies: false });
    expectBig(await simulation.lookup('big.example', 'TXT', { ...PAGE, pageAll: true }));
    const [first, second] = requests(simulation);
    expect([first.form, second.form, first.key === second.key]).toEqual(['initial', 'initial', false]);
  });

  test('an expired cookie means a new key', async () => {
    const simulation = new Simulation().edigd();
    // Nothing gets through from the first follow-up until the cookie has expired.
    simulation.path = (bytes) =>
      simulation.clock.now() >= ROUND_TRIP && simulation.clock.now() < 5500 ? [] : [[bytes, ONE_WAY_MS]];
    const result = await simulation.lookup('big.example', 'TXT', { ...PAGE, timeoutMs: 9000 });
    expectBig(result);
    expect(reasons(result, 'paging').filter((reason) => reason !== 'lost')).toEqual(['restart']);
  });

  test('a server that always fails follow-ups gets only so many tries', async () => {
    const simulation = behind((wire, answer) =>
      requestIn(wire).form === 'follow-up' ? [reply(wire, { rcode: RCODE.SERVFAIL, answer: [] })] : answer(wire),
    );
    expect((await simulation.lookup('big.example', 'TXT', { ...PAGE, pageFallback: false })).error.code).toBe('paging');
    expect(requests(simulation).filter(({ form }) => form === 'initial')).toHaveLength(3);
  });
});

describe('when pages do not get through', () => {
  test.each([
    ['page', { pageBytes: 4096 }],
    ['transport', { mtu: 4000 }],
  ])('%s steps down from a size that needs fragments', async (paging, size) => {
    const simulation = new Simulation().edigd({ maxUdpSize: 4096, faults: ['no-fragments'] });
    expect(await simulation.lookup('huge.example', 'TXT', { paging, ...size })).toMatchObject({
      error: null,
      reply: { protocol: paging },
    });
  });

  test('the last try is at 512', async () => {
    const simulation = behind(async (wire, answer) => (await answer(wire)).filter(({ length }) => length <= 512));
    expectBig(await simulation.lookup('big.example', 'TXT', PAGE), { pageSize: 472 });
  });

  test('pages that were refused are not blamed on a forwarder', async () => {
    const simulation = behind(async (wire, answer) =>
      (await answer(wire)).map((packet) => (requestIn(wire) ? altered(packet, () => ({ key: 1 })) : packet)),
    );
    const notes = (await simulation.lookup('big.example', 'TXT', PAGE)).events.filter(({ kind }) => kind === 'paging');
    expect(notes.at(-1).message).toBe('all that came was refused (wrong key); making a plain query');
  });

  test('the plain query still has the EDNS ladder, and then no forwarder is blamed', async () => {
    const result = await new Simulation()
      .edigd({ faults: ['drop-edns'] })
      .lookup('www.example', 'A', { ...PAGE, ednsFallback: true });
    expect([result.error, reasons(result, 'retry'), reasons(result, 'paging').at(-1)]).toEqual([
      null,
      ['smaller-size', 'no-edns'],
      'fallback',
    ]);
  });
});

describe('forwarders', () => {
  test('one that merges follow-ups is served one page at a time, with no timeout', async () => {
    let pending;
    const simulation = behind(async (wire, answer) => {
      pending ??= new Promise((resolve) => simulation.clock.setTimer(4, resolve)).then(() => {
        pending = undefined;
        return answer(wire);
      });
      return (await pending).map((packet) => Buffer.concat([wire.subarray(0, 2), packet.subarray(2)]));
    });
    const result = await simulation.lookup('big.example', 'TXT', SMALL);
    expectBig(result);
    expect(reasons(result, 'paging')).toEqual(['merged']);
    expect(result.elapsedMs).toBe(7 * (ROUND_TRIP + 4));
  });

  test('one that passes one reply for each query costs send-all a short wait', async () => {
    const result = await behind(async (wire, answer) => (await answer(wire)).slice(0, 1)).lookup('big.example', 'TXT', {
      ...PAGE,
      pageAll: true,
    });
    expectBig(result, { roundTrips: 2 });
    expect(result.elapsedMs).toBeLessThan(300);
  });

  test('one that drops replies with no question is named', async () => {
    const simulation = behind(async (wire, answer) => (await answer(wire)).filter((packet) => packet[5] === 1));
    const result = await simulation.lookup('big.example', 'TXT', PAGE);
    expect(result.reply.protocol).toBe('tcp');
    expect(reasons(result, 'paging').at(-1)).toBe('question-needed');
  });

  test.each([
    ['chops', (packet) => packet.subarray(0, 512)],
    [
      'empties',
      (packet) => (packet.length > 512 ? hex(`${packet.toString('hex', 0, 2)} 8200 0000 0000 0000 0000`) : packet),
    ],
  ])('one that %s large pages leads to 512, at no cost in tries', async (_, cut) => {
    const simulation = behind(async (wire, answer) => (await answer(wire)).map(cut));
    expectBig(await simulation.lookup('big.example', 'TXT', { ...PAGE, tries: 1 }), { pageSize: 472 });
  });
});

describe('a server without the option', () => {
  const stock = (udp) => new Simulation().serve('udp', udp).serve('tcp', (wire) => [reply(wire)]);

  test.each([
    ['answers plainly', (wire) => [reply(wire)], 'udp', 1],
    ['echoes it', (wire) => [reply(wire, { edns: decodeMessage(wire).edns })], 'udp', 1],
    ['sets TC', (wire) => [truncated(wire)], 'tcp', 2],
    ['chokes on it', (wire) => [reply(wire, { rcode: requestIn(wire) ? RCODE.FORMERR : 0 })], 'udp', 2],
  ])('%s', async (_, udp, protocol, queries) => {
    const simulation = stock(udp);
    const result = await simulation.lookup('a.test', 'A', PAGE);
    expect(result).toMatchObject({ error: null, paging: null, reply: { protocol, message: { rcode: 0 } } });
    expect(result.events.find(({ kind }) => kind === 'paging').message).toContain('does not support');
    expect(simulation.sent()).toHaveLength(queries);
    expect((await stock(udp).lookup('a.test', 'A', { ...PAGE, pageFallback: false })).error.code).toBe('paging');
  });

  test('BADVERS is negotiated first, and then the answer is paged', async () => {
    expectBig(await new Simulation().edigd().lookup('big.example', 'TXT', { ...PAGE, ednsVersion: 1, flags: FLAG.rd }));
  });
});
