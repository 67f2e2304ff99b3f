import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { systemClock } from '../../src/net/clock.ts';
import { Inbox, MAX_BACKLOG, READS_IN_A_TURN, TURNS_OF_READING } from '../../src/server/listeners/inbox.ts';
import { Monitor } from '../../src/server/monitor.ts';
import { Clients } from '../../src/server/peer.ts';

const [GREEDY, MODEST] = ['127.0.0.1', '127.0.0.2'];

/** An inbox whose last turn read all that it could. */
async function behind() {
  const [log, handled] = [[], []];
  const inbox = new Inbox(new Monitor(systemClock, (line) => log.push(line)));
  const clients = new Clients([]);
  function read(count, address = GREEDY, bytes = 40) {
    for (let index = 0; index < count; index++)
      inbox.add(clients.at(address), Buffer.alloc(bytes, 255 - index), (wire) =>
        handled.push(`${address} ${255 - wire.at(-1)}`),
      );
  }
  read(READS_IN_A_TURN);
  expect(handled.splice(0)).toHaveLength(READS_IN_A_TURN);
  await turn();
  async function empty() {
    while (!inbox.isEmpty) await turn();
  }
  return { log, handled, read, empty };
}

test('while the socket has more, reading goes first; then all are handled in order, and the next at once', async () => {
  const { handled, read, empty } = await behind();
  read(100);
  await turn();
  expect(handled).toEqual([]);
  await empty();
  expect(handled.splice(0)).toEqual(Array.from({ length: 100 }, (_, index) => `${GREEDY} ${index}`));
  read(1);
  expect(handled).toHaveLength(1);
});

test('a flood that never lets up does not stop all answers', async () => {
  const { handled, read, empty } = await behind();
  for (let turns = 0; turns < TURNS_OF_READING; turns++) {
    read(READS_IN_A_TURN);
    await turn();
  }
  expect(handled).toHaveLength(READS_IN_A_TURN);
  await empty();
});

test("a client does not wait behind another's backlog", async () => {
  const { handled, read, empty } = await behind();
  read(100);
  read(2, MODEST);
  await empty();
  expect(handled.slice(0, 4)).toEqual([`${GREEDY} 0`, `${MODEST} 0`, `${GREEDY} 1`, `${MODEST} 1`]);
});

test('at the cap, the client that has most loses its oldest', async () => {
  const { log, handled, read, empty } = await behind();
  read(1, MODEST);
  read(MAX_BACKLOG / 100 + 1, GREEDY, 100 * 512);
  await empty();
  expect(handled.slice(0, 2)).toEqual([`${MODEST} 0`, `${GREEDY} 2`]);
  expect(log).toEqual([`${GREEDY} hit the cap on datagrams that wait; its oldest are dropped`]);
});
