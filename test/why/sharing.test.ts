// What the lookups of a batch share, to save work.
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { parseName } from '../../src/codec/name.ts';
import { Outpost } from '../../src/why/gather/network/outpost.ts';
import { Recent } from '../../src/why/gather/network/recent.ts';
import { a, query, reply } from '../support/bytes.ts';

describe('a reply that differs from an earlier one only in its ID', () => {
  const ZONE = parseName('test');
  const reader = () => {
    const outpost = new Outpost(undefined, undefined, 0);
    return (id, changes = {}, { zone = ZONE, name = 'a.test', asked = name } = {}) => {
      const wire = query(asked, 'A', { id });
      return outpost.replyTo({ message: decodeMessage(wire), wire }, reply(query(name, 'A', { id }), changes), zone);
    };
  };

  test('is the same message', () => {
    const read = reader();
    const first = read(1);
    expect(first.answer).toEqual([a('a.test', '192.0.2.1')]);
    expect(read(2)).toBe(first);
    expect(read(3, { answer: [a('a.test', '192.0.2.2')] }).answer).toEqual([a('a.test', '192.0.2.2')]);
  });

  test('must still fit its query', () => {
    const read = reader();
    read(1);
    expect(read(2, { id: 1 })).toBe('ID');
    expect(read(2, {}, { asked: 'b.test' })).toBe('question');
  });

  test('is another message for another zone, or if it names no question', () => {
    const read = reader();
    expect(read(1, {}, { zone: parseName('a.test') })).not.toBe(read(2));
    const bare = { question: [], answer: [] };
    expect(read(3, bare)).not.toBe(read(4, bare, { name: 'b.test' }));
  });
});

test('a table keeps what is in use, and forgets the rest', () => {
  const table = new Recent(2);
  for (const key of 'abcdef') {
    table.set(key, key);
    table.get('a');
  }
  expect([table.get('a'), table.get('b')]).toEqual(['a', undefined]);
  table.drop((value) => value === 'a');
  expect(table.get('a')).toBeUndefined();
});
