import { expect, test } from 'vitest';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

test.each([
  ['+proxy', '+proxy'],
  ['+proxy=192.0.2.7#40-192.0.2.9', "'+proxy=192.0.2.7#40-192.0.2.9#53'"],
])('the command that repeats a check keeps %s', async (option, word) => {
  const { json } = await runEdig(new Simulation(), `@192.0.2.53 example +check=basic +json ${option}`);
  expect(json[0].checks[0].repeat).toBe(`edig @192.0.2.53 ${word} example. SOA +norec +noad +noedns`);
});
