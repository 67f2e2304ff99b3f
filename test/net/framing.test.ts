import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deframer, frame } from '../../src/net/framing.ts';
import { hex } from '../support/bytes.ts';

test('a frame is the length and the message', () => expect(frame(hex('aabbcc'))).toEqual(hex('0003 aabbcc')));

test('a stream split anywhere gives the same messages', () => {
  const message = fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes));
  const property = fc.property(
    fc.array(message),
    fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }),
    (messages, sizes) => {
      const stream = Buffer.concat(messages.map(frame));
      const deframer = new Deframer();
      const found = [];
      for (let at = 0, turn = 0; at < stream.length; at += sizes[turn++ % sizes.length]) {
        found.push(...deframer.push(stream.subarray(at, at + sizes[turn % sizes.length])));
      }
      expect(found).toEqual(messages);
      expect(deframer.held).toBe(0);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});
