import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/args/settings.ts';
import { decodeMessage } from '../../src/codec/decode.ts';
import { Fingerprinter } from '../../src/codec/direct/fingerprints.ts';
import { decodedRecords, outlineMessage, outlineOf } from '../../src/codec/direct/outline.ts';
import { types } from '../../src/codec/rdata/types.ts';
import { loadColours, NO_COLOUR } from '../../src/print/palette.ts';
import { DirectPrinter, printsDirectly } from '../../src/print/text/direct.ts';
import { shortText } from '../../src/print/text/lookup.ts';
import { problemNotes, RecordPrinter } from '../../src/print/text/records.ts';
import { hex, u16 } from '../support/bytes.ts';
import { SAMPLES } from '../support/record-samples.ts';

const TRANSFER = { ...DEFAULT_SETTINGS, comments: false, showQuestion: false };
const COLOURS = await loadColours();
const HASHED = `20'${'0v'.repeat(16)}' c00c`;

const toHex = (bytes) => Buffer.from(bytes).toString('hex');
const recordHex = ([owner, type, recordClass, ttl, rdata]) =>
  `${owner} ${u16(type)} ${u16(recordClass)} ${ttl.toString(16).padStart(8, '0')} ${u16(hex(rdata).length)} ${rdata}`;
const messageOf = (records) =>
  hex(
    `0001 8400 0001 ${u16(records.length)} 0000 0000 01'b' 07'example' 00 00fc 0001 ${records.map(recordHex).join(' ')}`,
  );

const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: 'max' }).map(toHex);
const prefixed = (least, most) => bytes(least, most).map((digits) => u16(digits.length / 2).slice(2) + digits);
const joined = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(' '));
const several = (part, maxLength) => fc.array(part, { maxLength }).map((pieces) => pieces.join(' '));
const anyName = joined(several(prefixed(1, 63), 4), fc.constantFrom('00', 'c00c', 'c00e', 'c016', 'c01b'));
const groups = fc.array(fc.oneof(fc.constantFrom('0000', '0000', 'ffff', '000a'), bytes(2, 2)), {
  minLength: 8,
  maxLength: 8,
});
const bitmap = joined(fc.constant('00'), prefixed(0, 33), fc.constantFrom('', '010140', 'ff0180', '000140'));

/** A type and its RDATA: every sample, and free values for the fields that the short way prints. */
const typed = fc.oneof(
  fc.constantFrom(...SAMPLES.map(([, code, rdata]) => [code, rdata])),
  fc.oneof(
    ...[
      [1, bytes(4, 4)],
      [28, groups.map((parts) => parts.join(''))],
      [15, joined(bytes(2, 2), anyName)],
      [16, several(prefixed(0, 40), 3)],
      [43, joined(bytes(3, 3), fc.constantFrom('01', '02', '09'), fc.oneof(bytes(32, 32), bytes(19, 21)))],
      [46, joined(bytes(3, 3), fc.constantFrom('00', '02', '05'), bytes(14, 14), anyName, bytes(0, 130))],
      [47, joined(anyName, bitmap)],
      [50, joined(fc.constant('01'), bytes(3, 3), prefixed(0, 4), prefixed(19, 20), bitmap)],
      [52, bytes(3, 90)],
      [257, joined(bytes(1, 1), prefixed(0, 1), bytes(0, 9))],
    ].map(([code, rdata]) => fc.tuple(fc.constant(code), rdata)),
  ),
);
const anyRecord = fc
  .tuple(
    fc.oneof(anyName, fc.constantFrom('c00c', HASHED)),
    typed,
    fc.constantFrom(1, 1, 1, 1, 1, 3),
    fc.nat(2 ** 32 - 1),
  )
  .map(([owner, [type, rdata], recordClass, ttl]) => [owner, type, recordClass, ttl, rdata]);
const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x40, 0xc0))), { maxLength: 3 });
const anyMessage = fc
  .tuple(fc.array(anyRecord, { minLength: 1, maxLength: 6 }), damage, fc.constantFrom(0, 0, 0, 0, 1, 9))
  .map(([records, changes, cut]) => {
    const wire = messageOf(records);
    for (const [at, byte] of changes) wire[at % wire.length] = byte;
    return wire.subarray(0, wire.length - cut);
  });
const anyDisplay = fc.record({
  short: fc.boolean(),
  multiline: fc.boolean(),
  showTtl: fc.boolean(),
  showClass: fc.boolean(),
  ttlUnits: fc.boolean(),
  recordComments: fc.boolean(),
  split: fc.constantFrom(null, 0, 4, 20),
});

function expectTheSame(wire, changes = {}, palette = NO_COLOUR) {
  const display = { ...TRANSFER, ...changes };
  const general = decodeMessage(wire);
  const outline = outlineMessage(wire);
  const printer = new RecordPrinter(display, palette);
  const text = display.short
    ? shortText(general.answer, printer, display)
    : general.answer.map((record) => printer.record(record)).join('');
  expect(new DirectPrinter(display, palette).print(outline).toString('latin1')).toBe(text);
  expect({ ...outline.message, wire: null, answer: null }).toEqual({ ...general, wire: null, answer: null });
  expect(problemNotes(decodedRecords(outline))).toBe(problemNotes(general.answer));
  if (general.faults.length === 0)
    expect(new Fingerprinter().of(outline)).toEqual(new Fingerprinter().of(outlineOf(general)));
  return general.answer.length - decodedRecords(outline).length;
}

test('the short way and the general one give the same bytes and the same faults', () => {
  const seen = { direct: 0, broken: 0 };
  fc.assert(
    fc.property(anyMessage, anyDisplay, fc.constantFrom(NO_COLOUR, COLOURS), (wire, display, palette) => {
      seen.direct += expectTheSame(wire, display, palette);
      seen.broken += decodeMessage(wire).faults.length;
    }),
    { numRuns: 1500, seed: 1 },
  );
  expect(seen.direct).toBeGreaterThan(1000);
  expect(seen.broken).toBeGreaterThan(500);
});

test('so they do where records differ in little, as in most zones', () => {
  const mostly = (usual, ...others) => fc.constantFrom(...Array(8).fill(usual), ...others);
  const label = mostly("02'h1'", "02'h2'", "03'h10'", "02'h.'", '02 00ff', '', `3f'${'x'.repeat(63)}'`);
  const owner = joined(label, mostly('c00c', 'c00e', 'c016', '00', "01'b' c00e"));
  const data = mostly([1, 'c0000201'], [1, '0a000001'], [2, 'c00c'], [1, '00'], [99, '0161']);
  const record = fc
    .tuple(owner, data, mostly(1, 3), mostly(60, 61, 2 ** 24 + 60))
    .map(([name, [type, rdata], recordClass, ttl]) => [name, type, recordClass, ttl, rdata]);
  const zone = fc.array(record, { minLength: 10, maxLength: 30 });
  fc.assert(
    fc.property(zone, anyDisplay, fc.constantFrom(NO_COLOUR, COLOURS), (records, display, palette) => {
      expectTheSame(messageOf(records), display, palette);
    }),
    { numRuns: 500, seed: 1 },
  );
});

test("no text of one message is used for the next's records", () => {
  const printer = new DirectPrinter(TRANSFER, NO_COLOUR);
  const print = (ttl) => `${printer.print(outlineMessage(messageOf([["01'h' c00c", 1, 1, ttl, 'c0000201']])))}`;
  expect([60, 61].map(print)).toEqual([60, 61].map((ttl) => `h.b.example.\t\t${ttl}\tIN\tA\t192.0.2.1\n`));
});

test('the types that fill zones go the short way', () => {
  const direct = SAMPLES.filter(([, code, rdata]) => expectTheSame(messageOf([[HASHED, code, 1, 60, rdata]])) === 1);
  expect(direct.map(([, code]) => types.nameOf(code))).toEqual(
    expect.arrayContaining('A AAAA NS CNAME PTR MX TXT SRV CAA DS RRSIG NSEC NSEC3 TLSA SSHFP'.split(' ')),
  );
});

test.each([
  [
    'every type in a bitmap',
    [
      [
        'c00c',
        47,
        1,
        0,
        `00 ${Array.from({ length: 256 }, (_, window) => u16(window * 256 + 32) + 'ff'.repeat(32)).join('')}`,
      ],
    ],
  ],
  [
    'names of escapes alone',
    [[`${`3e${'00'.repeat(62)}`.repeat(4)}00`, 2, 1, 0, 'c01b'], ...Array(300).fill(['c01b', 14, 1, 0, 'c01b c01b'])],
  ],
  ['thousands of like records', Array(4000).fill(["01'h' c00c", 16, 1, 2 ** 32 - 1, '00'])],
  ['a long digest', [['c00c', 52, 1, 0, 'ab'.repeat(60_000)]]],
])('the buffer grows for %s', (_, records) => {
  expect(expectTheSame(messageOf(records), { split: 4, multiline: true })).toBe(records.length);
});

test('a long chain of pointers is left to the decoder', () => {
  const chain = Array.from({ length: 40 }, (_, index) => [
    u16(0xc000 + (index ? 11 + index * 16 : 12)),
    1,
    1,
    0,
    '01020304',
  ]);
  expect(expectTheSame(messageOf(chain))).toBe(16);
});

test.each([
  [{}, true],
  [{ short: true, multiline: true }, true],
  ...['comments', 'showQuestion', 'unknownFormat', 'expandAaaa', 'idnOut', 'yaml'].map((key) => [
    { [key]: true },
    false,
  ]),
  [{ crypto: false }, false],
  [{ showAnswer: false }, false],
  [{ short: true, identify: true }, false],
])('with %j the short way serves: %s', (changes, serves) =>
  expect(printsDirectly({ ...TRANSFER, ...changes })).toBe(serves),
);
