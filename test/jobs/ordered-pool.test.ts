import { expect, test } from 'vitest';
import { OrderedPool } from '../../src/jobs/batch/ordered-pool.ts';
import { Output } from '../../src/system/output.ts';

test('text and bytes come out in the order of their tasks, whichever ends first', async () => {
  const written = [];
  const stream = {
    write(chunk, done) {
      written.push(Buffer.from(chunk));
      done();
    },
  };
  const output = new Output({ stdout: stream, stderr: () => stream });
  const pool = new OrderedPool(output, 2);
  pool.start(async (sink) => {
    sink.out('ä');
    await new Promise(setImmediate);
    sink.out(Buffer.from('ö'));
    return 0;
  });
  pool.start(async (sink) => {
    sink.out(Uint8Array.of(49));
    sink.err('2');
    sink.out('3');
    return 0;
  });
  await pool.finish();
  await output.close();
  expect(`${Buffer.concat(written)}`).toBe('äö123');
});

test('the spinner names the task that holds up the output', async () => {
  const shown = [];
  const output = new Output({});
  output.spinner = { setText: (text) => shown.push(text) };
  const pool = new OrderedPool(output, 3);
  const ends = {};
  for (const name of ['first', 'slow', 'last']) {
    pool.start((sink) => {
      sink.spinner.setText(name);
      return new Promise((end) => Object.assign(ends, { [name]: end }));
    });
  }
  ends.last(0);
  ends.first(0);
  await new Promise(setImmediate);
  expect(shown).toEqual(['first', 'slow']);
});
