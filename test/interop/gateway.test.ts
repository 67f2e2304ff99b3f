// edigd in front of real servers, and behind a real forwarder.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { EDIG, EDIGD_IN_SHELL, edig, jsonLines, startEdigd } from '../support/cli.ts';
import { canIsolate } from '../support/namespace.ts';
import { SIZE_ZONE, SIZES, startBind, startDnsmasq, startNsd, tool } from '../support/real-servers.ts';
import { lacks, toolPath } from '../support/tools.ts';

describe.skipIf(lacks('named', 'nsd', 'dig', 'kdig', 'dnsmasq')).each([
  ['BIND', startBind],
  ['NSD', startNsd],
])('edigd before %s', (_, startUpstream) => {
  let upstream;
  let gateway;
  beforeAll(async () => {
    upstream = await startUpstream({ 'size.test': SIZE_ZONE });
    gateway = await startEdigd(`--upstream 127.0.0.1#${upstream.port} --page-question`);
  });
  afterAll(() => Promise.all([upstream?.stop(), gateway?.stop()]));

  const everySize = SIZES.map((size) => `s${size}.size.test`).join(' ');

  test.each([
    ['+page=512', 512],
    ['+pageall', 1232],
    ['+transport +mtu=576', 548],
    ['+transport +dnssec', 1252],
  ])('%s gives what dig gets over TCP', async (paging, limit) => {
    const shown = `+noall +answer +authority +additional txt ${everySize}`;
    const direct = await tool('dig', `${upstream.at} +tcp ${shown}`);
    expect(direct.stdout.length).toBeGreaterThan(100_000);
    expect((await edig(`${gateway.at} ${paging} +nopagefallback ${shown}`)).stdout).toBe(direct.stdout);
    const sizes = jsonLines((await edig(`${gateway.at} ${paging} +json txt ${everySize}`)).stdout).flatMap(
      ({ events }) => events.map(({ size = 0 }) => size),
    );
    expect(Math.max(...sizes)).toBeLessThanOrEqual(limit);
  });

  test.each(['dig', 'kdig'])('%s works against it, over UDP and then TCP', async (name) => {
    const ask = async ({ at }) => (await tool(name, `${at} +short +edns ns.size.test A s3000.size.test TXT`)).stdout;
    expect(await ask(gateway)).toBe(await ask(upstream));
    expect(await ask(gateway)).toMatch(/^127\.0\.0\.1\n+"0\.\./);
  });

  test('it passes +check, and refuses transfers', async () => {
    expect(await edig(`${gateway.at} s3000.size.test txt +check +short`)).toMatchObject({ status: 0, stdout: '' });
    expect((await edig(`${gateway.at} size.test axfr`)).stderr).toContain('REFUSED');
  });

  async function dnsmasqBefore({ port: target }) {
    const forwarder = await startDnsmasq(target);
    onTestFinished(forwarder.stop);
    return forwarder;
  }

  test('pages pass through dnsmasq with --page-question, with no timeout or fresh start', async () => {
    const { at } = await dnsmasqBefore(gateway);
    const results = jsonLines(
      (await edig(`${at} +json txt s3000.size.test +page=512 s30000.size.test +page s3000.size.test +pageall`)).stdout,
    );
    expect(results.map(({ server, answer }) => [server.protocol, answer.length])).toEqual([
      ['page', 15],
      ['page', 150],
      ['page', 15],
    ]);
    expect(
      results.flatMap(({ events }) =>
        events.filter(({ kind, reason }) => kind === 'timeout' || ['silence', 'restart'].includes(reason)),
      ),
    ).toEqual([]);
  });

  test("a page does not stay in dnsmasq's cache as an empty answer", async () => {
    const { at } = await dnsmasqBefore(gateway);
    expect(jsonLines((await edig(`${at} ns.size.test +page +json`)).stdout)[0].server.protocol).toBe('page');
    expect((await tool('dig', `${at} ns.size.test +short`)).stdout).toBe('127.0.0.1\n');
  });

  test('without --page-question, the cause is named', async () => {
    const bare = await startEdigd(`--upstream 127.0.0.1#${upstream.port}`);
    onTestFinished(bare.stop);
    const { at } = await dnsmasqBefore(bare);
    // For two seconds, dnsmasq would merge the plain query with the paged one.
    expect(await edig(`${at} s900.size.test txt +page +short +tries=1 +timeout=3`)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('--page-question'),
    });
  });
});

test.skipIf(!canIsolate || lacks('nft', 'dig'))(
  'where fragments and TCP are dropped, dig fails, both protocols work, and +check says why',
  async () => {
    const edigAt = `"${process.execPath}" "${EDIG}" @127.0.0.1 big.example TXT +tries=1 +timeout=1`;
    const script = `
    ${toolPath('ip')} link set lo up mtu 1500
    ${toolPath('nft')} 'add table ip wall; add chain ip wall in { type filter hook prerouting priority -450; };
      add rule ip wall in ip frag-off & 0x3fff != 0 drop; add rule ip wall in tcp dport 53 drop'
    coproc exec ${EDIGD_IN_SHELL} --port 53 --max-udp-size 4096
    trap "kill $COPROC_PID" EXIT
    read -r <&"\${COPROC[0]}"
    for size in 1232 4096; do dig @127.0.0.1 big.example TXT +tries=1 +timeout=1 +bufsize=$size >/dev/null; echo "dig $?"; done
    for paging in page transport; do ${edigAt} +$paging +nopagefallback +short | wc -l; done
    ${edigAt} +check +json
    ${edigAt} +bufsize=1232 +ignore >/dev/null; echo "at 1232: $?"`;
    const lines = (await tool('unshare', ['--net', 'bash', '-c', script])).stdout.split('\n');
    expect(lines.toSpliced(4, 1)).toEqual(['dig 9', 'dig 9', '12', '12', 'at 1232: 0', '']);
    expect(JSON.parse(lines[4]).verdict).toMatch(
      /TCP does not work.*drops IP fragments.*\+bufsize=1232.*\+page or \+transport/,
    );
  },
);
