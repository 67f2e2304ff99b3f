import { expect, test } from 'vitest';
import { edig, scratch, startEdigd } from '../support/cli.ts';

test.skipIf(process.env.EDIG_EXECUTABLE)('a plain lookup loads none of the parts', async () => {
  const daemon = await startEdigd();
  const spy = "process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')));";
  const env = { NODE_OPTIONS: `--require ${scratch({ 'spy.cjs': spy })}/spy.cjs` };
  const run = (words) => edig(`${daemon.at} www.example ${words}`, { env });
  const [plain, json, overTcp] = await Promise.all(['', '+json', '+tcp'].map(run)).finally(daemon.stop);
  const PART = /dist.parts./;
  for (const result of [plain, json])
    expect(result).toMatchObject({ status: 0, stderr: expect.not.stringMatching(PART) });
  expect(overTcp).toMatchObject({ status: 0, stderr: expect.stringMatching(PART) });
});
