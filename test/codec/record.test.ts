import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { RECORD_TYPES, types } from '../../src/codec/rdata/types.ts';
import { rdataBytes, rdataJson, rdataText } from '../../src/codec/record.ts';
import { hex, responseWith } from '../support/bytes.ts';
import { SAMPLES } from '../support/record-samples.ts';

const recordOf = (...parts) => decodeMessage(responseWith(...parts)).answer[0];

test.each(SAMPLES)('%s (%i) reads, prints and writes %s', (name, code, rdata, text) => {
  const message = decodeMessage(responseWith(code, rdata));
  expect(message.faults).toEqual([]);
  expect(types.nameOf(code)).toBe(name);
  expect(rdataText(message.answer[0])).toBe(text);
  expect(rdataBytes(message.answer[0])).toEqual(hex(rdata));
});

test('every type that has a format has a sample', () => {
  const withFormat = [...RECORD_TYPES.values()].filter(({ schema }) => schema).map(({ code }) => code);
  expect(SAMPLES.map(([, code]) => code)).toEqual(expect.arrayContaining(withFormat));
});

describe('JSON fields', () => {
  test.each([
    [15, "000a 01'b'00", { preference: 10, exchange: 'b.' }],
    [16, "02'a\"' 00 04 00ff1b80", { strings: ['a"', '', '\\000\\255\\027\\128'], text: 'a"\\000\\255\\027\\128' }],
    [16, "06'\\a\\123'", { strings: ['\\a\\092123'], text: '\\a\\092123' }],
    [
      65,
      "0001 00 0001 0009 05'a\\b,c' 02'h2' 0003 0002 01bb",
      { priority: 1, target: '.', params: { alpn: ['a\\b,c', 'h2'], port: 443 } },
    ],
    [64, "0001 00 0007 0002 '/q'", { priority: 1, target: '.', params: { dohpath: '/q' } }],
    // The key tag by hand: 0x0101 + 0x0308 + 0x0301 + 0x0001 + 0xaabb
    [48, '0101 03 08 03010001aabb', { flags: 257, protocol: 3, algorithm: 8, publicKey: 'AwEAAaq7', keyTag: 0xb1c6 }],
    [
      46,
      '0001 0d 02 00000e10 6b49d200 ffffffff 3039 00 010203',
      expect.objectContaining({ expiration: '2027-01-15T08:00:00Z', inception: '1969-12-31T23:59:59Z' }),
    ],
    [65280, '0a0b', { hex: '0a0b' }],
  ])('type %i, %s', (code, rdata, fields) => expect(rdataJson(recordOf(code, rdata))).toEqual(fields));
});

describe('RDATA that does not follow its format', () => {
  test.each([
    [1, 'c00002', 'A address', 'needs 4 bytes, 3 left'],
    [1, 'c000020100', 'A address', '1 byte too many'],
    [16, '', 'TXT strings', 'may not be empty'],
    [16, "05'abc'", 'TXT strings', 'needs 5 bytes'],
    [15, "000a 03'abc'", 'MX exchange', 'runs past the end'],
    [47, '00 0101 40 0001 40', 'NSEC types', 'out of order'],
    [64, '0001 00 0003 0002 01bb 0001 0002 0161', 'SVCB params', 'rising order'],
    [55, '01 02 0001 aa bb c00c', 'HIP servers', 'may not be compressed'],
    [257, '00 01 1b', 'CAA tag', 'letters and digits'],
    [29, '00 a0 00 00 80000000 80000000 00000000', 'LOC size', 'over 9'],
  ])('type %i, %j', (code, rdata, field, reason) => {
    const { faults, answer } = decodeMessage(responseWith(code, rdata));
    expect(faults).toMatchObject([
      { field: `answer 1, ${field}`, reason: expect.stringContaining(reason), cutShort: false },
    ]);
    expect(answer[0].data).toEqual(hex(rdata));
  });

  test('a version or family with no defined text is generic, and no fault', () => {
    expect(decodeMessage(responseWith(29, '01ab')).faults).toEqual([]);
    expect(rdataText(recordOf(29, '01ab'))).toBe('\\# 2 01AB');
  });
});

test('the format of A depends on the class', () => {
  expect(rdataText(recordOf(1, "01'b'00 0100", 3))).toBe('b. 400');
  expect(rdataText(recordOf(1, 'c0000201', 9))).toBe('\\# 4 C0000201');
});

test.each([
  ['TYPE65', 65],
  ['type65', 65],
  ['https', 65],
  ['TYPE65536', undefined],
  ['TYPE', undefined],
  ['TYPE-1', undefined],
  ['NOSUCH', undefined],
])('the type %s is %s', (text, code) => expect(types.codeOf(text)).toBe(code));
