import { expect, onTestFinished, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { listenTcp, MAX_CONNECTIONS } from '../../src/server/tcp-listener.ts';
import { dial } from '../support/sockets.ts';

const echo = async (wire) => [wire];
const text = (words) => Buffer.from(words);

async function serving(service = {}) {
  const listener = await listenTcp(
    { address: '127.0.0.1', port: 0 },
    { handler: echo, isAllowed: () => true, idleTimeoutMs: 600_000, ...service },
  );
  onTestFinished(listener.close);
  return listener.port;
}

test('each query is answered when it is ready, also after the client has stopped sending', async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const client = await dial(await serving({ handler: async (wire) => (`${wire}` === 'slow' ? held : [wire]) }));
  client.socket.end(Buffer.concat([frame(text('slow')), frame(text('fast'))]));
  expect(await client.next()).toEqual(text('fast'));
  release([text('late')]);
  expect([await client.next(), await client.next()]).toEqual([text('late'), undefined]);
});

test('a long pipeline loses nothing', async () => {
  const client = await dial(await serving({ handler: async (wire) => [Buffer.alloc(20_000, wire)] }));
  for (let number = 0; number < 500; number++) client.send(text(`${number}.`));
  for (let number = 0; number < 500; number++) expect(`${await client.next()}`.split('.', 1)).toEqual([`${number}`]);
});

test('an idle connection is closed, and a trickle of bytes does not count as activity', async () => {
  const port = await serving({ idleTimeoutMs: 50 });
  const [silent, trickling] = [await dial(port), await dial(port)];
  const timer = setInterval(() => trickling.socket.write(Buffer.from([0xff])), 10);
  onTestFinished(() => clearInterval(timer));
  expect([await silent.next(), await trickling.next()]).toEqual([undefined, undefined]);
});

test('a stranger is not served', async () => {
  const client = await dial(await serving({ isAllowed: () => false }));
  client.send(text('hello'));
  expect(await client.next()).toBeUndefined();
});

test('at the cap, the idlest connection makes room', async () => {
  const port = await serving();
  const clients = [];
  const exchange = (client) => {
    client.send(text('x'));
    return client.next();
  };
  while (clients.length <= MAX_CONNECTIONS) {
    if (clients.length === MAX_CONNECTIONS) await exchange(clients[0]);
    clients.push(await dial(port));
    await exchange(clients.at(-1));
  }
  expect([await clients[1].next(), await exchange(clients[0])]).toEqual([undefined, text('x')]);
  for (const { socket } of clients) socket.destroy();
});
