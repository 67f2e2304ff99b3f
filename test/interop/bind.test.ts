// edig against real BIND, beside real dig.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readArguments } from '../../src/args/arguments.ts';
import { TSIG_ALGORITHMS } from '../../src/codec/signing/tsig-key.ts';
import { hex } from '../support/bytes.ts';
import { edig, jsonLines, scratch } from '../support/cli.ts';
import { SIZE_ZONE, startBind, tool, zoneText } from '../support/real-servers.ts';
import { SAMPLES } from '../support/record-samples.ts';
import { SECRET } from '../support/signing.ts';
import { freePort } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

/** Types that a zone cannot hold, or holds only with more around them. The DNSSEC ones come from the signed zone. */
const NOT_IN_A_ZONE = [
  'NS',
  'MD',
  'MF',
  'SOA',
  'SIG',
  'NXT',
  'DS',
  'RRSIG',
  'NSEC',
  'NSEC3',
  'NSEC3PARAM',
  'TKEY',
  'TSIG',
];
const LOADABLE = SAMPLES.filter(([name]) => !NOT_IN_A_ZONE.includes(name));
const secret = SECRET.toString('base64');
const ALGORITHMS = [...TSIG_ALGORITHMS, 'hmac-sha256-128'];

/** What differs from one run to the next. */
function masked(text) {
  return text
    .replace(/<<>> \S+ \S+ <<>>/g, 'BANNER')
    .replace(/id: \d+|\d+ [mu]s(ec)?\b|(?<=WHEN: ).*?(?= \S+ \d{4}$)|!!timestamp .*/gm, '~')
    .replace(/(?<=COOKIE: )\w+/g, (digits) => digits.length)
    .replace(/(TSIG\s\S+) \d+ (300 \d+) .* NOERROR/g, '$1 $2');
}

describe.skipIf(lacks('named', 'dig', 'dnssec-signzone', 'openssl'))('with BIND', () => {
  const ports = {};
  let folder;
  let bind;

  beforeAll(async () => {
    folder = scratch({
      unsigned: zoneText(['www A 192.0.2.80']),
      key: `key hmac-sha256 { algorithm hmac-sha256; secret "${secret}"; };`,
    });
    const inFolder = (name, line) => tool(name, line, { cwd: folder });
    await inFolder(
      'openssl',
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=ns -addext subjectAltName=DNS:ns.test,IP:127.0.0.1 -keyout tls.key -out tls.crt',
    );
    await inFolder('dnssec-keygen', '-a ED25519 -f KSK signed.test');
    await inFolder('dnssec-keygen', '-a ED25519 signed.test');
    await inFolder('dnssec-signzone', '-S -3 - -o signed.test -f signed unsigned');
    for (const name of ['tls', 'https', 'http']) ports[name] = await freePort();
    const zones = {
      // BIND reads our text here, and our bytes there.
      'text.test': zoneText(LOADABLE.map(([name, , , text], index) => `r${index} ${name} ${text}`)),
      'bytes.test': zoneText(
        LOADABLE.map(
          ([name, , rdata], index) => `r${index} ${name} \\# ${hex(rdata).length} ${hex(rdata).toString('hex')}`,
        ),
      ),
      'size.test': SIZE_ZONE,
      'signed.test': readFileSync(`${folder}/signed`, 'utf8'),
      'bulk.test': zoneText(Array.from({ length: 3000 }, (_, index) => `h${index} A 192.0.2.1`)),
    };
    const keys = ALGORITHMS.map((algorithm) => `key ${algorithm} { algorithm ${algorithm}; secret "${secret}"; };`);
    const listeners = [
      `${ports.tls} tls own`,
      `${ports.https} tls own http default`,
      `${ports.http} tls none http default`,
    ];
    bind = await startBind(zones, {
      folder,
      statements: `${keys.join('\n')} tls own { key-file "${folder}/tls.key"; cert-file "${folder}/tls.crt"; };`,
      options: listeners.map((listener) => `listen-on port ${listener} { 127.0.0.1; };`).join(' '),
    });
  });
  afterAll(() => bind?.stop());

  const filled = (line) =>
    `${bind.at} ${line.replace(/\$(tls|https|http)\b/, (_, name) => `-p ${ports[name]}`).replaceAll('$DIR', folder)}`;

  test.each([
    'ns.size.test',
    'aaaa in no.size.test -u',
    '-x 192.0.2.1',
    'version.bind ch txt +nocmd',
    'size.test soa +multi +ttlunits size.test ns +noclass +nottl',
    'size.test any +qr +nsid +expire +keepalive +subnet=192.0.2.77/20 +padding=64 +ednsopt=100:01 +ednsflags=0x40 +co',
    'size.test +edns=1 +qr +cd +noad +norec +z +aa',
    'size.test +dnssec +noedns +qr',
    '+opcode=15 +header-only +noedns +qr',
    's3000.size.test txt +qr',
    's3000.size.test txt +ignore',
    's60000.size.test txt +short +identify',
    'no.signed.test +dnssec +multi',
    'signed.test dnskey +dnssec +rrcomments +nocrypto',
    'size.test soa +yaml +qr +nsid',
    'no +domain=size.test +showsearch +nocookie',
    'bytes.test axfr',
    'bytes.test axfr +multi',
    'bytes.test axfr +short +split=8',
    'bytes.test axfr +unknownformat +onesoa',
    'signed.test axfr +multi +expandaaaa',
    'size.test ixfr=1 +qr +comments',
    '-k $DIR/key bulk.test axfr',
    'ns.size.test $tls +tls +tls-ca=$DIR/tls.crt +tls-hostname=ns.test',
    'bulk.test axfr $tls +tls',
    's60000.size.test txt $https +https +tls-ca=$DIR/tls.crt',
    'ns.size.test $https +https-get',
    ...ALGORITHMS.map((algorithm) => `-y ${algorithm}:${algorithm}:${secret} ns.size.test +nocmd`),
  ])('%s is the same as in dig', async (line) => {
    const env = { TZ: 'Europe/Berlin' };
    const [theirs, ours] = await Promise.all([tool('dig', filled(line), { env }), edig(filled(line), { env })]);
    expect([masked(ours.stdout), ours.status]).toEqual([masked(theirs.stdout), 0]);
    expect(ours.stdout).not.toBe('');
  });

  // dig 9.18 sometimes hangs with +keepopen over HTTP, so it gets a connection for each lookup.
  test('lookups that share an HTTP connection read as in dig', async () => {
    const line = filled('$http +http-plain +nocmd ns.size.test size.test soa');
    const [theirs, ours] = await Promise.all([tool('dig', line), edig(`+keepopen ${line}`)]);
    expect([masked(ours.stdout), ours.status]).toEqual([masked(theirs.stdout), 0]);
    expect(ours.stdout.match(/status: NOERROR/g)).toHaveLength(2);
  });

  test("BIND reads each sample's text as the sample's bytes", async () => {
    const { stdout } = await edig(filled('text.test axfr +json=rfc8427'));
    const served = Object.fromEntries(
      jsonLines(stdout).flatMap(({ answerRRs }) =>
        answerRRs.map(({ NAME, RDATAHEX }) => [NAME, RDATAHEX.toLowerCase()]),
      ),
    );
    expect(served).toMatchObject(
      Object.fromEntries(LOADABLE.map(([, , rdata], index) => [`r${index}.text.test.`, hex(rdata).toString('hex')])),
    );
  });

  test.each([
    ['other.test axfr', 'the server answered NOTAUTH'],
    ['-y hmac-sha256:hmac-sha256:AAAA ns.size.test', 'BADSIG: the secret is wrong'],
    [`-y hmac-sha256:other:${secret} size.test axfr`, 'BADKEY'],
    ['ns.size.test $tls +tls-ca', 'failed its check: self-signed certificate'],
    ['ns.size.test $tls +tls-ca=$DIR/tls.crt +tls-hostname=other.test', 'failed its check'],
    ['ns.size.test $https +https +tls-ca=$DIR/tls.crt +tls-hostname=other.test', 'failed its check'],
    ['ns.size.test $https +https=/other', 'HTTP status 404'],
  ])('%s exits 9', async (line, cause) =>
    expect(await edig(filled(`${line} +short`))).toMatchObject({
      status: 9,
      stdout: '',
      stderr: expect.stringContaining(cause),
    }),
  );

  test.each(['+tcp', '$tls +tls', '$https +https', '$http +http-plain-get'])(
    'a batch with %s +keepopen loses nothing',
    async (protocol) => {
      const input = Array.from({ length: 500 }, (_, index) => `h${index}.bulk.test\n`).join('');
      expect(await edig(filled(`${protocol} +keepopen +short -f -`), { input })).toMatchObject({
        status: 0,
        stdout: '192.0.2.1\n'.repeat(500),
        stderr: '',
      });
    },
  );

  test('+check finds no fault, and +page and +transport fall back', async () => {
    expect((await edig(filled('s3000.size.test txt +check +short'))).stdout).toBe(
      '127.0.0.1 edns.bad-option warn FORMERR, but no OPT in the reply\n',
    );
    for (const paging of ['+page', '+transport']) {
      expect(await edig(filled(`s3000.size.test txt ${paging} +short +expect=min-answers:15`))).toMatchObject({
        status: 0,
        stderr: expect.stringContaining('does not support'),
      });
    }
  });

  test('every option in dig -h is known', async () => {
    const { stdout } = await tool('dig', '-h');
    const options = [...stdout.matchAll(/^ +(?:\+(\[no\])?([\w-]+)(=?)|(-\w) (\S?))/gm)];
    expect(options.length).toBeGreaterThan(85);
    for (const [, negatable, name, equals, flag, value] of options) {
      const forms = flag
        ? [[flag, ...(value ? ['x'] : [])]]
        : [[`+${name}${equals && '=1'}`], ...(negatable ? [[`+no${name}`]] : [])];
      for (const form of forms) expect(() => readArguments(form), `${form}`).not.toThrow();
    }
  });
});
