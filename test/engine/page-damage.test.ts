import { describe, expect, test } from 'vitest';
import { Simulation } from '../support/simulation.ts';

/** The header, the question if it is echoed, the OPT, and the option up to the end of its key. */
const bytesToKey = (pageQuestion) => 12 + (pageQuestion ? 17 : 0) + 11 + 4 + 8;
const flipping = (bit) => (packet, at) => Buffer.from(packet).fill(packet[at] ^ bit, at, at + 1);

async function recordsAfter(damage, pageQuestion) {
  let isFirst = true;
  const wrap =
    (answer) =>
    async (wire, ...rest) => {
      const packets = await answer(wire, ...rest);
      if (!isFirst) return packets;
      isFirst = false;
      return packets.map(damage);
    };
  const simulation = new Simulation().edigd({ pageQuestion }, { wrap });
  return (await simulation.lookup('big.example', 'TXT', { paging: 'page' })).reply?.message.answer.length;
}

describe.each([true, false])('a first page damaged at any byte up to its key (question and TC: %s)', (pageQuestion) => {
  test.each([
    ['a cut', (packet, at) => packet.subarray(0, at)],
    ['a change of its lowest bit', flipping(0x01)],
    ['a change of its highest bit', flipping(0x80)],
  ])('by %s is not taken for the answer', async (_, damage) => {
    const records = [];
    for (let at = 0; at < bytesToKey(pageQuestion); at++)
      records.push(await recordsAfter((packet) => damage(packet, at), pageQuestion));
    expect(records).toEqual(Array(bytesToKey(pageQuestion)).fill(12));
  });
});
