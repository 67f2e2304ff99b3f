import packet from 'dns-packet';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { makeMessage } from '../../src/codec/message.ts';
import { nameToText, parseName } from '../../src/codec/name.ts';
import { rdataText } from '../../src/codec/record.ts';
import { edns, hex, ns, question, record } from '../support/bytes.ts';

const QUESTION = "01'a' 04'test' 00 0001 0001"; // bytes 12 to 23
const ADDRESS = 'c00c 0001 0001 0000003c 0004 c0000201';
const OPT = '00 0029 04d0 00000000 0000';
const response = (counts, body) => decodeMessage(hex(`1234 8400 0001 ${counts} ${QUESTION} ${body}`));

test('a response, field by field', () => {
  const wire = hex(`
    1234 8580 0001 0002 0000 0001        # id, QR AA RD RA, counts
    01'a' 04'test' 00 000f 0001          # a.test MX IN
    c00c 000f 0001 00000e10 0009 000a 04'mail' c00c
    c026 0021 0001 00000e10 000e 0001 0002 0003 01'a' 04'test' 00   # an SRV target is never compressed
    00 0029 1000 00 00 8000 0006 0003 0002 'a1'                     # OPT: 4096, DO, NSID`);
  const message = makeMessage({
    id: 0x1234,
    flags: 0x8580,
    question: [question('a.test', 'MX')],
    answer: [
      record('a.test', 'MX', { preference: 10, exchange: parseName('mail.a.test') }, 3600),
      record('mail.a.test', 'SRV', { priority: 1, weight: 2, port: 3, target: parseName('a.test') }, 3600),
    ],
    edns: edns({ udpSize: 4096, flags: 0x8000, options: [{ code: 3, data: hex("'a1'") }] }),
  });
  expect(encodeMessage(message)).toEqual(wire);
  expect(decodeMessage(wire)).toMatchObject({ ...message, faults: [], unreadBytes: 0 });
});

test('compression keeps case, and points at nothing past 16 kB', () => {
  const filler = Array.from({ length: 70 }, () => record('x', 'TXT', { strings: ['x'.repeat(255)] }));
  const answer = [ns('A.test', 'a.TEST'), ...filler, ns('far.test', 'far.test')];
  expect(decodeMessage(encodeMessage(makeMessage({ answer }))).answer).toEqual(answer);
});

test('a pointer into the first name gives what stands there, even in the middle of a label', () => {
  const records = ['0c', '10', '13', '0d'].map((target) => `c0${target} 000a 0001 00000000 0000`);
  const wire = hex(`0001 8400 0001 0004 0000 0000 03 0178 00 02'ab' 00 0001 0001 ${records.join(' ')}`);
  expect(decodeMessage(wire).answer.map(({ name }) => nameToText(name))).toEqual(['\\001x\\000.ab.', 'ab.', '.', 'x.']);
});

test('dns-packet and our codec read each other', () => {
  const name = fc
    .array(fc.constantFrom('a', 'bb', 'Example', 'mail'), { minLength: 1, maxLength: 4 })
    .map((labels) => labels.join('.'));
  const mx = fc.record({ name, ttl: fc.nat(), preference: fc.nat(65535), exchange: name });
  const property = fc.property(fc.nat(65535), fc.array(mx), (id, list) => {
    const answers = list.map(({ name, ttl, ...data }) => ({ type: 'MX', name, ttl, data }));
    const ours = decodeMessage(packet.encode({ id, type: 'response', answers }));
    expect(ours.answer.map((entry) => `${nameToText(entry.name)} ${entry.ttl} ${rdataText(entry)}`)).toEqual(
      list.map((entry) => `${entry.name}. ${entry.ttl} ${entry.preference} ${entry.exchange}.`),
    );
    expect(packet.decode(encodeMessage(ours))).toMatchObject({ id, answers });
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

describe('EDNS', () => {
  test.each([
    [16, '0', '01'],
    [23, '7', '01'],
    [4095, 'f', 'ff'],
  ])('RCODE %i joins header and OPT bits', (rcode, low, high) => {
    const wire = hex(`0000 800${low} 0000 0000 0000 0001 00 0029 04d0 ${high}000000 0000`);
    expect(decodeMessage(wire).rcode).toBe(rcode);
    expect(encodeMessage(makeMessage({ flags: 0x8000, rcode, edns: edns() }))).toEqual(wire);
  });

  test('the OPT may stand anywhere in the additional section, and keeps what is unknown', () => {
    const message = response('0000 0000 0002', `00 0029 0064 00 07 4041 000a ff00 0001 aa 0003 0001 bb ${ADDRESS}`);
    expect(message.additional).toHaveLength(1);
    expect(message.edns).toEqual({
      udpSize: 100,
      version: 7,
      flags: 0x4041,
      options: [
        { code: 0xff00, data: hex('aa'), offset: 35 },
        { code: 3, data: hex('bb'), offset: 40 },
      ],
    });
  });
});

describe('a broken message gives the fault and its offset', () => {
  const rest = '0001 0001 0000003c 0004 c0000201';
  test.each([
    ['a pointer loop', '0001 0000 0000', `c018 ${rest}`, 24, 'answer 1, name', 'pointer loop'],
    ['a loop through a label', '0001 0000 0000', `01'x' c018 ${rest}`, 26, 'answer 1, name', 'pointer loop'],
    ['a forward pointer', '0001 0000 0000', `c020 ${rest}`, 24, 'answer 1, name', 'forward compression pointer'],
    ['a binary label', '0001 0000 0000', `41 08ff 00 ${rest}`, 24, 'answer 1, name', 'binary label'],
    ['an extended label', '0001 0000 0000', `42 00 ${rest}`, 24, 'answer 1, name', 'extended label type 0x42'],
    ['a reserved label', '0001 0000 0000', `80 00 ${rest}`, 24, 'answer 1, name', 'reserved label type'],
    ['a long name', '0001 0000 0000', `${"01'x'".repeat(124)} c00c ${rest}`, 24, 'answer 1, name', 'longer than 255'],
    ['a count that lies', 'ffff 0000 0000', ADDRESS, 40, 'answer 2, name', 'header counts 65535'],
    ['a cut in the data', '0001 0000 0000', ADDRESS.slice(0, -2), 36, 'answer 1, data', 'needs 4 bytes, 3 left'],
    ['two OPTs', '0000 0000 0002', `${OPT} ${OPT}`, 35, 'additional 2, OPT record', 'only one'],
    ['an OPT among the answers', '0001 0000 0000', OPT, 24, 'answer 1, OPT record', 'additional section'],
    [
      'an OPT with a name',
      '0000 0000 0001',
      `c00c ${OPT.slice(2)}`,
      24,
      'additional 1, OPT record',
      'must be the root',
    ],
    [
      'an option longer than its OPT',
      '0000 0000 0001',
      '00 0029 04d0 00000000 0006 0003 0009 6162',
      39,
      'additional 1, OPT option',
      'needs 9 bytes',
    ],
  ])('%s', (_, counts, body, offset, field, reason) => {
    const message = response(counts, body);
    expect(message.faults).toMatchObject([{ offset, field, reason: expect.stringContaining(reason) }]);
    expect(message.question).toEqual([question('a.test')]);
  });

  test('bad RDATA hides nothing after it', () => {
    const { answer, edns: opt } = response('0002 0000 0001', `c00c 0001 0001 0000003c 0002 0102 ${ADDRESS} ${OPT}`);
    expect(answer.map((entry) => rdataText(entry))).toEqual(['\\# 2 0102', '192.0.2.1']);
    expect(opt).not.toBeNull();
  });

  test('a cut anywhere is noticed', () => {
    const { wire } = response('0001 0000 0001', `${ADDRESS} ${OPT}`);
    for (let length = 0; length < wire.length; length++)
      expect(decodeMessage(wire.subarray(0, length)).faults).toMatchObject([{ cutShort: true }]);
  });
});
