// Seeded lookups of a large answer over a modelled path, on the simulated clock.
import { FLAG } from '../../src/codec/registry.ts';
import { lookup } from '../../src/engine/lookup.ts';
import { emptyAnswer } from '../../src/server/source.ts';
import { pathModel } from './path-model.ts';
import { Simulation } from './simulation.ts';

const PRIVATE_TYPE = 65280;
const IP_AND_UDP_BYTES = 28;

/** edigd, with an answer of about `size` bytes to every question. */
export function serving(size, { seed = 1, config = {}, wrap } = {}) {
  const data = Buffer.alloc(size, seed);
  const answer = ({ name }) => ({
    ...emptyAnswer(0),
    flags: FLAG.aa,
    answer: [{ name, type: PRIVATE_TYPE, class: 1, ttl: 1, data }],
  });
  return new Simulation(seed).edigd(config, { source: { answer }, wrap });
}

export function useModel(simulation, path, seed) {
  const carry = pathModel(path, seed);
  simulation.path = (bytes, to) => {
    const delayMs = carry(to, bytes.length + IP_AND_UDP_BYTES, simulation.clock.now());
    return delayMs === undefined ? [] : [[bytes, delayMs]];
  };
  return simulation;
}

export const requestFor = (simulation, settings) =>
  simulation.request('a.test', PRIVATE_TYPE, { pageFallback: false, ...settings });

export const fetchFrom = (simulation, settings) =>
  simulation.clock.run(lookup(simulation.engine, requestFor(simulation, settings)));

/** Lookups in turn, as a batch makes them: the first by DNS Transport fetches the token. */
export async function pagedRuns(count, size, path, settings) {
  const simulation = useModel(serving(size), path);
  const results = [];
  while (results.length < count) results.push(await fetchFrom(simulation, settings));
  return results;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

export const shareAskedAgain = (results) =>
  sum(results.map(({ paging }) => paging.retransmitted)) / sum(results.map(({ paging }) => paging.pages));
