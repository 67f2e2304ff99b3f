import { closeSync, openSync, readFileSync } from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { lazyStream } from '../../src/system/lazy-stream.ts';
import { removeScratch, scratch } from '../support/cli.ts';

afterAll(removeScratch);

/** Writes the texts to a file opened in that mode, and tells which way each went. */
function written(texts, mode = 'w') {
  const path = `${scratch({ out: '' })}/out`;
  const descriptor = openSync(path, mode);
  const streamed = [];
  const open = vi.fn(() => ({
    write(chunk, done) {
      streamed.push(`${chunk}`);
      done();
      return true;
    },
  }));
  const done = vi.fn();
  const stream = lazyStream(descriptor, open);
  for (const text of texts) stream.write(text, done);
  closeSync(descriptor);
  expect(done).toHaveBeenCalledTimes(texts.length);
  return { direct: readFileSync(path, 'utf8'), streamed, opened: open.mock.calls.length };
}

test('one small text opens no stream', () => {
  expect(written(['bücher\n'])).toEqual({ direct: 'bücher\n', streamed: [], opened: 0 });
});

test('later texts share one stream', () => {
  expect(written(['a', 'b', 'c'])).toEqual({ direct: 'a', streamed: ['b', 'c'], opened: 1 });
});

test('a small text cannot overtake a large one', () => {
  const large = 'x'.repeat(5000);
  expect(written([large, 'b'])).toEqual({ direct: '', streamed: [large, 'b'], opened: 1 });
});

test('a text that cannot be written directly is left to the stream', () => {
  expect(written(['a'], 'r')).toEqual({ direct: '', streamed: ['a'], opened: 1 });
});
