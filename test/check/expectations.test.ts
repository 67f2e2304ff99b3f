import { expect, test } from 'vitest';
import { parseName } from '../../src/codec/name.ts';
import { a, edns, hex, ns, record, reply } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const IN_TEN_DAYS = Date.UTC(2026, 0, 11) / 1000;
const answer = [
  a('a.test', '192.0.2.10'),
  record('a.test', 'AAAA', { address: '2001:db8::1' }, 30),
  record('a.test', 'MX', { preference: 10, exchange: parseName('Mail.test') }),
  record('a.test', 'TXT', { strings: ['v=spf1 ', '-all.'] }),
  record('a.test', 'DS', { keyTag: 1, algorithm: 2, digestType: 3, digest: hex('abcd') }),
  record('a.test', 'RRSIG', {
    typeCovered: 1,
    algorithm: 13,
    labels: 2,
    originalTtl: 60,
    expiration: IN_TEN_DAYS,
    inception: 0,
    keyTag: 1,
    signer: '\0',
    signature: hex('00'),
  }),
];
const full = () =>
  new Simulation().serve('udp', (wire) => [
    reply(wire, { answer, edns: edns({ flags: 0x8000, options: [{ code: 3, data: hex('61') }] }) }),
  ]);
const empty = () => new Simulation().serve('udp', (wire) => [reply(wire, { answer: [] })]);
const judged = (simulation, ...texts) =>
  runEdig(simulation, ['a.test', '+json', ...texts.map((text) => `+expect=${text}`)]);

test.each([
  ['status:noerror', 'status:NXDOMAIN'],
  ['status:0', 'status:3'],
  ['flag:AA', 'flag:ad'],
  ['flag:do', 'flag:co'],
  ['no-flag:tc', 'no-flag:qr'],
  ['answer:192.0.2.10', 'answer:192.0.2.1'],
  ['answer:2001:DB8:0::1', 'answer:2001:db8::'],
  ['answer:10 mail.TEST', 'answer:mail.test'],
  ['answer:10 mail.test.', 'answer:20 mail.test.'],
  ['answer:v=spf1 -all.', 'answer:v=spf1 -all'],
  ['answer:"v=spf1 " "-all."', 'answer:V=SPF1 -all.'],
  ['answer:1 2 3 abcd', 'answer:1 2 3 ab'],
  ['no-answer:192.0.2.1', 'no-answer:192.0.2.10'],
  ['match:^v=spf1 -', 'match:^spf1'],
  ['min-answers:5', 'min-answers:6'],
  ['min-ttl:30', 'min-ttl:31'],
  ['max-ms:20', 'max-ms:19.5'],
  ['max-size:512', 'max-size:100'],
  ['protocol:udp', 'protocol:tcp'],
  ['option:nsid', 'option:COOKIE'],
  ['option:3', 'option:4'],
  ['sig-days:10', 'sig-days:11'],
])('%s holds and %s does not', async (good, bad) => {
  expect((await judged(full(), good)).status).toBe(0);
  const { status, json, stderr } = await judged(full(), good, bad);
  expect(json[0].expectations).toMatchObject([
    { expect: good, passed: true },
    { expect: bad, passed: false },
  ]);
  expect([status, stderr]).toEqual([2, `edig: expected ${bad}, saw ${json[0].expectations[1].actual}\n`]);
});

test.each([
  ['min-ttl:0', 2],
  ['sig-days:0', 2],
  ['match:.*', 2],
  ['no-answer', 0],
])('with no records, %s exits %i', async (text, status) => {
  expect((await judged(empty(), text)).status).toBe(status);
});

test('no-answer does not hold of SERVFAIL, unless that is expected', async () => {
  const failing = () => new Simulation().serve('udp', (wire) => [reply(wire, { rcode: 2, answer: [] })]);
  expect(await judged(failing(), 'no-answer:192.0.2.1')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('saw SERVFAIL'),
  });
  expect((await judged(failing(), 'no-answer', 'status:SERVFAIL')).status).toBe(0);
});

test.each([
  ['a truncated reply', { flags: 0x8600 }, 'flag:tc'],
  ['a referral to test.', { flags: 0x8000, authority: [ns('test', 'ns.test')] }, 'no-flag:aa'],
  ['an empty reply that is not authoritative', { flags: 0x8000 }, 'no-flag:aa'],
])('no-answer does not hold of %s, unless that is expected', async (seen, parts, meant) => {
  const line = 'a.test +ignore +expect=status:NOERROR +expect=no-answer:192.0.2.1';
  const server = () => new Simulation().serve('udp', (wire) => [reply(wire, { answer: [], ...parts })]);
  expect(await runEdig(server(), line)).toMatchObject({ status: 2, stderr: expect.stringContaining(`saw ${seen}`) });
  expect((await runEdig(server(), `${line} +expect=${meant}`)).status).toBe(0);
});

test('nothing holds of a lookup that failed, and 9 outranks 2', async () => {
  expect(await judged(new Simulation(), 'no-answer:x')).toMatchObject({
    status: 9,
    json: [{ expectations: [{ passed: false }] }],
  });
});

test.each([
  ['staus:NOERROR', "'staus' is not one of status"],
  ['answer:', 'needs a value'],
  ['no-answer:', 'needs a value'],
  ['status:FINE', 'not a status'],
  ['flag:xx', 'not one of qr'],
  ['max-ms:fast', 'not a number'],
  ['match:(', 'Invalid regular expression'],
  ['option:NOSUCH', "not an EDNS option's name"],
])('%s is a usage error, before anything is sent', async (text, message) => {
  const simulation = full();
  expect(await judged(simulation, text)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(simulation.log).toEqual([]);
});
