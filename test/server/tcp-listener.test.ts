import { describe, expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../src/net/clock.ts';
import { frame } from '../../src/net/framing.ts';
import { MAX_CONNECTIONS, TcpServer } from '../../src/server/listeners/tcp.ts';
import { Monitor } from '../../src/server/monitor.ts';
import { Clients } from '../../src/server/peer.ts';
import { dial } from '../support/sockets.ts';

const echo = async (wire) => [wire];
const text = (words) => Buffer.from(words);

async function serving(service = {}) {
  const log = [];
  const server = new TcpServer(
    { handler: echo, clients: new Clients([]), idleTimeoutMs: 600_000, ...service },
    new Monitor(systemClock, (line) => log.push(line)),
  );
  const { port, close } = await server.listen({ address: '127.0.0.1', port: 0 });
  onTestFinished(() => {
    close();
    server.close();
  });
  return { port, server, log };
}

function exchange(client, words = 'x') {
  client.send(text(words));
  return client.next();
}

test('each query is answered when it is ready, also after the client has stopped sending', async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const client = await dial((await serving({ handler: async (wire) => (`${wire}` === 'slow' ? held : [wire]) })).port);
  client.socket.end(Buffer.concat([frame(text('slow')), frame(text('fast'))]));
  expect(await client.next()).toEqual(text('fast'));
  release([text('late')]);
  expect([await client.next(), await client.next()]).toEqual([text('late'), undefined]);
});

test('a long pipeline loses nothing', async () => {
  const client = await dial((await serving({ handler: async (wire) => [Buffer.alloc(20_000, wire)] })).port);
  for (let number = 0; number < 500; number++) client.send(text(`${number}.`));
  for (let number = 0; number < 500; number++) expect(`${await client.next()}`.split('.', 1)).toEqual([`${number}`]);
});

test('an idle connection is closed, and a trickle of bytes does not count as activity', async () => {
  const { port } = await serving({ idleTimeoutMs: 50 });
  const [silent, trickling] = [await dial(port), await dial(port)];
  const timer = setInterval(() => trickling.socket.write(Buffer.from([0xff])), 10);
  onTestFinished(() => clearInterval(timer));
  expect([await silent.next(), await trickling.next()]).toEqual([undefined, undefined]);
});

test('a stranger is not served', async () => {
  const client = await dial((await serving({ clients: new Clients(['192.0.2.0/24']) })).port);
  client.send(text('hello'));
  expect(await client.next()).toBeUndefined();
});

// Other systems have only one loopback address.
describe.skipIf(process.platform !== 'linux')('with two clients', () => {
  test('at the cap, the idlest connection of the client that has most makes room', async () => {
    const { port, log } = await serving();
    const modest = await dial(port, '127.0.0.2');
    const greedy = [];
    while (greedy.length < MAX_CONNECTIONS) {
      if (greedy.length === MAX_CONNECTIONS - 1) await exchange(greedy[0]);
      greedy.push(await dial(port));
      await exchange(greedy.at(-1));
    }
    expect([await greedy[1].next(), await exchange(greedy[0]), await exchange(modest)]).toEqual([
      undefined,
      text('x'),
      text('x'),
    ]);
    expect(log).toEqual(['127.0.0.1 hit the cap on TCP connections; its idlest are closed']);
    for (const { socket } of greedy) socket.destroy();
  });

  test('a client that reads nothing loses connections, and one that reads does not', async () => {
    const { port, log } = await serving({
      handler: async (wire) => Array(`${wire}` === 'x' ? 1 : 200).fill(Buffer.alloc(60_000)),
    });
    const modest = await dial(port, '127.0.0.2');
    const deaf = await Promise.all(Array.from({ length: 4 }, () => dial(port)));
    for (const client of deaf) client.send(text('much'));
    await expect
      .poll(() => log, { timeout: 20_000 })
      .toEqual([expect.stringMatching(/^127.0.0.1 hit the cap on unread answers/)]);
    expect(await exchange(modest)).toHaveLength(60_000);
    for (const { socket } of deaf) socket.destroy();
  });
});

test('finishing answers what was asked, and then closes', async () => {
  let release;
  const hold = () =>
    new Promise((resolve) => {
      release = resolve;
    });
  const { port, server } = await serving({ handler: async (wire) => (`${wire}` === 'slow' ? hold() : [wire]) });
  const [idle, busy] = [await dial(port), await dial(port)];
  busy.send(text('slow'));
  await Promise.all([exchange(idle), exchange(busy)]);
  server.finish();
  expect(await idle.next()).toBeUndefined();
  release([text('late')]);
  expect([await busy.next(), await busy.next()]).toEqual([text('late'), undefined]);
});
