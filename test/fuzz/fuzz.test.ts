import { expect, test } from 'vitest';
import { RAW_CONTROL } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';
import { fuzz, TARGETS } from './targets.ts';
import { WORST_MESSAGES } from './worst-messages.ts';

test.each(Object.keys(TARGETS))('%s survive mutation', (name) => expect(fuzz(name, 10_000, 0)).resolves.toBe(10_000));

test.each(Object.entries(WORST_MESSAGES))('%s is printed', async (_, stdin) => {
  const { stdout, status } = await runEdig(new Simulation(), '--decode -', { stdin });
  expect([
    stdin.length > 60_000,
    [0, 9].includes(status),
    stdout.length > stdin.length,
    RAW_CONTROL.test(stdout),
  ]).toEqual([true, true, true, false]);
});
