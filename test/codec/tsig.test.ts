import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { signQuery } from '../../src/codec/signing/tsig.ts';
import { makeTsigKey } from '../../src/codec/signing/tsig-key.ts';
import { query, reply } from '../support/bytes.ts';
import { macOf, SECRET, sign } from '../support/signing.ts';

const NOW = 1_800_000_000;
const key = makeTsigKey('hmac-sha256', 'key', SECRET.toString('base64'));
const asked = query('a.test');
const answer = reply(asked);

function begin() {
  const { wire, verifier } = signQuery(asked, key, NOW);
  return { previous: macOf(wire), check: (bytes, isLast) => verifier.check(decodeMessage(bytes), NOW, isLast) };
}

test('a query is signed as the RFC says', () => expect(signQuery(asked, key, NOW).wire).toEqual(sign(asked, NOW).wire));

test('a good reply passes, even with its ID rewritten', () => {
  const { previous, check } = begin();
  const { wire } = sign(answer, NOW + 300, { previous });
  wire[0] ^= 1;
  expect(check(wire)).toBeUndefined();
});

test('no byte after the ID can be changed unnoticed', () => {
  const { length } = sign(answer, NOW).wire;
  for (let at = 2; at < length; at++) {
    const { previous, check } = begin();
    const { wire } = sign(answer, NOW, { previous });
    wire[at] ^= 1;
    expect(decodeMessage(wire).faults[0] ?? check(wire), `byte ${at}`).toBeDefined();
  }
});

test.each([
  ['no signature', () => answer, 'not signed'],
  ['another secret', (previous) => sign(answer, NOW, { previous, secret: 'other' }).wire, 'does not match'],
  ['a signature for another query', () => sign(answer, NOW, { previous: Buffer.alloc(32) }).wire, 'does not match'],
  ['an old signature', (previous) => sign(answer, NOW - 301, { previous }).wire, '301 seconds from our time'],
])('%s fails', (_, make, problem) => {
  const { previous, check } = begin();
  expect(check(make(previous))).toContain(problem);
});

test.each([
  [99, true],
  [100, false],
])('%i unsigned messages in a row pass: %s', (count, passes) => {
  const { previous, check } = begin();
  const first = sign(answer, NOW, { previous });
  const unsigned = Array(count).fill(answer);
  const last = sign(answer, NOW, { previous: first.mac, unsigned, isLater: true });
  const problems = [first.wire, ...unsigned, last.wire].map((wire) => check(wire, wire === last.wire));
  expect(problems.every((problem) => problem === undefined)).toBe(passes);
});

test.each([
  ['hmac-sha3', 'AAAA', 'unknown TSIG algorithm'],
  ['hmac-sha256-64', 'AAAA', 'from 128 to 256 bits'],
  ['hmac-sha256', 'no*base64', 'not base64'],
])('the key %s:%s is refused', (algorithm, secret, reason) =>
  expect(() => makeTsigKey(algorithm, 'key', secret)).toThrow(reason),
);
