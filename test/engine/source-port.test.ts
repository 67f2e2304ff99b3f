import { expect, test } from 'vitest';
import { lookup } from '../../src/engine/lookup.ts';
import { reply } from '../support/bytes.ts';
import { ONE_WAY_MS, Simulation } from '../support/simulation.ts';

test.each([
  [0, 0],
  [5353, 2 * ONE_WAY_MS],
])('of two lookups from source port %i, the second starts after %i ms', async (port, start) => {
  const simulation = new Simulation().serve('udp', (wire) => [reply(wire)]);
  const request = simulation.request('a.test', 'A', { source: { address: '127.0.0.1', port } });
  await simulation.clock.run(Promise.all([lookup(simulation.engine, request), lookup(simulation.engine, request)]));
  expect(simulation.sent().map(({ at }) => at)).toEqual([0, start]);
});
