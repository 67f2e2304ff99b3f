// The most costly 64 kB messages that we can think of.
import { hex, u16 } from '../support/bytes.ts';

const MAX = 65535;
/** 255 bytes, each printed as four characters. */
const LONG_NAME = `${`3f${'ff'.repeat(63)}`.repeat(3)}3d${'ff'.repeat(61)}00`;
const MANY_LABELS = `${'01ff'.repeat(127)}00`;

/** One question, `first` records, and then as many of `unit(index)` as fit. */
function filled(name, unit, first = '') {
  const count = Math.floor((MAX - 16 - hex(name + first).length) / hex(unit(0)).length);
  const records = Array.from({ length: count }, (_, index) => unit(index)).join('');
  return hex(`0001 8400 0001 ${u16(count + (first ? 1 : 0))} 0000 0000 ${name} 00010001 ${first} ${records}`);
}

function oneRecord(type, rdata, counts = '0001 0000 0000') {
  return hex(`0001 8400 0000 ${counts} 00 ${u16(type)} 0001 00000000 ${u16(hex(rdata).length)} ${rdata}`);
}

const CHAIN_START = 12 + 255 + 4 + 12;
const LINKS = 8000;
const chain = Array.from({ length: LINKS }, (_, index) =>
  u16(0xc000 | (index === 0 ? 12 : CHAIN_START + 2 * (index - 1))),
).join('');
const fullBitmap = Array.from({ length: 256 }, (_, window) => `${u16(window).slice(2)}20${'ff'.repeat(32)}`).join('');

export const WORST_MESSAGES = {
  'a pointer chain under every record': filled(
    MANY_LABELS,
    (index) => `${u16(0xc000 | (CHAIN_START + 2 * (LINKS - 1 - index)))} ff00 0001 00000000 0000`,
    `c00c ff00 0001 00000000 ${u16(LINKS * 2)} ${chain}`,
  ),
  'three long names in every record': filled(LONG_NAME, () => 'c00c 000e 0001 00000000 0004 c00c c00c'),
  '32,000 pointers in one record': hex(
    `0001 8400 0001 0001 0000 0000 ${LONG_NAME} 00010001 c00c 0037 0001 00000000 ${u16(64_006)} 01 02 0001 aa bb ${'c00c'.repeat(32_000)}`,
  ),
  'every type in every bitmap': filled('00', () => `00 002f 0001 00000000 ${u16(1 + 256 * 34)} 00 ${fullBitmap}`),
  'a fault in every record': filled('00', () => '00 0001 0001 00000000 0000'),
  '600 options of 100 bytes': oneRecord(41, `00030064${'ff'.repeat(100)}`.repeat(600), '0000 0000 0001'),
  '16,000 broken options': oneRecord(41, '00080000'.repeat(16_000), '0000 0000 0001'),
};
