import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { questionLabel } from '../../src/codec/message.ts';
import { reply } from '../support/bytes.ts';
import { scratch } from '../support/cli.ts';
import { KEY_OPTION, SECRET } from '../support/signing.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { SERVER, Simulation } from '../support/simulation.ts';

const answering = () => new Simulation().serve('udp', (wire) => [reply(wire)]).serve('tcp', (wire) => [reply(wire)]);

async function sentBy(line, options) {
  const simulation = answering();
  simulation.hosts = { 'ns.test': ['2001:db8::1', SERVER] };
  const { stdout, stderr, status } = await runEdig(simulation, line, options);
  return {
    stdout,
    stderr,
    status,
    sent: simulation.sent().map(({ bytes, route }) => ({ ...decodeMessage(bytes), route })),
  };
}

test.each([
  ['', ['. NS']],
  ['mx', ['. NS']],
  ['a.test', ['a.test. A']],
  ['aaaa IN a.test', ['a.test. AAAA']],
  ['a.test type65', ['a.test. HTTPS']],
  ['mx a.test b.test txt c.test', ['a.test. MX', 'b.test. TXT', 'c.test. MX']],
  ['-tMX -q mx', ['mx. MX']],
  ['-t mx a.test ns', ['a.test. MX', 'ns. MX']],
  ['-x 192.0.2.1 -x 192.0.2 ns', ['1.2.0.192.in-addr.arpa. PTR', '2.0.192.in-addr.arpa. NS']],
  ['-4r a.test %comment b.test', ['a.test. A']],
  ['_sip._tcp.bücher.test +idnin', ['_sip._tcp.xn--bcher-kva.test. A']],
])('%j asks %j', async (line, questions) => {
  expect((await sentBy(line)).sent.map(({ question }) => questionLabel(question[0]))).toEqual(questions);
});

test('options before the first name hold for all, later ones for their own name, and -p for the whole line', async () => {
  const { sent } = await sentBy('+tries=1 +norec a.test +tcp b.test +rec -p 5353');
  expect(sent.map(({ route, flags }) => [route.protocol, route.port, flags & 0x100])).toEqual([
    ['tcp', 5353, 0],
    ['udp', 5353, 0x100],
  ]);
});

test.each([
  ['@::1', '::1'],
  ['@[::1]', '::1'],
  ['@fe80::1%lo', 'fe80::1%lo'],
  ['@ns.test -4', SERVER],
  ['@ns.test -6', '2001:db8::1'],
])('%s is sent to %s', async (line, address) =>
  expect((await sentBy(`${line} a.test`)).sent[0].route.address).toBe(address),
);

test.each([
  ['a.test ANY', 'tcp', 53],
  ['a.test ANY +notcp', 'udp', 53],
  ['a.test +tls', 'tls', 853],
  ['a.test +tls-hostname=a.test', 'tls', 853],
  ['a.test +https +tls-hostname=a.test', 'https', 443],
  ['a.test +http-plain-get', 'http', 80],
])('%s goes over %s to port %i', async (line, protocol, port) =>
  expect((await sentBy(line)).sent[0].route).toMatchObject({ protocol, port }),
);

test("edig's own options leave dig's abbreviations their meaning", async () => {
  expect((await sentBy('a.test +pa=64')).sent[0].wire).toHaveLength(64);
  expect((await sentBy('a.test +expi')).sent[0].edns.options.map(({ code }) => code)).toContain(9);
  expect((await sentBy('a.test +tra')).sent[0].question[0].type).toBe(2);
});

test.each([
  ['+shrot', 'unknown option +shrot; did you mean +short?'],
  ['+sho', 'did you mean +short?'],
  ['+pagetrac', 'did you mean +pagetrace?'],
  ['+noanser', 'did you mean +noanswer?'],
  ['--dmeo', 'did you mean --demo?'],
  ['--demo=proxy', 'did you mean proxy512?'],
  ['--decode', '--decode needs a value'],
  ['-z', 'unknown option -z\n'],
  ['-t NOSUCH', "unknown type 'NOSUCH'"],
  ['-c NOSUCH', "unknown class 'NOSUCH'"],
  ['ixfr', 'needs the serial'],
  ['-p', '-p needs a value'],
  ['-p 65536', 'from 1 to 65535'],
  ['+bufsize=1e3', "+bufsize=1e3: '1e3' is not a whole number"],
  ['+timeout', 'needs a value'],
  ['+notimeout', 'no +no form'],
  ['+short=no', 'takes no value'],
  ['+mtu=575', 'from 576'],
  ['+subnet=192.0.2', 'not an IPv4 or IPv6 address'],
  ['+ednsopt=1:abc', 'whole bytes in hex'],
  [`+ednsopt=1:${'00'.repeat(65_500)}`, 'at most 65535'],
  ['+check=ends', "unknown group 'ends'"],
  ['b..test', 'empty label'],
  ['@', '@ needs a server'],
  ['@nosuch.test', "couldn't get address for 'nosuch.test'"],
  ['@192.0.2.1:0', 'from 1 to 65535'],
  ['@::1 -4', 'no IPv4 address'],
  ['-4 -6', 'IPv4 is already chosen'],
  ['+page +transport', 'cannot go with +page'],
  ['+page +tcp', 'cannot go with +tcp'],
  ['+page +noedns', 'cannot go with +noedns'],
  ['AXFR +transport', 'cannot carry a zone transfer'],
  ['+pagetrace', 'needs +page or +transport'],
  ['www +domain=test +everyns', 'does not use the search list'],
  ['+trace +check', 'cannot go with +trace'],
  ['--demo @192.0.2.1', 'its own server'],
  ['+junit=/nosuch/report.xml', 'cannot write /nosuch/report.xml'],
  ['-k /nosuch', 'cannot read /nosuch'],
  ['+\x1b[2J', 'unknown option +\\027[2J'],
])('%.40j exits 1 and sends nothing', async (line, message) => {
  expect(await sentBy(`a.test ${line}`)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
    sent: [],
  });
});

test('a secret is in no banner, JSON or error', async () => {
  const secret = SECRET.toString('base64');
  const folder = scratch({ broken: `key k { secret "${secret}"; }` });
  const lines = [
    `-y ${KEY_OPTION}`,
    `-4y${KEY_OPTION} +json`,
    `-y ${secret}`,
    `-y ${secret}:key:hmac-md5`,
    `-y key:${secret}*`,
    `-k ${folder}/broken`,
    '-f -',
  ];
  for (const line of lines) {
    const { stdout, stderr, status } = await sentBy(`a.test ${line}`, {
      stdin: `b.test -y ${KEY_OPTION}\nc.test -y ${KEY_OPTION}\n`,
    });
    expect(status, line).not.toBe(0);
    expect(stdout + stderr, line).not.toContain(secret.slice(0, 12));
  }
});

describe('the rc file', () => {
  const withRc = (files, line = 'a.test') => sentBy(line, { env: { HOME: scratch(files) } });

  test('.edigrc comes before .digrc, and -r skips both', async () => {
    const both = { '.edigrc': '+short', '.digrc': '+noall' };
    expect((await withRc(both)).stdout).toBe('192.0.2.1\n');
    expect((await withRc({ '.digrc': '+short' })).stdout).toBe('192.0.2.1\n');
    expect((await withRc(both, '-r a.test')).stdout).toContain('ANSWER SECTION');
  });

  test('a name in it is passed over with a warning, and the options after it count', async () => {
    expect(await withRc({ '.digrc': 'b.test +short' })).toMatchObject({
      stdout: '192.0.2.1\n',
      stderr: expect.stringContaining("'b.test' is not an option"),
    });
  });

  test('does not change JSON', async () => {
    const [plain, shaped] = [
      await withRc({}, 'a.test +json'),
      await withRc({ '.digrc': '+noall +answer +short +multi +nocrypto +yaml +qr +tlv +color' }, 'a.test +json'),
    ];
    expect(shaped.stdout).toBe(plain.stdout);
  });

  test('a bad line is named, and a large file refused', async () => {
    expect(await withRc({ '.digrc': '+short\n+shrot' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('.digrc:2: unknown option +shrot'),
    });
    expect(await withRc({ '.digrc': ' '.repeat(2 ** 20 + 1) })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('limit of 1 MiB'),
    });
  });
});
