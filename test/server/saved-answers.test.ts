import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { Monitor } from '../../src/server/monitor.ts';
import { MAX_COOKIES, MAX_SAVED_BYTES, SavedAnswers } from '../../src/server/paging/saved-answers.ts';
import { Clients } from '../../src/server/peer.ts';
import { question } from '../support/bytes.ts';
import { Simulation } from '../support/simulation.ts';
import { followUp, paged, pageIn, server } from './in-memory.ts';

const FIRST = '00 0200 a1b2c3d4';

test('a cookie lives 5 seconds from its last use, and 60 at most', async () => {
  const { udp, clock } = server();
  const [first] = await udp(paged(FIRST));
  const statusAt = async (time) => {
    clock.time = time;
    return (await udp(followUp(first, 1)))[0].rcode;
  };
  for (let time = 4999; time < 60_000; time += 4999) expect(await statusAt(time)).toBe(RCODE.NOERROR);
  expect(await statusAt(60_000)).toBe(RCODE.SERVFAIL);
});

test('a cookie near its end is not given to a new request', async () => {
  const { udp, clock } = server();
  let last;
  for (clock.time = 0; clock.time < 60_000; clock.time += 1000) [last] = await udp(paged(FIRST));
  clock.time += 3000;
  expect((await udp(followUp(last, 1)))[0].rcode).toBe(RCODE.NOERROR);
});

test('clients share one copy, and each gets its own cookie, ID and spelling', async () => {
  const { udp, metric } = server();
  const cookies = new Set();
  for (const [index, name] of ['huge.example', 'HUGE.example', 'hUge.Example', 'huge.example'].entries()) {
    const client = `127.0.0.${index + 1}`;
    const [first] = await udp(paged(FIRST, name).fill(index, 0, 2), client);
    const { cookie, total, pageSize } = pageIn(first);
    const pages = [];
    while (pages.length * pageSize < total)
      pages.push(pageIn((await udp(followUp(first, pages.length, name), client))[0]).data);
    const whole = decodeMessage(Buffer.concat(pages));
    expect([whole.id, whole.question, whole.answer.length]).toEqual([index * 0x101, [question(name, 'TXT')], 160]);
    cookies.add(cookie);
  }
  expect(cookies.size).toBe(4);
  expect(metric('saved_answer_bytes')).toBeLessThan(42_000);
});

test('repeats take no room, and what has expired is let go', async () => {
  const { udp, metric, clock } = server();
  for (let count = 0; count < 20; count++) await udp(paged(FIRST));
  expect(metric('saved_answers')).toBe(1);
  clock.time += 5000;
  expect([metric('saved_answers'), metric('saved_answer_bytes')]).toEqual([0, 0]);
});

function store() {
  const { clock, random } = new Simulation();
  const log = [];
  const saved = new SavedAnswers(clock, random, new Monitor(clock, (line) => log.push(line)));
  const clients = new Clients([]);
  let serial = 0;
  const save = (address, size) => {
    const answer = { head: Buffer.alloc(12), rest: Buffer.alloc(size, `${serial++} `), pageSize: 500, subject: '' };
    return saved.save(answer, clients.at(address));
  };
  return { save, log, isKept: (cookie) => saved.find(cookie, '', 500) !== undefined };
}

const OVER_THE_BYTES = Math.ceil(MAX_SAVED_BYTES / 60_000) + 5;

test.each([
  ['many small answers', 10, MAX_COOKIES + 5, () => '192.0.2.66'],
  ['large answers', 60_000, OVER_THE_BYTES, () => '192.0.2.66'],
  ['large answers from all over its IPv6 network', 60_000, OVER_THE_BYTES, (index) => `2001:db8::${index}`],
])('a client that fills the store with %s loses its own oldest', (_, size, count, addressOf) => {
  const { save, isKept, log } = store();
  const before = save('192.0.2.1', 60_000);
  const cookies = Array.from({ length: count }, (_, index) => save(addressOf(index), size));
  const after = save('192.0.2.2', 60_000);
  expect([before, after, cookies[0], cookies.at(-1)].map(isKept)).toEqual([true, true, false, true]);
  expect(log).toEqual([`${addressOf(0)} hit the cap on saved answers; its oldest are dropped`]);
});

test('behind one forwarder, large answers make room before small ones', () => {
  const { save, isKept } = store();
  const small = save('192.0.2.1', 3000);
  const large = Array.from({ length: OVER_THE_BYTES }, () => save('192.0.2.1', 60_000));
  expect([small, large[0]].map(isKept)).toEqual([true, false]);
});

test('while edigd stops, a paged answer that has begun is finished, and no new one begins', async () => {
  const { udp, responder, clock } = server();
  const [first] = await udp(paged('00 04d0 a1b2c3d4'));
  responder.takesQueries = false;
  expect([await udp(paged(FIRST)), responder.saved.expectsFollowUps()]).toEqual([[], true]);
  clock.time += 1000;
  expect(responder.saved.expectsFollowUps()).toBe(false);
  // The last page goes twice, as if it had been lost.
  for (const page of [1, 2, 2]) {
    expect(pageIn((await udp(followUp(first, page)))[0]).page).toBe(page);
    expect(responder.saved.expectsFollowUps()).toBe(true);
  }
});

test('an answer of one page does not keep edigd from stopping', async () => {
  const { udp, responder } = server();
  expect(pageIn((await udp(paged(FIRST, 'www.example')))[0]).page).toBe(0);
  expect(responder.saved.expectsFollowUps()).toBe(false);
});
