import { EventEmitter, once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { Channel } from '../../src/engine/channel.ts';
import { systemClock } from '../../src/net/clock.ts';
import { systemNetwork } from '../../src/net/system-network.ts';
import { query, reply } from '../support/bytes.ts';
import { listen } from '../support/sockets.ts';

async function routeTo(protocol, handlers) {
  const { port, close } = await listen(handlers);
  onTestFinished(close);
  return { protocol, address: '127.0.0.1', host: '127.0.0.1', port };
}

test.each(['udp', 'tcp'])(
  'over %s the listener hears when a query leaves, which is later than it is sent',
  async (protocol) => {
    const route = await routeTo(protocol, { udp: (wire, send) => send(reply(wire)), tcp: (wire) => [reply(wire)] });
    const steps = [];
    await new Promise((onMessage, onError) => {
      const link = systemNetwork.open(route, { onMessage, onError, onDeparture: () => steps.push('left') });
      onTestFinished(() => link.close());
      link.send(query('a.test'));
      steps.push('sent');
    });
    expect(steps).toEqual(['sent', 'left']);
  },
);

test('a burst of datagrams is handed over whole and in order', async () => {
  const numbers = Array.from({ length: 100 }, (_, index) => index);
  const route = await routeTo('udp', { udp: (wire, send) => send(wire) });
  const channel = new Channel(systemClock, (listener) => systemNetwork.open(route, listener));
  onTestFinished(() => channel.close());
  for (const number of numbers) channel.send(Buffer.of(number));
  for (const number of numbers) expect(await channel.receive(Infinity, (wire) => wire[0])).toBe(number);
});

test('a reply that came while the process was held up beats the timeout', async () => {
  const asked = new EventEmitter();
  const route = await routeTo('udp', { udp: (wire, send) => asked.emit('query', () => send(reply(wire))) });
  const channel = new Channel(systemClock, (listener) => systemNetwork.open(route, listener));
  onTestFinished(() => channel.close());
  channel.send(query('a.test'));
  const [answer] = await once(asked, 'query');
  await new Promise(setImmediate);
  const deadline = systemClock.now() + 50;
  const heard = channel.receive(deadline, () => 'the reply');
  answer();
  // The server's socket sends in the next tick.
  await new Promise(process.nextTick);
  while (systemClock.now() < deadline + 5);
  expect(await heard).toBe('the reply');
});
