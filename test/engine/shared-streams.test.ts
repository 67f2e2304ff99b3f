// Queries that wait for a stream on a shared connection, in simulated time.
import { expect, test } from 'vitest';
import { Multiplexer } from '../../src/net/multiplexer.ts';
import { reply } from '../support/bytes.ts';
import { jsonLines } from '../support/cli.ts';
import { batchOf, firstLabel } from '../support/encrypted-servers.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { SERVER, Simulation } from '../support/simulation.ts';

/** A server that takes one query at a time on each connection, or none if its handshake never ends. */
function oneAtATime(answers, isOpen = true) {
  const simulation = new Simulation();
  const { network, clock } = simulation.world;
  const asked = [];
  network.open = (_, listener) => {
    const link = new Multiplexer(listener);
    let isBusy = false;
    link.attach({
      hasRoom: () => isOpen && !isBusy,
      close: () => undefined,
      start(wire, stream) {
        isBusy = true;
        asked.push(firstLabel(wire));
        if (answers(asked.length))
          clock.setTimer(1, () => {
            stream.onMessage(reply(wire));
            isBusy = false;
            link.advance();
          });
        return { close: () => undefined };
      },
    });
    return link;
  };
  return { simulation, asked };
}

const BATCH = `@${SERVER} +https +keepopen +tries=1 +json -f -`;

test.each([1, 3])('when query %i is never answered, those behind it keep their try', async (stuck) => {
  const { simulation, asked } = oneAtATime((nth) => nth !== stuck);
  const results = jsonLines((await runEdig(simulation, BATCH, { stdin: batchOf(6) })).stdout);
  const failed = results.filter(({ error }) => error).map(({ query }) => query.name);
  expect([results.length, failed]).toEqual([6, [`${asked[stuck - 1]}.test.`]]);
});

test('a server that never answers gets each query once, and they wait side by side', async () => {
  const { simulation, asked } = oneAtATime(() => false);
  const { stdout } = await runEdig(simulation, BATCH, { stdin: batchOf(5) });
  expect(asked.toSorted()).toEqual(['h0', 'h1', 'h2', 'h3', 'h4']);
  const endings = jsonLines(stdout).map(({ events }) => events.at(-1).atMs);
  expect(endings.toSorted((a, b) => a - b)).toEqual([5000, ...Array(4).fill(10_000)]);
});

test.each([
  [true, 'the QUIC handshake worked'],
  [false, 'UDP may be blocked'],
])('a timeout over QUIC tells whether the handshake worked: %s', async (isOpen, hint) => {
  const { simulation } = oneAtATime(() => false, isOpen);
  expect((await runEdig(simulation, `@${SERVER} +quic a.test`)).stderr).toContain(hint);
});
