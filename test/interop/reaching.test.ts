// PROXYv2 against dnsdist, and link-local and unreachable servers in a network of their own.
import { describe, expect, onTestFinished, test } from 'vitest';
import { certificate } from '../support/certificates.ts';
import { edig, jsonLines, start } from '../support/cli.ts';
import { DNSDIST_READY, dnsdistLine } from '../support/dnsdist.ts';
import { canIsolate, namespace } from '../support/namespace.ts';
import { freePort } from '../support/sockets.ts';
import { lacks, toolPath } from '../support/tools.ts';

describe.skipIf(lacks('dnsdist', 'openssl'))('with dnsdist', () => {
  test('+proxy names the client over UDP, TCP and TLS', async () => {
    const [{ certFile, keyFile }, plain, secure] = [await certificate(), await freePort(), await freePort()];
    const dnsdist = start(
      toolPath('dnsdist'),
      dnsdistLine(
        `setLocal("127.0.0.1:${plain}")`,
        `addTLSLocal("127.0.0.1:${secure}", "${certFile}", "${keyFile}")`,
        'setACL({"0.0.0.0/0", "::/0"})',
        'setProxyProtocolACL({"127.0.0.1/32"})',
        'addAction(AllRule(), LuaAction(function(query) return DNSAction.Spoof, query.remoteaddr:toString() end))',
      ),
    );
    onTestFinished(dnsdist.stop);
    await dnsdist.waitFor(DNSDIST_READY);
    const servers = [`udp://127.0.0.1:${plain}`, `tcp://127.0.0.1:${plain}`, `tls://127.0.0.1:${secure}`];
    // With +keepopen, a header must not outlive the client that it names.
    const options = ['A +proxy', 'A +proxy=192.0.2.7-192.0.2.53', 'AAAA +proxy=2001:db8::7#4000-2001:db8::53'];
    const input = servers.flatMap((server) => options.map((words) => `@${server} a.test ${words}`)).join('\n');
    const { stdout } = await edig('-f - +short +keepopen +notls-ca +timeout=60', { input });
    expect(stdout).toBe('127.0.0.1\n192.0.2.7\n2001:db8::7\n'.repeat(servers.length));
  });
});

describe.skipIf(!canIsolate)('a link-local server', () => {
  test("is reached by its interface's name or number", async () => {
    const network = await namespace();
    onTestFinished(network.close);
    await network.run('ip', 'link property add dev lo altname br_lan');
    await network.run('ip', '-6 address add fe80::1/64 dev lo nodad');
    await network.start('edigd', '--listen fe80::1%lo --port 53 --allow fe80::/10');
    const lines = ['lo', '1', 'br_lan'].flatMap((zone) =>
      ['+notcp', '+tcp', '+transport +nopagefallback'].map((way) => `@fe80::1%${zone} www.example ${way}`),
    );
    const { stdout, stderr } = await network.run('edig', '-f - +short', { input: lines.join('\n') });
    expect([stdout, stderr]).toEqual(['192.0.2.80\n'.repeat(lines.length), '']);
    for (const line of ['@fe80::1%none', '@::1 -b fe80::1%none', '@::1 -b fe80::1%99'])
      expect((await network.run('edig', `${line} www.example`)).stderr).toContain('an interface that exists');
  });
});

describe.skipIf(!canIsolate || lacks('nft'))('with loopback alone', () => {
  test('each way in which a UDP socket fails is named', async () => {
    const network = await namespace();
    onTestFinished(network.close);
    await network.start('edigd', '--listen ::1 --port 53');
    await network.run('nft', '-f -', {
      input:
        'table ip t { chain i { type filter hook input priority 0; ip daddr 127.0.0.2 reject with icmp type prot-unreachable; }; }',
    });
    const lines = {
      '@2001:db8::1': 'unreachable: network unreachable',
      '@192.0.2.1': 'unreachable: network unreachable',
      '@127.255.255.255': 'network: permission denied',
      '@127.0.0.1': 'connection-refused: connection refused',
      '@::1 -b 2001:db8::2': 'network: address not available',
      '@::1 -b ::1#53': 'network: address in use',
      '@::1%lo': undefined,
      '@::1 -b ::1%lo': undefined,
      '@::1%lo -b ::1%lo': undefined,
      '@127.0.0.2': 'network: protocol unreachable',
    };
    const input = Object.keys(lines)
      .map((line) => `${line} www.example`)
      .join('\n');
    const { stdout } = await network.run('edig', '-f - +json +tries=1 +timeout=60', { input });
    expect(
      jsonLines(stdout).map(({ error }) => (error ? `${error.code}: ${error.message.split(': ').at(-1)}` : undefined)),
    ).toEqual(Object.values(lines));
  });
});
