import { expect, test } from 'vitest';
import { reply } from '../support/bytes.ts';
import { ONE_WAY_MS, Simulation } from '../support/simulation.ts';

const CONNECTING_MS = 300;

test.each([{ protocol: 'udp' }, { protocol: 'tcp' }, { protocol: 'tcp', keepOpen: true }])(
  "as in dig, connecting is part of the lookup's time and not of the query's, with %j",
  async (settings) => {
    const simulation = new Simulation().serve(settings.protocol, (wire) => [reply(wire)]);
    const { network, clock } = simulation.world;
    const { open } = network;
    network.open = (route, listener) => {
      const link = open(route, listener);
      const leave = (bytes) => {
        listener.onDeparture();
        link.send(bytes);
      };
      return { ...link, send: (bytes) => clock.setTimer(CONNECTING_MS, () => leave(bytes)) };
    };
    const result = await simulation.lookup('a.test', 'A', settings);
    expect([result.reply.roundTripMs, result.elapsedMs]).toEqual([2 * ONE_WAY_MS, CONNECTING_MS + 2 * ONE_WAY_MS]);
  },
);
