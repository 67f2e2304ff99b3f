import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addressToText, parseAddress, reverseNameText } from '../../src/codec/address.ts';
import { toAsciiName, toUnicodeText } from '../../src/codec/idn.ts';
import { isWithin, labelsOf, nameToText, parseName, sameName } from '../../src/codec/name.ts';
import { hex } from '../support/bytes.ts';

describe('names', () => {
  test.each([
    ['.', '00', '.'],
    ['Www.a', "03'Www' 01'a' 00", 'Www.a.'],
    ['a\\.b.c.', "03'a.b' 01'c' 00", 'a\\.b.c.'],
    ['\\000\\255\\027\\128', '04 00ff1b80 00', '\\000\\255\\027\\128.'],
    ['a\\ b', "03'a b' 00", 'a\\032b.'],
    ['(;@$")\\\\', '07 283b402422295c 00', '\\(\\;\\@\\$\\"\\)\\\\.'],
    ['ü', '02 c3bc 00', '\\195\\188.'],
  ])('%s', (typed, wire, printed) => {
    expect(Buffer.from(parseName(typed), 'latin1')).toEqual(hex(wire));
    expect(nameToText(parseName(typed))).toBe(printed);
  });

  test.each([
    ['', 'empty label'],
    ['a..b', 'empty label'],
    ['.a', 'empty label'],
    ['a\\', 'backslash'],
    ['\\256', 'bad escape'],
    ['\\12x', 'bad escape'],
    ['a'.repeat(64), 'over 63 bytes'],
    [`${'a.'.repeat(126)}bb`, 'over 255 bytes'],
  ])('refuses %j', (typed, reason) => expect(() => parseName(typed)).toThrow(reason));

  test('takes a name of exactly 255 bytes', () => expect(parseName('a.'.repeat(127))).toHaveLength(255));

  test('any labels survive their text', () => {
    const label = fc.uint8Array({ minLength: 1, maxLength: 63 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
    const property = fc.property(fc.array(label, { maxLength: 3 }), (labels) => {
      const name = `${labels.map((text) => String.fromCharCode(text.length) + text).join('')}\0`;
      expect(labelsOf(parseName(nameToText(name)))).toEqual(labels);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  test('only ASCII letters have case', () => {
    expect(sameName(parseName('A.b'), parseName('a.B'))).toBe(true);
    expect(sameName(parseName('\\192'), parseName('\\224'))).toBe(false);
  });

  test('a zone holds whole labels only', () => {
    expect(isWithin(parseName('a.B.c'), parseName('b.c'))).toBe(true);
    expect(isWithin(parseName('a\\001b.c'), parseName('b.c'))).toBe(false);
  });
});

describe('international names', () => {
  test('only the non-ASCII label is converted', () =>
    expect(toAsciiName('_SIP._tcp.bücher.test')).toBe('_SIP._tcp.xn--bcher-kva.test'));
  test('a label is never converted in part', () =>
    expect(() => toAsciiName('ü/x.test')).toThrow('not a legal international name'));
  test('bad punycode stays as it is', () =>
    expect(toUnicodeText(parseName('xn--bcher-kva.xn--a.test'))).toBe('bücher.xn--a.test.'));
});

describe('addresses', () => {
  test.each([
    '',
    '1.2.3',
    '1.2.3.256',
    '01.2.3.4',
    ':::',
    '1::2::3',
    '1:2:3:4:5:6:7',
    '1:2:3:4::5:6:7:8',
    'g::',
    '1.2.3.4::',
  ])('refuses %j', (text) => expect(parseAddress(text)).toBeUndefined());

  test("IPv6 text is what Node's URL parser reads back", () => {
    const property = fc.property(
      fc.array(fc.constantFrom(0, 0, 1, 0xabc, 0xffff), { minLength: 8, maxLength: 8 }),
      (groups) => {
        const full = groups.map((group) => group.toString(16)).join(':');
        const text = addressToText(parseAddress(full));
        expect(new URL(`http://[${text}]`).host).toBe(new URL(`http://[${full}]`).host);
        expect(parseAddress(text)).toEqual(parseAddress(full));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  test('reverse names', () => {
    expect(reverseNameText('192.0.2.80')).toBe('80.2.0.192.in-addr.arpa.');
    expect(reverseNameText('2001:db8::1')).toBe(`1.${'0.'.repeat(23)}8.b.d.0.1.0.0.2.ip6.arpa.`);
  });
});
