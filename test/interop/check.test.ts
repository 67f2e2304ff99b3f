// +check against real servers. They are on loopback ports other than 53, so the system's resolver is not asked.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { edig, jsonLines } from '../support/cli.ts';
import { SIZE_ZONE, startBind, startDnsmasq, startKnot, startUnbound } from '../support/real-servers.ts';
import { lacks } from '../support/tools.ts';

const RUNS = 3;
const ZONES = { 'size.test': SIZE_ZONE };

describe.skipIf(lacks('named', 'knotd', 'unbound', 'dnsmasq', 'dig'))('+check', () => {
  let bind;
  beforeAll(async () => {
    bind = await startBind(ZONES);
  });
  afterAll(() => bind?.stop());

  test.each([
    ['Knot', () => startKnot(ZONES), ['edns.bad-option']],
    ['Unbound', () => startUnbound({ 'size.test': bind.port }), ['basic.tc', 'edns.two-opts', 'edns.bad-option']],
    ['dnsmasq before BIND', () => startDnsmasq(bind.port, ['--cache-size=0']), ['edns.bad-option']],
  ])('%s fails nothing, and has the same warnings each time', async (_, startServer, warned) => {
    const server = await startServer();
    onTestFinished(server.stop);
    for (let run = 0; run < RUNS; run++) {
      const { stdout, status } = await edig(`${server.at} s900.size.test TXT +check +json`);
      const [{ checks }] = jsonLines(stdout);
      const graded = (grade) => checks.filter(({ result }) => result === grade).map(({ id }) => id);
      expect([graded('fail'), graded('warn'), status]).toEqual([[], warned, 0]);
      expect(graded('pass')).toEqual(expect.arrayContaining(['edns.version', 'tcp.edns', 'size.delivery']));
    }
  });

  test('dnsmasq with a cache fails the same checks, whether or not that holds the SOA', async () => {
    const resolver = await startUnbound({ 'size.test': bind.port });
    onTestFinished(resolver.stop);
    const server = await startDnsmasq(resolver.port);
    onTestFinished(server.stop);
    for (const question of ['size.test SOA', 'gone.size.test A']) {
      const [{ checks }] = jsonLines((await edig(`${server.at} ${question} +check=basic +json`)).stdout);
      const faults = checks.filter(({ result }) => result !== 'pass');
      expect(faults.map(({ id, detail }) => `${id}: ${detail}`)).toEqual(['basic.z: Z is set']);
    }
  });
});
