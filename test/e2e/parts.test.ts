import { cpSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { execute, scratch, startEdigd } from '../support/cli.ts';

test.skipIf(process.env.EDIG_EXECUTABLE)('a plain lookup loads none of the parts', async () => {
  const [daemon, root] = [await startEdigd(), scratch()];
  for (const folder of ['bin', 'dist']) cpSync(folder, `${root}/${folder}`, { recursive: true });
  rmSync(`${root}/dist/parts`, { recursive: true });
  const run = (words) => execute(process.execPath, `${root}/bin/edig.js ${daemon.at} www.example ${words}`);
  const [plain, json, overTcp] = await Promise.all(['', '+json', '+tcp'].map(run)).finally(daemon.stop);
  for (const result of [plain, json]) expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(overTcp).toMatchObject({ status: 10, stderr: expect.stringMatching(/dist.parts./) });
});
