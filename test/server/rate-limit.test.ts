import { describe, expect, test } from 'vitest';
import { findOption, hasFlag } from '../../src/codec/message.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { demoZone } from '../../src/server/demo-zone.ts';
import { edns, hex, query } from '../support/bytes.ts';
import { followUp, paged, pageIn, server } from './in-memory.ts';

const EVERYONE = ['0.0.0.0/0', '::/0'];
const WWW = query('www.example');
const limitedTo = (rateLimit, changes, source) => server({ allow: EVERYONE, rateLimit, ...changes }, source);
const isFull = (reply) => !hasFlag(reply, 'tc');

async function fullReplies(ask, count, wire, client) {
  let full = 0;
  for (let index = 0; index < count; index++) full += (await ask(wire, client)).filter(isFull).length;
  return full;
}

test.each([
  [null, '192.0.2.1', 200],
  [null, '2001:db8::1', 200],
  [null, '127.0.0.1', 250],
  [null, '::ffff:10.1.2.3', 250],
  [null, 'fd00::1', 250],
  [5, '127.0.0.1', 5],
  [0, '192.0.2.1', 250],
])('with a limit of %s, %s gets %i full replies to 250 queries', async (limit, client, full) =>
  expect(await fullReplies(limitedTo(limit).udp, 250, WWW, client)).toBe(full),
);

test.each([
  ['192.0.2.1', '192.0.2.255', '192.0.3.1'],
  ['192.0.2.1', '::ffff:192.0.2.2', '::ffff:192.0.3.1'],
  ['2001:db8::1', '2001:db8:0:ff::1', '2001:db8:0:100::1'],
])('%s shares its limit with %s, and not with %s', async (...clients) => {
  const { udp } = limitedTo(1);
  const replies = await Promise.all(clients.map((client) => udp(WWW, client)));
  expect(replies.flat().map(isFull)).toEqual([true, false, true]);
});

test('past the limit a reply is TC alone, nothing is looked up, and the log has one line a minute', async () => {
  let lookups = 0;
  const source = { answer: (...words) => ++lookups && demoZone.answer(...words) };
  const { udp, clock, log, metric } = limitedTo(2, {}, source);
  await fullReplies(udp, 9, WWW);
  const [reply] = await udp(WWW);
  expect([reply.wire.length, reply.rcode, isFull(reply), lookups]).toEqual([WWW.length, RCODE.NOERROR, false, 2]);
  expect(metric('cap_hits_total{cap="rate_limit"}')).toBe(8);
  for (const [time, full] of [
    [999, 0],
    [1000, 2],
    [1999, 0],
    [60_000, 2],
  ]) {
    clock.time = time;
    expect(await fullReplies(udp, 3, WWW)).toBe(full);
  }
  const line = '127.0.0.1 hit the rate limit of 2 replies a second; it gets TC';
  expect(log).toEqual([line, `${line} (and 14 more since the last such line)`]);
});

test('a send-all counts each page, and shrinks to one page when the rest would be over', async () => {
  const { udp } = limitedTo(4);
  const sendAll = () => udp(paged('40 04d0 a1b2c3d4'));
  expect(await sendAll()).toHaveLength(3);
  expect((await sendAll()).map(pageIn)).toMatchObject([{ page: 0, allSent: false }]);
  expect(await sendAll()).toMatchObject([{ question: [{}], edns: { options: [] } }]);
});

test('a page cookie lifts the limit for the address that was given it, and for no other', async () => {
  const { udp } = limitedTo(3);
  const [first] = await udp(paged('00 0200 a1b2c3d4'), '192.0.2.1');
  expect(await fullReplies(udp, 10, followUp(first, 1), '192.0.2.1')).toBe(10);
  await udp(paged('00 0200 a1b2c3d4'), '198.51.100.1');
  expect(await fullReplies(udp, 10, followUp(first, 1), '198.51.100.1')).toBe(2);
});

test('TCP and DNS Transport are not limited', async () => {
  const { tcp, transport, token } = limitedTo(1);
  expect(await fullReplies(tcp, 5, WWW)).toBe(5);
  const request = `0102030405060708 ${token} ${query('huge.example', 'TXT').toString('hex', 2)} 0500 08 01`;
  expect([...(await transport(request)), ...(await transport(request))]).toHaveLength(16);
});

describe('DNS cookies', () => {
  const withCookie = (data) => query('www.example', 'A', { edns: edns({ options: [{ code: 10, data }] }) });
  const FRESH = withCookie(hex('0102030405060708'));

  test('the TC reply has one, which lifts the limit for its address for an hour', async () => {
    const { udp, clock, responder } = limitedTo(1);
    await udp(WWW);
    const [reply] = await udp(FRESH);
    const cookie = findOption(reply, 10);
    expect([isFull(reply), cookie.toString('hex', 0, 8)]).toEqual([false, '0102030405060708']);
    expect(await fullReplies(udp, 5, withCookie(cookie))).toBe(5);
    expect(await fullReplies(udp, 5, withCookie(cookie), '127.0.0.2')).toBe(0);
    expect(await fullReplies(udp, 5, withCookie(Buffer.from(cookie).fill(9, 0, 1)))).toBe(0);
    responder.proofs.changeSecret(Buffer.from('another'));
    clock.time = 3600_000;
    expect(await fullReplies(udp, 5, withCookie(cookie))).toBe(5);
    clock.time += 1000;
    expect(await fullReplies(udp, 5, withCookie(cookie))).toBe(1);
  });

  test('one of a wrong length gets FORMERR', async () =>
    expect(await limitedTo(1).udp(withCookie(hex('0102')))).toMatchObject([{ rcode: RCODE.FORMERR }]));

  test('a client that is not limited is given none', async () =>
    expect(await server().udp(FRESH)).toMatchObject([{ edns: { options: [] } }]));
});

test('an error counts only if it can be larger than its query', async () => {
  const transfer = query('example', 'AXFR', { edns: edns() });
  expect(await fullReplies(limitedTo(2).udp, 5, transfer)).toBe(2);
  const { udp } = limitedTo(2);
  const shortOption = paged('00');
  expect(await fullReplies(udp, 5, shortOption)).toBe(5);
  expect((await udp(shortOption))[0].wire.length).toBeLessThanOrEqual(shortOption.length);
});
