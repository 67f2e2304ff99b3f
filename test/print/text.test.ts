import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { edns, hex, RAW_CONTROL, record, reply, soa, truncated } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { ONE_WAY_MS, Simulation } from '../support/simulation.ts';

const serving = (parts) => new Simulation().serve('udp', (wire) => [reply(wire, parts)]);
const demo = (config) => new Simulation().edigd(config);

test("a lookup has dig's text, tabs included", async () => {
  const { stdout, stderr } = await runEdig(serving(), '@192.0.2.53 a.test +qid=7');
  expect([stdout.replace(/edig \S+/, 'edig'), stderr]).toEqual([
    `
; <<>> edig <<>> @192.0.2.53 a.test +qid=7
; (1 server found)
;; global options: +cmd
;; Got answer:
;; ->>HEADER<<- opcode: QUERY, status: NOERROR, id: 7
;; flags: qr aa rd; QUERY: 1, ANSWER: 1, AUTHORITY: 0, ADDITIONAL: 1
;; WARNING: recursion requested but not available

;; OPT PSEUDOSECTION:
; EDNS: version: 0, flags:; udp: 1232
;; QUESTION SECTION:
;a.test.\t\t\t\tIN\tA

;; ANSWER SECTION:
a.test.\t\t\t60\tIN\tA\t192.0.2.1

;; Query time: 20 msec
;; SERVER: 192.0.2.53#53(192.0.2.53) (UDP)
;; WHEN: Thu Jan 01 00:00:00 UTC 2026
;; MSG SIZE  rcvd: 51

`,
    '',
  ]);
});

test('+multiline', async () => {
  const { stdout } = await runEdig(serving({ answer: [soa('test')] }), 'test SOA +noall +answer +multi');
  const lines = [
    '1          ; serial',
    '1          ; refresh (1 second)',
    '2          ; retry (2 seconds)',
    '3          ; expire (3 seconds)',
    '4          ; minimum (4 seconds)',
    ')',
  ];
  expect(stdout).toBe(`test.\t\t\t60 IN SOA ns. admin. (\n${lines.map((line) => `\t\t\t\t${line}\n`).join('')}`);
});

test('every option is shown, and a bad one as hex with a note', async () => {
  const options = [
    [11, ''],
    [8, '00000000'],
    [15, '0006'],
    [15, "000f 'no'"],
    [9, '01'],
    [100, '61'],
  ].map(([code, data]) => ({ code, data: hex(data) }));
  const { stdout, status } = await runEdig(serving({ edns: edns({ options }) }), 'a.test');
  expect(stdout).toContain(
    '; TCP KEEPALIVE:\n; CLIENT-SUBNET: 0/0/0\n; EDE: 6 (DNSSEC Bogus)\n; EDE: 15 (Blocked): (no)\n; EXPIRE: 01 (".") (malformed: needs 4 bytes, 1 left)\n; OPT=100: 61 ("a")\n',
  );
  expect(status).toBe(0);
});

test.each(['', '+short', '+multi', '+yaml', '+json', '+json=rfc8427', '+tlv', '+idnout', '+expect=answer:x'])(
  'hostile bytes stay text with %j',
  async (option) => {
    const evil = '\0\xff\x1b\x80\x9b\x7f\r';
    const name = '\\000\\255\\027\\128.test';
    const answer = [
      record(name, 'TXT', { strings: [evil] }),
      record(name, 'URI', { priority: 1, weight: 1, target: evil }),
      record(name, 'CAA', { flags: 0, tag: 'issue', value: evil }),
      record(name, 'HINFO', { cpu: evil, os: evil }),
      record(name, 'NAPTR', {
        order: 1,
        preference: 1,
        flags: evil,
        service: evil,
        regexp: evil,
        replacement: '\x01\x1b\0',
      }),
      record(name, 'HTTPS', {
        priority: 1,
        target: '\0',
        params: [
          [1, [evil]],
          [7, evil],
        ],
      }),
    ];
    const options = [3, 15].map((code) => ({ code, data: Buffer.from(`\0\0${evil}`, 'latin1') }));
    const { stdout, stderr } = await runEdig(serving({ answer, edns: edns({ options }) }), `a.test ${option}`);
    expect(stdout).toContain('255');
    expect(stdout + stderr).toMatch(/^[\t\n -~]*$/);
  },
);

describe('failures', () => {
  const cutAt512 = () => new Simulation().edigd({ faults: ['proxy512'] });

  test('a reply cut at 512 shows what could be read, the fault and the way out', async () => {
    const { stdout, stderr, status } = await runEdig(cutAt512(), 'medium.example TXT');
    expect(stdout.match(/"medium \d of 4/g)).toHaveLength(2);
    expect(stdout).toContain('malformed message packet at byte 470 (answer 3, data): needs 201 bytes, 42 left');
    expect([status, stderr]).toEqual([
      9,
      expect.stringMatching(/^edig: .*cut at 512 bytes.*try \+tcp or \+page=512\n$/),
    ]);
  });

  test.each([
    ['FORMERR to EDNS', () => serving({ rcode: RCODE.FORMERR, edns: null }), 0, /try \+noedns or \+ednsfallback/],
    [
      'TC and then no TCP',
      () => new Simulation().serve('udp', (wire) => [truncated(wire)]),
      9,
      /too large for UDP and TCP failed: try \+page=512/,
    ],
    ['silence', () => new Simulation().serve('udp', () => []), 9, /timed out.*try \+ednsfallback/],
  ])('after %s, one line on stderr says what to try', async (_, make, status, hint) => {
    const result = await runEdig(make(), 'a.test');
    expect([result.status, result.stderr.split('\n')]).toEqual([status, [expect.stringMatching(hint), '']]);
  });

  test('+short keeps stdout for data', async () => {
    const stray = new Simulation().serve('udp', (wire) => [reply(wire, { id: 1 }), reply(wire)]);
    expect(await runEdig(stray, 'a.test +short')).toMatchObject({
      stdout: '192.0.2.1\n',
      stderr: expect.stringContaining('ID mismatch'),
    });
    expect(await runEdig(new Simulation(), 'a.test +short')).toMatchObject({
      status: 9,
      stdout: '',
      stderr: expect.stringContaining('connection refused'),
    });
    expect((await runEdig(demo(), 'www.example +short +page +pagetrace +tlv +qr')).stdout).toBe('192.0.2.80\n');
  });

  test('data that fails its signature is not printed bare', async () => {
    expect(await runEdig(serving(), 'a.test +short -y key:AAAA')).toMatchObject({
      status: 9,
      stdout: '',
      stderr: expect.stringContaining('not signed'),
    });
  });

  test('+ednsfallback shows each step', async () => {
    const { stdout } = await runEdig(demo({ faults: ['drop-edns'] }), 'www.example +ednsfallback +noall +answer');
    expect(stdout.match(/retrying .*/g)).toEqual(['retrying at 512.', 'retrying without EDNS.']);
  });
});

describe('tables', () => {
  test('+pagetrace tells of each packet, and maps the pages as they came', async () => {
    const simulation = demo();
    const copies = { 2: [], 3: [ONE_WAY_MS, ONE_WAY_MS], 4: [3 * ONE_WAY_MS] };
    simulation.path = (bytes, to) =>
      (to === 'client' ? (copies[simulation.sent('client').length] ?? [ONE_WAY_MS]) : [ONE_WAY_MS]).map((ms) => [
        bytes,
        ms,
      ]);
    const { stdout } = await runEdig(simulation, 'big.example TXT +page=512 +pagetrace +noanswer');
    expect(stdout).toContain(
      '; EDNS Page option: 3040 bytes in 7 pages of 472\n; 3 round trips, 1 page asked for again\n',
    );
    expect(stdout).toMatch(/; +20\.0 +in +0 +0-471 +512 +new\n/);
    expect(stdout).toMatch(/in +2 +944-1415 +512 +duplicate\n/);
    expect(stdout).toMatch(/out +1 +67 +asked for again\n/);
    expect(stdout).toContain('; order of arrival: 0 2 (2) 4-6 3 1*\n');
  });

  test('+tlv shows the options sent and received, in all three forms of the Page option', async () => {
    const { stdout } = await runEdig(demo(), 'big.example TXT +page +tlv +noall +cookie=0102030405060708');
    expect(stdout).toMatch(/; out +40 +10 +COOKIE +8 +01020304 05060708 +0102030405060708\n/);
    for (const form of ['initial request', 'follow-up', 'response']) expect(stdout).toContain(form);
  });

  test.each(['+page=512 +pagetrace +tlv', '+transport +mtu=576 +pagetrace', '+check'])(
    '%s fits 80 columns',
    async (options) => {
      const { stdout } = await runEdig(
        demo({ faults: ['loss', 'reorder'] }),
        `@192.0.2.53 huge.example TXT +noall ${options}`,
      );
      expect(stdout.split('\n').length).toBeGreaterThan(30);
      expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
    },
  );
});

test.each([
  [true, {}, '', true],
  [false, {}, '', false],
  [true, { NO_COLOR: '1' }, '', false],
  [true, { TERM: 'dumb' }, '', false],
  [true, {}, '+nocolor', false],
  [false, { NO_COLOR: '1' }, '+color', true],
])('terminal %s with %j and %j has colour: %s', async (isTTY, env, option, hasColour) => {
  const { stdout } = await runEdig(serving(), `a.test ${option}`, { isTTY, env });
  expect(RAW_CONTROL.test(stdout)).toBe(hasColour);
});

test('+qr shows a query whose header is all that it has', async () => {
  const simulation = new Simulation().serve('udp', (wire) => [
    reply(wire, { flags: FLAG.qr, opcode: decodeMessage(wire).opcode }),
  ]);
  expect((await runEdig(simulation, '+qr +header-only +noedns +opcode=15')).stdout).toContain(
    'opcode: RESERVED15, status: NOERROR',
  );
});
