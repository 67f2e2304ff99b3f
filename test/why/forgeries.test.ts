import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { rdataBytes } from '../../src/codec/record.ts';
import { recordSets } from '../../src/dnssec/record-set.ts';
import { isTruthful, onTheWire, QUESTIONS, trueReply, verdictOn } from './forgeries.ts';

const isUnsigned = ({ name, type }) => name.startsWith('\x04open') && type !== TYPE.DS;
const SIGNED = QUESTIONS.filter((asked) => !isUnsigned(asked));
const pick = (list, number) => list[number % list.length];

/** Every signed set that an attacker could have recorded, with its signatures. */
const RECORDED = QUESTIONS.map(trueReply).flatMap(({ answer, authority }) =>
  [answer, authority].flatMap((section) =>
    recordSets(section).map(({ name, type }) =>
      section.filter((each) => each.name === name && (each.data.typeCovered ?? each.type) === type),
    ),
  ),
);

const inSection =
  (edit) =>
  (message, [which, index, value]) => {
    const section = pick(
      ['answer', 'authority'].filter((key) => message[key].length > 0),
      which,
    );
    return section
      ? { ...message, [section]: edit(message[section], index % message[section].length, value) }
      : message;
  };
const withField = (change) =>
  inSection((records, index, value) => records.with(index, { ...records[index], ...change(records[index], value) }));

const EDITS = [
  inSection((records, index) => records.toSpliced(index, 1)),
  inSection((records, index) => records.filter(({ name }) => name !== records[index].name)),
  inSection(() => []),
  withField((_, value) => ({ name: pick(QUESTIONS, value).name })),
  withField((record, value) => ({
    type: pick([TYPE.A, TYPE.CNAME, TYPE.NSEC, TYPE.DS, 65280], value),
    data: rdataBytes(record),
  })),
  withField((record) => ({ class: 3, data: rdataBytes(record) })),
  withField((record, value) => {
    const data = Buffer.from(rdataBytes(record));
    data[(value >> 3) % data.length] ^= 1 << (value & 7);
    return { data };
  }),
  (message) => ({ ...message, rcode: 3 - message.rcode }),
  (message, [which, , value]) => {
    const section = pick(['answer', 'authority'], which);
    return { ...message, [section]: [...message[section], ...pick(RECORDED, value)] };
  },
  // Another question's reply, as it is or under this name.
  (message, [, , value]) => ({ ...trueReply(pick(QUESTIONS, value)), question: message.question }),
  (message, [, , value]) => {
    const other = trueReply(pick(QUESTIONS, value));
    const renamed = (record) =>
      record.name === other.question[0].name ? { ...record, name: message.question[0].name } : record;
    return {
      ...other,
      question: message.question,
      answer: other.answer.map(renamed),
      authority: other.authority.map(renamed),
    };
  },
];

const edits = fc.array(fc.tuple(fc.constantFrom(...EDITS), fc.tuple(fc.nat(1), fc.nat(99), fc.nat(9999))), {
  minLength: 1,
  maxLength: 3,
});
const forged = (message, steps) =>
  onTheWire(steps.reduce((changed, [edit, numbers]) => edit(changed, numbers), message));

test('every true reply has its true verdict', async () => {
  for (const asked of QUESTIONS)
    expect([asked, await verdictOn(onTheWire(trueReply(asked)), asked)]).toEqual([
      asked,
      isUnsigned(asked) ? 'insecure' : 'secure',
    ]);
});

test('no change to a signed reply makes an untruth secure, or even insecure', async () => {
  const verdicts = { secure: 0, bogus: 0, indeterminate: 0 };
  const property = fc.asyncProperty(fc.constantFrom(...SIGNED), edits, async (asked, steps) => {
    const message = forged(trueReply(asked), steps);
    const verdict = await verdictOn(message, asked);
    verdicts[verdict]++;
    return verdict === 'secure' ? isTruthful(message, asked) : verdict !== 'insecure';
  });
  await fc.assert(property, { seed: 4035, numRuns: 2000 });
  expect([verdicts.secure > 100, verdicts.bogus > 1000]).toEqual([true, true]);
});

test('nor does any change to the DS and DNSKEY replies let unsigned data pass', async () => {
  const property = fc.asyncProperty(fc.constantFrom(...SIGNED), fc.nat(3), edits, async (asked, which, steps) => {
    const stripped = {
      ...trueReply(asked),
      authority: [],
      answer: trueReply(asked).answer.filter(({ type }) => type !== TYPE.RRSIG),
    };
    let fetches = 0;
    const known = new Map();
    const fetch = (set) => {
      const key = `${set.type} ${set.name}`;
      if (!known.has(key)) known.set(key, fetches++ === 3 + which ? forged(trueReply(set), steps) : trueReply(set));
      return known.get(key);
    };
    return ['bogus', 'indeterminate'].includes(await verdictOn(onTheWire(stripped), asked, fetch));
  });
  await fc.assert(property, { seed: 5155, numRuns: 600 });
});
