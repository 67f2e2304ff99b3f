// edigd on a host with several addresses, and with dnsdist before and behind it.
import { describe, expect, onTestFinished, test } from 'vitest';
import { jsonLines, scratch } from '../support/cli.ts';
import { DNSDIST_READY, dnsdistLine } from '../support/dnsdist.ts';
import { canIsolate, namespace } from '../support/namespace.ts';
import { lacks } from '../support/tools.ts';

async function host() {
  const network = await namespace();
  onTestFinished(network.close);
  const json = async (line) => jsonLines((await network.run('edig', `+json ${line}`)).stdout);
  const dnsdist = (...statements) => network.start('dnsdist', dnsdistLine(...statements), DNSDIST_READY);
  return { ...network, json, dnsdist };
}

const summary = ({ status, server, answer }) => `${status} ${server.protocol} ${answer.length}`;

describe.skipIf(!canIsolate)('on a wildcard', () => {
  // The client's socket is connected, so it hears only the address that it asked.
  const everyWay = ['+notcp', '+tcp', '+page', '+transport'].map((way) => `www.example ${way}`).join(' ');
  const ANSWERED = ['udp', 'tcp', 'page', 'transport'].map((protocol) => `NOERROR ${protocol} 1`);

  test.each([
    ['--listen 0.0.0.0', '127.0.0.1', '192.0.2.2', '192.0.2.3'],
    ['--listen ::', '::1', '2001:db8::2', '2001:db8::3'],
    ['--listen :: --listen 0.0.0.0 --listen 127.9.9.9', '127.0.0.1', '127.9.9.9', '192.0.2.3'],
  ])('%s replies from the address that was asked, even a new one', async (listen, client, early, late) => {
    const { run, start, json } = await host();
    const add = (address) => run('ip', `address add ${address} dev lo ${address.includes(':') ? 'nodad' : ''}`);
    const ask = async (address) =>
      (await json(`-b ${client} @${address} +tries=1 +nopagefallback ${everyWay}`)).map(summary);
    if (!listen.includes(early)) await add(early);
    await start('edigd', `--port 53 ${listen}`);
    expect(await ask(early)).toEqual(ANSWERED);
    await add(late);
    expect(await ask(late)).toEqual(ANSWERED);
  });

  test.each(['0.0.0.0', '::'])(
    '%s replies from 127.0.0.9, and logs a query to an address that it cannot know',
    async (listen) => {
      const { run, start, json } = await host();
      const { waitFor } = await start('edigd', `--port 53 --listen ${listen}`);
      expect((await json(`@127.0.0.9 +tries=1 +nopagefallback ${everyWay}`)).map(summary)).toEqual(ANSWERED);
      await run('edig', '@127.9.9.9 www.example +tries=1 +timeout=1');
      expect((await waitFor(/.*\n/, 'stderr'))[0]).toMatch(/127\.0\.0\.1 asked an address .* --listen/);
    },
  );

  test('a second edigd cannot take a port of the first', async () => {
    const { run, start } = await host();
    await start('edigd', '--listen 0.0.0.0 --port 53');
    expect(await run('edigd', '--listen 0.0.0.0 --port 55 --transport-port 54')).toMatchObject({
      status: 1,
      stderr: 'edigd: cannot listen on 0.0.0.0#54 (DNS Transport): address in use\n',
    });
  });
});

describe.skipIf(!canIsolate || lacks('dnsdist'))('dnsdist', () => {
  test('behind edigd, sees the true client through PROXYv2, over UDP and TCP', async () => {
    const { start, json, dnsdist } = await host();
    await start('edigd', '--port 5353');
    await dnsdist(
      'setLocal("127.0.0.1:5400")',
      'setProxyProtocolACL({"127.0.0.1/32"})',
      'setProxyProtocolApplyACLToProxiedClients(true)',
      'setACL({"127.0.0.1/32", "127.0.0.7/32", "127.0.0.8/32", "::1/128"})',
      'addAction(makeRule("127.0.0.8/32"), RCodeAction(DNSRCode.REFUSED))',
      'addAction("who.example", LuaAction(function(dq) return DNSAction.Spoof, dq.remoteaddr:toString() end))',
      'newServer({address="127.0.0.1:5353"})',
    );
    await start('edigd', '--listen 127.0.0.1 --listen ::1 --port 53 --upstream 127.0.0.1#5400 --proxy-protocol');
    const from = (client, line) => json(`-b ${client} @${client === '::1' ? client : '127.0.0.1'} ${line}`);
    const [[seen], [seenOverIpv6], allowed, refused, [dropped]] = await Promise.all([
      from('127.0.0.7', 'who.example'),
      from('::1', 'who.example AAAA'),
      from('127.0.0.7', 'huge.example TXT +page big.example TXT +tcp'),
      from('127.0.0.8', 'huge.example TXT +page'),
      from('127.0.0.9', 'www.example +tries=1 +timeout=1'),
    ]);
    expect([seen, seenOverIpv6].map(({ answer }) => answer[0].data)).toEqual(['127.0.0.7', '::1']);
    expect([...allowed, ...refused].map(summary)).toEqual(['NOERROR page 160', 'NOERROR tcp 12', 'REFUSED page 0']);
    expect(dropped.answer).toEqual([]);
  });

  async function twoNodes(policy) {
    const network = await host();
    const secret = `${scratch({ secret: 'x'.repeat(32) })}/secret`;
    const ports = [5310, 5320];
    await Promise.all(
      ports.map((port) => network.start('edigd', `--port ${port} --page-question --secret-file ${secret}`)),
    );
    await network.dnsdist(
      'setLocal("127.0.0.1:53")',
      `setServerPolicy(${policy})`,
      'addAction("dns.transport.local", RCodeAction(DNSRCode.REFUSED))',
      ...ports.map((port) => `newServer({address="127.0.0.1:${port}"}):setUp()`),
    );
    return network;
  }

  test('before two edigd, carries pages when it picks the node by name', async () => {
    const { json } = await twoNodes('chashed');
    const results = await json('@127.0.0.1 +page=512 txt huge.example big.example medium.example example');
    results.push(...(await json('@127.0.0.1 +transport txt big.example')));
    expect(results.map(summary)).toEqual(
      [160, 12, 4, 20].map((count) => `NOERROR page ${count}`).concat('NOERROR tcp 12'),
    );
    expect(results.flatMap(({ events }) => events.filter(({ reason }) => reason === 'restart'))).toEqual([]);
  });

  test('before two edigd in turn, costs the pages but not the answer', async () => {
    const { json } = await twoNodes('roundrobin');
    const [result] = await json('@127.0.0.1 +page huge.example TXT');
    expect(summary(result)).toBe('NOERROR tcp 160');
    expect(result.events.map(({ reason }) => reason)).toContain('restart');
  });
});
