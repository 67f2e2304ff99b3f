// +types, and the options of dig that `dig -h` of 9.18 does not list.
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { proxyHeader } from '../../src/net/proxy-header.ts';
import { edns, hex, reply, truncated } from '../support/bytes.ts';
import { KEY_OPTION } from '../support/signing.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const answering = (udp = reply) =>
  new Simulation().serve('udp', (wire) => [udp(wire)]).serve('tcp', (wire) => [reply(wire)]);

async function firstSent(line) {
  const simulation = answering();
  await runEdig(simulation, line);
  const [{ bytes, route }] = simulation.sent();
  return { ...decodeMessage(bytes), route };
}

describe('+types', () => {
  test.each([
    ['a.test +types', 'A AAAA CNAME MX NS TXT CAA HTTPS'],
    ['a.test +types=mx,TYPE1,MX', 'MX A'],
    ['+types=A,AAAA a.test b.test TXT c.test +notypes', 'A AAAA TXT A'],
    ['a.test A MX', 'MX'],
  ])('%s asks for %s', async (line, asked) => {
    const { json } = await runEdig(answering(), `${line} +json`);
    expect(json.map(({ query }) => query.type).join(' ')).toBe(asked);
  });

  test.each([['a.test'], ['-f -']])(
    'with %s all are sent before any is answered, and printed in order',
    async (words) => {
      const simulation = answering();
      let delayMs = 100;
      simulation.path = (bytes, to) => [[bytes, to === 'client' ? delayMs-- : 1]];
      const { json } = await runEdig(simulation, `+types=TXT,A,MX ${words} +json`, { stdin: 'a.test' });
      expect(json.map(({ query }) => query.type)).toEqual(['TXT', 'A', 'MX']);
      expect(simulation.sent().map(({ at }) => at)).toEqual([0, 0, 0]);
    },
  );

  test('an expectation is of each lookup, and its failure names the type', async () => {
    const simulation = answering((wire) =>
      reply(wire, decodeMessage(wire).question[0].type === 1 ? {} : { answer: [] }),
    );
    const { status, stderr } = await runEdig(simulation, 'a.test +types=A,MX +expect=min-answers:1');
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^edig: a.test. MX: expected[^\n]*\n$/)]);
  });

  test.each(['A,AXFR', 'A,,MX', 'IXFR=1'])('=%s is refused', async (list) => {
    expect((await runEdig(answering(), `a.test +types=${list}`)).status).toBe(1);
  });
});

const badVersion = (wire) =>
  reply(wire, decodeMessage(wire).edns.version > 0 ? { rcode: RCODE.BADVERS, answer: [], edns: edns() } : {});

test.each([
  ['+edns=1', badVersion, 'Got'],
  ['+edns=1 +showbadvers', badVersion, 'Got Got'],
  ['+edns=1 +showbad', badVersion, 'Got'],
  ['+showtruncated', truncated, 'Got Got'],
  ['+showallmessages', truncated, 'Sending Got Sending Got'],
  ['+showallmessages +noshowallmessages', truncated, 'Got'],
])('%s shows the messages that it names', async (words, udp, shown) => {
  const { stdout } = await runEdig(answering(udp), `a.test ${words}`);
  expect(stdout.match(/(?<=^;; )(Got|Sending)/gm).join(' ')).toBe(shown);
  expect((await runEdig(answering(udp), `a.test ${words} +json`)).json).toHaveLength(1);
});

test('+zoneversion sends the empty option of RFC 9660', async () => {
  expect((await firstSent('a.test +noedns +nocookie +zoneversion')).edns.options).toMatchObject([
    { code: 19, data: Buffer.alloc(0) },
  ]);
});

test('+idn converts both ways', async () => {
  expect((await firstSent('bücher.test +idn')).wire.toString('latin1')).toContain('xn--bcher-kva');
  expect((await runEdig(answering(), 'bücher.test +idn +noall +answer')).stdout).toMatch(/^bücher.test/);
});

test.each([
  ['+fuzztime', 1646972129],
  ['+fuzztime=7', 7],
])('%s signs as at %i', async (word, seconds) => {
  expect((await runEdig(answering(), `a.test -y ${KEY_OPTION} +qr ${word}`)).stdout).toContain(
    `hmac-sha256. ${seconds} 300`,
  );
});

test('-u gives YAML times in microseconds', async () => {
  expect((await runEdig(answering(), 'a.test -u +yaml')).stdout).toMatch(/response_time: !!timestamp \S+\.020000Z/);
});

test.each(['+dscp=10', '+nods', '+bufsize=', '+cookie=', '+edns=', '+nohttps=x', '+tries=4294967295'])(
  '%s is accepted, as in dig',
  async (word) => {
    expect((await runEdig(answering(), `a.test ${word}`)).status).toBe(0);
  },
);

test.each([
  ['+proxy', 'datagram', '20 00 0000'],
  ['+proxy=192.0.2.1-192.0.2.2', 'datagram', '21 12 000c c0000201 c0000202 0000 0035'],
  ['+proxy-plain=::1#1-::2#2', 'stream', `21 21 0024 ${'00'.repeat(15)}01 ${'00'.repeat(15)}02 0001 0002`],
])('%s makes a PROXYv2 header for a %s', async (word, carrier, rest) => {
  const { route } = await firstSent(`a.test +tcp ${word}`);
  expect(proxyHeader(route.proxy, carrier)).toEqual(hex(`0d0a0d0a000d0a 'QUIT' 0a ${rest}`));
});

test.each([
  ['+proxy', 'LOCAL'],
  ['+proxy=192.0.2.1-192.0.2.2', 'source: 192.0.2.1#0, destination: 192.0.2.2#53'],
])('%s is shown among the statistics', async (word, text) => {
  const simulation = new Simulation().serve('tcp', (wire) => [reply(wire)]);
  expect((await runEdig(simulation, `a.test +tcp ${word}`)).stdout).toContain(
    `(TCP)\n;; CLIENT PROXY HEADER: ${text}\n;; WHEN`,
  );
});

test.each(['192.0.2.1', '192.0.2.1-::1', 'a-b', '192.0.2.1#70000-192.0.2.2'])('+proxy=%s is refused', async (value) => {
  expect((await runEdig(answering(), `a.test +proxy=${value}`)).status).toBe(1);
});
