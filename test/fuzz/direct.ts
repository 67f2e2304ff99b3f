// The short way from the wire to text, held against the general one.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { DEFAULT_SETTINGS } from '../../src/args/settings.ts';
import { decodeMessage } from '../../src/codec/decode.ts';
import { outlineMessage } from '../../src/codec/direct/outline.ts';
import { skimMessage } from '../../src/codec/direct/skim.ts';
import { NO_COLOUR } from '../../src/print/palette.ts';
import { DirectPrinter } from '../../src/print/text/direct.ts';
import { RecordPrinter } from '../../src/print/text/records.ts';
import { responseWith } from '../support/bytes.ts';
import { SAMPLES } from '../support/record-samples.ts';

const direct = new DirectPrinter(DEFAULT_SETTINGS, NO_COLOUR);
const general = new RecordPrinter(DEFAULT_SETTINGS, NO_COLOUR);

export const DIRECT_TARGETS = {
  'direct printing': {
    seeds: SAMPLES.map(([, code, rdata]) => responseWith(code, rdata)),
    check(wire) {
      const [outline, { answer, faults }] = [outlineMessage(wire), decodeMessage(wire)];
      deepStrictEqual(outline.message.faults, faults);
      strictEqual(direct.print(outline).toString('latin1'), answer.map((record) => general.record(record)).join(''));
    },
  },
  skimming: {
    seeds: SAMPLES.map(([, code, rdata]) => responseWith(code, rdata)),
    check(wire) {
      const withoutRecords = (message) => ({ ...message, answer: [], authority: [], additional: [] });
      deepStrictEqual(withoutRecords(skimMessage(wire)), withoutRecords(decodeMessage(wire)));
    },
  },
};
