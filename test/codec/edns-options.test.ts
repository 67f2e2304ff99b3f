import { expect, test } from 'vitest';
import { clientSubnetOption, describeOption } from '../../src/codec/edns-options.ts';
import { hex } from '../support/bytes.ts';

const described = (code, data) => describeOption({ code, data: hex(data) }, { pageCode: 65053, isResponse: true });

test.each([
  [
    'LLQ',
    1,
    '0001 0002 0003 ffffffffffffffff 00000e10',
    'Version: 1, Opcode: 2, Error: 3, Identifier: 18446744073709551615, Lifetime: 3600',
    { id: '18446744073709551615' },
  ],
  ['UL', 2, '00000e10 0000003c', '3600 (1 hour), key lease 60 (1 minute)', { lease: 3600, keyLease: 60 }],
  ['NSID', 3, '00ff1b80 61', '00 ff 1b 80 61 ("....a")', { text: '\\000\\255\\027\\128a' }],
  ['DAU', 5, '08 0d 63', 'RSASHA256 ECDSAP256SHA256 99', { algorithms: [8, 13, 99] }],
  ['DHU', 6, '02', 'SHA-256', { algorithms: [2] }],
  ['N3U', 7, '01', 'SHA-1', { algorithms: [1] }],
  [
    'ECS',
    8,
    '0001 18 10 c00002',
    '192.0.2.0/24/16',
    { family: 1, sourcePrefix: 24, scopePrefix: 16, address: '192.0.2.0' },
  ],
  ['ECS', 8, '0002 20 00 20010db8', '2001:db8::/32/0', { family: 2 }],
  ['ECS', 8, '0000 00 00', '0/0/0', { family: 0, address: null }],
  ['EXPIRE', 9, '0000003d', '61 (1 minute 1 second)', { seconds: 61 }],
  ['COOKIE', 10, '0102030405060708 aabb', '0102030405060708aabb', { client: '0102030405060708', server: 'aabb' }],
  ['KEEPALIVE', 11, '012c', '30.0 secs', { timeoutSeconds: 30 }],
  ['KEEPALIVE', 11, '', '', {}],
  ['PADDING', 12, '000000', '(3 bytes)', { length: 3 }],
  ['CHAIN', 13, "03'com'00", 'com.', { trustPoint: 'com.' }],
  ['KEY-TAG', 14, '4f66 9728', '20326, 38696', { tags: [20326, 38696] }],
  [
    'EDE',
    15,
    '000f 00ff1b80',
    '15 (Blocked): (\\000\\255\\027\\128)',
    { code: 15, name: 'Blocked', text: '\\000\\255\\027\\128' },
  ],
  ['EDE', 15, 'c000', '49152', { name: null, text: '' }],
  ['CLIENT-TAG', 16, '0007', '7', { tag: 7 }],
  ['SERVER-TAG', 17, '0100', '256', { tag: 256 }],
  ['REPORT-CHANNEL', 18, "01'a'00", 'a.', { agentDomain: 'a.' }],
  ['ZONEVERSION', 19, '02 00 00000005', 'LABELS: 2, SOA-SERIAL: 5', { labels: 2, serial: 5 }],
  [null, 100, '0161', '01 61 (".a")', {}],
])('%s (%i) %j', (name, code, data, text, fields) => {
  expect(described(code, data)).toMatchObject({ name, text, fields });
  expect(described(code, data).problem).toBeUndefined();
});

test.each([
  [8, '0003 00 00', 'unknown address family 3'],
  [8, '0001 21 00 0102030405', 'longer than the address'],
  [11, '01', 'needs 2 bytes'],
  [16, '000102', '1 byte too many'],
])('a bad option %i, %s, is hex with a note', (code, data, problem) =>
  expect(described(code, data)).toMatchObject({
    text: expect.stringMatching(/^0\d /),
    fields: {},
    problem: expect.stringContaining(problem),
  }),
);

test('a client subnet has no bits past its prefix', () =>
  expect(clientSubnetOption(hex('c0004dff'), 20).data).toEqual(hex('0001 14 00 c00040')));
