import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { parseName } from '../../src/codec/name.ts';
import { LOSSLESS } from '../../src/codec/rdata/field.ts';
import { TYPE, types } from '../../src/codec/rdata/types.ts';
import { problemOf, rdataBytes, rdataText } from '../../src/codec/record.ts';
import { hex, record, reply, responseWith, u16 } from '../support/bytes.ts';
import { SAMPLES } from '../support/record-samples.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const HASHED = parseName(`${'0v'.repeat(16)}.test`);
const recordOf = (type, rdata) => ({
  ...decodeMessage(responseWith(TYPE[type] ?? type, rdata)).answer[0],
  name: HASHED,
});
const signature = (covered, labels, rest) => `${covered} 0d ${labels} 00000e10 6b49d200 6b2132a5 3039 01'b'00 ${rest}`;
const NSEC3 = `01 00 0000 00 14${'00'.repeat(20)}`;

test('no sample breaks a rule', () => {
  expect(SAMPLES.filter(([, code, rdata]) => problemOf(recordOf(code, rdata)))).toEqual([]);
});

// dig 9.18 rejects the whole message for each of these.
test.each([
  ['SVCB', '0001 00 0002 0000', 'no-default-alpn needs alpn (RFC 9460 section 7.1.1)'],
  ['HTTPS', '0001 00 0000 0002 0003', 'mandatory lists port'],
  ['HTTPS', '0001 00 0000 0002 0000', 'may not list itself'],
  ['HTTPS', '0001 00 0000 0004 0003 0003 0003 0002 01bb', 'once each'],
  ['SVCB', "0001 00 0007 0002 '/q'", 'has the variable dns'],
  ['SVCB', "0001 00 0007 0008 '/' ff '{?dns}'", 'UTF-8'],
  ['NSEC', '00', 'lists no types'],
  ['NSEC3', '01 00 0000 00 02 abcd', 'has 20 bytes, not 2'],
  ['NSEC3', '02 00 0000 00 00', 'empty'],
  ['DS', '3039 0d 02 abcd', 'has 32 bytes, not 2'],
  ['CDS', '3039 0d 09', 'empty'],
  ['SSHFP', '04 01 abcd', 'has 20 bytes'],
  ['ZONEMD', '00000001 01 01 abcd', 'has 48 bytes'],
  ['ZONEMD', '00000001 01 09 abcd', 'at least 12'],
  ['DNSKEY', '0101 03 08', 'key is empty'],
  ['DNSKEY', '0101 03 fd 0301', 'starts with an uncompressed name'],
  ['KEY', 'c000 03 08 01', 'has no key'],
  ['RKEY', '0100 03 08 01', 'flags must be 0'],
  ['RRSIG', signature('0001', '01', ''), 'signature is empty'],
  ['RRSIG', signature('0001', '00', 'ab'), 'counts 0 labels'],
  ['RRSIG', signature('0000', '01', 'ab'), 'type 0'],
  ['TLSA', '03 01 01', 'data field may not be empty'],
  ['CERT', '0003 0001 08', 'certificate field'],
  ['OPENPGPKEY', '', 'publicKey field'],
  ['IPSECKEY', '0a 00 02', 'without a key'],
  ['WKS', 'c0000201 06 4000', 'zero byte'],
  ['NXT', '00 c0', 'types 1 to 127'],
  ['X25', "04'31x0'", 'four digits'],
  ['LOC', '00 01 16 51 80000000 80000000 00989618', 'exponent'],
  ['APL', '0001 18 03 c00000', 'zero byte'],
  ['A6', '41 8000000000000001 00', 'pad bits'],
])('%s %s is read whole, and breaks a rule', (type, rdata, rule) => {
  const broken = recordOf(type, rdata);
  expect(problemOf(broken)).toContain(rule);
  expect(rdataText(broken)).not.toContain('\\#');
  expect(rdataBytes(broken)).toEqual(hex(rdata));
});

test.each([
  ['CDS', '0000 00 00 00'],
  ['CDNSKEY', '0000 03 00 00'],
  ['KEY', 'c000 03 08'],
  ['NSEC3', NSEC3],
  ['IPSECKEY', '0a 00 00'],
  ['SVCB', "0001 00 0007 000a '/q{?a,dns}'"],
])('%s %s breaks none', (type, rdata) => expect(problemOf(recordOf(type, rdata))).toBeUndefined());

test('the owner of an NSEC3 record is a hash', () => {
  expect(problemOf({ ...recordOf('NSEC3', NSEC3), name: parseName('www.test') })).toContain('base32hex');
});

test.each([
  ['', undefined],
  ['!^\\+44(.*)$!sip:\\1@a\\!b!i', undefined],
  ['/^[[:digit:]]{1,3}(a|[]b-d])*$/x/', undefined],
  ['1a1b1', 'as its delimiter'],
  ['!a!b', 'three delimiters'],
  ['!a!b!g', 'no flag but i'],
  ['!(a)!\\2!', 'a group that it does not have'],
  ...['', '(a', '*a', 'a**', 'a|', '[a', '[z-a]', 'a{3,2}', 'a{256}'].map((bad) => [`!${bad}!b!`, 'not a POSIX']),
])('the NAPTR regexp %j: %s', (regexp, flaw) => {
  const problem = problemOf(record('a', 'NAPTR', { regexp }));
  expect(problem).toEqual(flaw && expect.stringContaining(flaw));
});

test('the text has the rule below the record, and the lookup has worked', async () => {
  const simulation = new Simulation().serve('udp', (wire) => [
    reply(wire, { answer: [{ ...recordOf('NSEC', '00'), name: parseName('a') }] }),
  ]);
  expect(await runEdig(simulation, 'a NSEC +noall +answer')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /^a\.\t+60\tIN\tNSEC\t\.\n;; Warning: invalid NSEC record at a\.: it lists no types.*\n$/,
    ),
  });
});

test('with +multiline NSEC3 has a line for each window of its bitmap, and NSEC has not', () => {
  const style = { ...LOSSLESS, multiline: true, lineBreak: '\n' };
  expect(rdataText(recordOf('NSEC3', `${NSEC3} 000160 010140`), style)).toMatch(/0\nA NS\nCAA \)$/);
  expect(rdataText(recordOf('NSEC', '00 000160 010140'), style)).toBe('. A NS CAA');
});

test('+svcparamkeycompat names only the keys of RFC 9460', async () => {
  const answer = [recordOf('SVCB', "0001 00 0000 0004 0003 0007 0003 0002 01bb 0007 0007 '/{?dns}' 0008 0000")];
  const simulation = new Simulation().serve('udp', (wire) => [reply(wire, { answer })]);
  const { stdout } = await runEdig(simulation, 'a SVCB +short +svcparamkeycompat');
  expect(stdout).toBe('1 . mandatory=port,key7 port=443 key7="/{?dns}" key8\n');
});

test('as in dig, KEYDATA is read but not printed, and SIG gives an unknown type as a number', () => {
  expect(types.nameOf(types.codeOf('keydata'))).toBe('TYPE65533');
  expect(rdataText(recordOf('SIG', signature(u16(513), '01', 'ab')))).toMatch(/^513 13 /);
  expect(rdataText(recordOf('SIG', signature('0000', '01', 'ab')))).toMatch(/^0 13 /);
});
