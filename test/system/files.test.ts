import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseKeyFile } from '../../src/args/key-file.ts';
import { parseName, ROOT } from '../../src/codec/name.ts';
import { parseResolvConf } from '../../src/system/files/resolv-conf.ts';
import { localTimeIn } from '../../src/system/files/time-zone.ts';
import { FileTokenStore } from '../../src/system/files/token-cache.ts';
import { cacheFolder, homeFolder } from '../../src/system/folders.ts';
import { hex, query, reply } from '../support/bytes.ts';
import { scratch } from '../support/cli.ts';
import { SECRET } from '../support/signing.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const LOOPBACK = ['127.0.0.1', '::1'];

describe('resolv.conf', () => {
  test.each([
    ['', { addresses: LOOPBACK, searchDomains: [], ndots: 1 }],
    [
      'nameserver 127.0.0.9 # note\n;nameserver 127.0.0.8\nnameserver 127.0.0.7#x',
      { addresses: ['127.0.0.9', '127.0.0.7'] },
    ],
    ['nameserver\t::1\r\nnameserver fe80::1%eth0\r\n', { addresses: ['::1', 'fe80::1%eth0'] }],
    ['nameserver nonsense\nnameserver', { addresses: LOOPBACK }],
    ['search .', { searchDomains: [ROOT] }],
    ['domain a\nsearch b..c d e', { searchDomains: [parseName('d'), parseName('e')] }],
    ['options edns0 ndots:2 timeout:99 attempts:1', { ndots: 2, timeoutSeconds: 30, attempts: 1 }],
  ])('%j', (text, config) => expect(parseResolvConf(text)).toMatchObject(config));
});

describe.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['a BOM', (text) => `\ufeff${text}`],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['UTF-16 with no BOM', (text) => Buffer.from(text, 'utf16le')],
  ['tabs', (text) => text.replaceAll(' ', '\t').replace(/^/gm, '\t')],
  ['blank lines', (text) => `\n${text.replaceAll('\n', '\n \n\n')}`],
  ['comments', (text) => `# it's a note\n${text.replaceAll('\n', ' # note\n')}`],
  ['no last newline', (text) => text.trimEnd()],
])('a file with %s reads as a clean one', (_, vary) => {
  test.each([
    ['batch', 'a.test MX\nb.test\n', '-f FILE +qid=1'],
    ['.digrc', '+noall +answer\n+nottl\n', 'a.test'],
    [
      'key',
      `key "key" {\n algorithm hmac-sha256;\n secret "${SECRET.toString('base64')}";\n};\n`,
      'a.test -k FILE +nocmd +qr',
    ],
    ['packets', `${query('a.test').toString('hex')}\n${query('b.test').toString('base64')}\n`, '--decode FILE'],
  ])('%s', async (name, text, line) => {
    const outputFor = async (content) => {
      const HOME = scratch({ [name]: content });
      return (
        await runEdig(
          new Simulation().serve('udp', (wire) => [reply(wire)]),
          line.replace('FILE', join(HOME, name)),
          { env: { HOME } },
        )
      ).stdout;
    };
    const clean = await outputFor(text);
    expect(clean).toContain('a.test.');
    expect(await outputFor(vary(text))).toBe(clean);
  });
});

describe('key files', () => {
  test.each([
    ['/* a */ key k. { secret "AA//\n AA=="; // b\n algorithm HMAC-SHA512; };', 'sha512', '000fff00'],
    ['; old\nk. IN KEY 512 3 157 AAEC Aw==', 'md5', '00010203'],
  ])('%j', (text, hash, secret) =>
    expect(parseKeyFile(text)).toMatchObject({ name: parseName('k'), hash, secret: Buffer.from(secret, 'hex') }),
  );

  test.each([
    ['', 'no key statement'],
    ['key a { }; key b { };', '2 keys'],
    ['key a { algorithm hmac-md5; };', 'no secret'],
    ['key a { algorithm hmac-md5; secret "AAAA"', 'no closing'],
  ])('%j is refused', (text, reason) => expect(() => parseKeyFile(text)).toThrow(reason));
});

describe('the token cache', () => {
  const key = { address: '192.0.2.53', port: 53, localAddress: '127.0.0.1' };
  const entry = { grant: { port: 54, token: 7 }, expiresAt: 9e12 };
  // Format version 1, as released. Every later release must still read it.
  const NAME = 'ec4a5dc2fd53cf97b9a98b80c891dae4.json';
  const VERSION_1 =
    '{"version":1,"key":"192.0.2.53#53 from 127.0.0.1","grant":{"port":54,"token":7},"expiresAt":9000000000000}\n';

  test('is written in format version 1, for the user alone', () => {
    const folder = join(scratch(), 'new', 'tokens');
    new FileTokenStore(folder).set(key, entry);
    expect([readdirSync(folder), readFileSync(join(folder, NAME), 'utf8')]).toEqual([[NAME], VERSION_1]);
    expect(statSync(join(folder, NAME)).mode & 0o777).toBe(0o600);
  });

  test('is read by server, port and local address', () => {
    const store = new FileTokenStore(scratch({ [NAME]: VERSION_1 }));
    expect([store.get(key), store.get({ ...key, port: 54 }), store.get({ ...key, localAddress: '::1' })]).toEqual([
      entry,
      undefined,
      undefined,
    ]);
  });

  test.each([
    '',
    'null',
    '[]',
    VERSION_1.slice(0, 40),
    VERSION_1.replace('54,', '65536,'),
    VERSION_1.replace('7}', '"7"}'),
  ])('damaged to %j, it is skipped and mended', (text) => {
    const folder = scratch({ [NAME]: text });
    expect(new FileTokenStore(folder).get(key)).toBeUndefined();
    new FileTokenStore(folder).set(key, entry);
    expect(new FileTokenStore(folder).get(key)).toEqual(entry);
  });

  test("another version's entry is skipped and left alone", () => {
    const later = VERSION_1.replace('"version":1', '"version":2');
    const folder = scratch({ [NAME]: later });
    const store = new FileTokenStore(folder);
    expect(store.get(key)).toBeUndefined();
    store.set(key, entry);
    store.delete(key);
    expect(readFileSync(join(folder, NAME), 'utf8')).toBe(later);
  });

  test('a folder that cannot be made is no error', () => {
    const store = new FileTokenStore(join(scratch({ file: '' }), 'file', 'tokens'));
    store.set(key, entry);
    expect(store.get(key)).toEqual(entry);
  });

  test('expired entries are cleared out once there are many', () => {
    const folder = scratch();
    for (let count = 0; count < 300; count++)
      writeFileSync(join(folder, `${`${count}`.padStart(32, '0')}.json`), '{"version":1,"expiresAt":1}');
    new FileTokenStore(folder).set(key, entry);
    expect(readdirSync(folder)).toEqual([NAME]);
  });
});

test.each([
  ['linux', { HOME: '/h' }, '/h/.cache/edig'],
  ['linux', { HOME: '/h', XDG_CACHE_HOME: 'relative' }, '/h/.cache/edig'],
  ['darwin', { HOME: '/h' }, '/h/Library/Caches/edig'],
  ['darwin', { HOME: '/h', XDG_CACHE_HOME: '/x' }, '/x/edig'],
  ['win32', { LOCALAPPDATA: '/l' }, '/l/edig/Cache'],
  ['linux', {}, undefined],
])('on %s with %j the cache is in %s', (platform, env, folder) => expect(cacheFolder({ platform, env })).toBe(folder));

test("on Windows the rc file is in the user's profile", () =>
  expect(homeFolder({ platform: 'win32', env: { USERPROFILE: 'C:\\u' } })).toBe('C:\\u'));

test.each([
  ['JST-9', 540, 'JST'],
  ['<+0545>-5:45', 345, '+0545'],
  ['', 0, 'UTC'],
])('the zone %j', (tz, offsetMinutes, zone) => {
  expect(localTimeIn(tz)(0)).toMatchObject({ offsetMinutes, zone });
});

test("a zone file's own changes outrank its rule, which holds after the last", () => {
  const header = (counts) => `'TZif2' ${'00'.repeat(15)} 00000000 00000000 00000000 ${counts}`;
  const changes = '0000000000000064 00000000000000c8 01 00'; // at 100 s to the second type, at 200 s to the first
  const types = "00000000 00 00 fffff1f0 01 04 'AAA' 00 'BBB' 00";
  const file = hex(
    `${header('00000000 00000001 00000001')} 000000000000 00 ${header('00000002 00000002 00000008')} ${changes} ${types} 0a 'CCC-2' 0a`,
  );
  const localTime = localTimeIn(join(scratch({ file }), 'file'));
  const times = [99, 100, 199, 200].map((seconds) => localTime(seconds * 1000));
  expect(times.map(({ offsetMinutes, zone }) => `${offsetMinutes} ${zone}`)).toEqual([
    '0 AAA',
    '-60 BBB',
    '-60 BBB',
    '120 CCC',
  ]);
});

test.each([
  ['CET-1CEST,M3.5.0,M10.5.0/3', '2027-03-28T01:00Z', '60 CET', '120 CEST'],
  ['CET-1CEST,M3.5.0,M10.5.0/3', '2027-10-31T01:00Z', '120 CEST', '60 CET'],
  ['AEST-10AEDT,M10.1.0,M4.1.0/3', '2027-04-03T16:00Z', '660 AEDT', '600 AEST'],
  ['IST-1GMT0,M10.5.0,M3.5.0/1', '2027-10-31T01:00Z', '60 IST', '0 GMT'],
  ['<-02>2<-01>,M3.5.0/-1,M10.5.0/0', '2027-03-28T01:00Z', '-120 -02', '-60 -01'],
  ['<+1030>-10:30<+11>-11,M10.1.0,M4.1.0', '2027-10-02T15:30Z', '630 +1030', '660 +11'],
  ['AAA5BBB', '2027-03-14T07:00Z', '-300 AAA', '-240 BBB'],
  ['AAA5BBB,', '2027-03-14T07:00Z', '-300 AAA', '-240 BBB'],
  ['AAA5BBB,M3.2.0', '2027-11-07T06:00Z', '-240 BBB', '-300 AAA'],
  ['AAA99999999999999', '2027-01-01T00:00Z', '-1440 AAA', '-1440 AAA'],
  ['AAA-5:99', '2027-01-01T00:00Z', '359 AAA', '359 AAA'],
  ['AAA0BBB,J60,J300', '2028-03-01T02:00Z', '0 AAA', '60 BBB'],
  ['AAA0BBB,59,300', '2028-02-29T02:00Z', '0 AAA', '60 BBB'],
])('the zone %j changes at %s', (tz, moment, before, after) => {
  const times = [-1, 0].map((step) => localTimeIn(tz)(Date.parse(moment) + step));
  expect(times.map(({ offsetMinutes, zone }) => `${offsetMinutes} ${zone}`)).toEqual([before, after]);
});
