import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { nameToText } from '../../src/codec/name.ts';
import { parseAnchors, ROOT_ANCHORS } from '../../src/dnssec/anchors.ts';
import { BUILT_IN_ROOTS, parseRootHints } from '../../src/why/gather/roots.ts';
import { scratch } from '../support/cli.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

// The key and the DS of RFC 6605 §6.1.
const KEY = 'GojIhhXUN/u4v54ZQqGSnyhWJwaubCvTmeexv7bR6edbkrSqQpF64cYbcB7wNcP+e+MAnLr+Wi9xMWyQLc8NAA==';
const DIGEST = 'B4C8C1FE2E7477127B27115656AD6256F424625BF5C1E2770CE6D6E37DF61D17';
const split = (text, gap) => `${text.slice(0, 56)}${gap}${text.slice(56)}`;
const DS = `example.net. IN DS 55648 13 2 ${DIGEST}`;
const DNSKEY = `example.net. IN DNSKEY 257 3 13 ${KEY}`;
const OTHER_KEY = 'example.net. 3600 IN DNSKEY 257 3 15 l02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4=';
const state = (number, name) => `;{id = 1 (ksk), size = 256b} ;;state=${number} [ ${name} ] ;;count=0 ;;lastchange=1`;

const listed = (anchors) =>
  [...anchors].flatMap(([zone, dsSet]) =>
    dsSet.map(
      (ds) =>
        `${nameToText(zone)} IN DS ${ds.keyTag} ${ds.algorithm} ${ds.digestType} ${ds.digest.toString('hex').toUpperCase()}`,
    ),
  );

const FORMS = {
  "Debian's root.ds": DS,
  "Debian's root.key": `${DNSKEY} ; keytag 55648`,
  'a dsset file': `example.net.\t\tIN DS 55648 13 2 ${split(DIGEST, ' ')}`,
  "dnssec-keygen's file": `; This is a key-signing key, keyid 55648, for example.net.
; Created: 20260101000000 (Thu Jan  1 00:00:00 2026)
example.net. IN DNSKEY 257 3 13 ${split(KEY, ' ')}`,
  "Knot's keymgr": `example.net. DS 55648 13 2 ${DIGEST.toLowerCase()}`,
  "Unbound's state file": `; autotrust trust anchor file
;;id: example.net. 1
;;last_queried: 1767225600 ;;Thu Jan  1 00:00:00 2026
${OTHER_KEY} ${state(1, 'ADDPEND')}
${DNSKEY} ${state(2, ' VALID ')}
${OTHER_KEY} ${state(4, 'REVOKED')}`,
  "Unbound's state file, with a missing key": `${DNSKEY} ${state(3, 'MISSING')}`,
  "Unbound's configuration": `server:\n  # ours\n  trust-anchor: "${DS}" # until 2030`,
  "Unbound's configuration, in single quotes": `trust-anchor: '${DNSKEY}'`,
  "dnsmasq's configuration": `# ours\ntrust-anchor=example.net,55648,13,2,${DIGEST}`,
  "BIND's trust-anchors": `trust-anchors { example.net. static-ds 55648 13 2 "${DIGEST}"; };`,
  "BIND's managed-keys": `managed-keys {\n  "example.net" initial-key 257 3 13 "${KEY}"; // ours\n};`,
  "BIND's trusted-keys": `trusted-keys\n{\n  example.net. 257 3 13\n  "${KEY}";\n};`,
  'bind.keys': `# It's "ours"\n/* trust-anchors { old. static-ds 1 1 1 "00"; }; */
trust-anchors {\n  # The key\n  example.net. initial-ds 55648 13 2 "${split(DIGEST, '\n    ')}";\n};`,
  'named.conf': `options { directory "/var"; };\nview "a" {\n trust-anchors { example.net static-key 257 3 13 "${KEY}"; };\n};`,
  "dig's output": `\n; <<>> DiG <<>> example.net DS +dnssec\n;; QUESTION SECTION:\n;example.net.\t\tIN\tDS\n\n;; ANSWER SECTION:
example.net.\t3600\tIN\tDS\t55648 13 2 ${split(DIGEST, ' ')}
example.net.\t3600\tIN\tRRSIG\tDS 13 2 3600 20300101000000 20000101000000 1 net. AAAA\n\n;; SERVER: ::1#53(::1) (UDP)`,
  "dig +multi's output": `example.net.\t3600 IN\tDNSKEY 257 3 13 (\n\t\t${split(KEY, '\n\t\t')}\n\t\t) ; KSK; key id = 55648`,
  'a zone file': `$TTL 1d\n$ORIGIN net.\nExample IN 1h30m ds 55648 ECDSAP256SHA256 2 ${DIGEST}`,
  'an indented line': `    ${DS}`,
  'a file with a revoked key too': `${OTHER_KEY.replace('257', '385')}\n${DS}`,
};

test.each(Object.entries(FORMS))('anchors are read from %s', (_, text) => {
  for (const end of ['\n', '\r\n']) expect(listed(parseAnchors(`${text}\n`.replaceAll('\n', end)))).toEqual([DS]);
});

test('several files add up', () => {
  const [spare, other] = [DS.replace('55648', '1'), DS.replace('net', 'org')];
  expect(listed(parseAnchors(`${spare}\n${other}`, parseAnchors(DS)))).toEqual([DS, spare, other]);
});

test.each([
  ['; nothing', 'it holds no DS or DNSKEY'],
  [DS.replace(' 13 ', ' 99 '), 'none of its anchors has an algorithm'],
  [`${DS}\n${DS.slice(0, -2)}`, 'line 2: a digest of type 2 has 32 bytes, not 31'],
  [`\n\n${DS}Z`, 'line 3: the digest is not'],
  [DS.replace('55648', '65536'), 'line 1: the key tag must be'],
  [DNSKEY.slice(0, -8), 'line 1: the key is cut short'],
  [DNSKEY.replace(KEY, '[key id = 55648]'), 'line 1: the key is not base64'],
  [DNSKEY.replace('257', '1'), 'line 1: it is not a zone key'],
  [`${DS}\nexample.net. A 192.0.2.1`, 'line 2: a trust anchor is a DS or a DNSKEY, not A'],
  [`55648 13 2 ${DIGEST}`, 'line 1: the record has no name'],
  [`  IN DS 55648 13 2 ${DIGEST}`, 'line 1: the record has no name'],
  [`3600 IN DS 55648 13 2 ${DIGEST}`, 'line 1: the record has no name'],
  [`\x1b[32m${DS}`, 'line 1: the name holds a colour code'],
  [`\n\u200b${DS}`, 'line 2: the name holds a colour code or a character outside ASCII'],
  [`trust-anchors { bücher. static-ds 1 13 2 "${DIGEST}"; };`, 'line 1: the name holds'],
  [DS.replace('example', 'a..b'), "line 1: 'a..b.net.' is not a legal name"],
  [`\n${DS.replace(' 2 ', ' 2 ( ')}\n`, 'line 2: the parenthesis is not closed'],
  [`${DS}\n$INCLUDE more`, 'line 2: it is not a record'],
  [`trust-anchors {\n . static-ds 1 13 2 "${DIGEST}"\n};`, 'line 2: it does not end with ;'],
  [`trust-anchors {\n . static-ds 1 13 2 "${DIGEST};\n};`, 'line 2: a quote is not closed'],
  [`trust-anchors {\n . static-ds 1 13 2 "${DIGEST}";`, 'line 2: the block is not closed'],
  [`trust-anchors {\n . fixed 1 13 2 "${DIGEST}";\n};`, 'line 2: static-key, initial-key'],
  [`trust-anchors {\n/* . static-ds 1 13 2 "${DIGEST}";\n};`, 'line 2: a comment is not closed'],
])('a bad file exits 1 and says why (%#)', async (text, complaint) => {
  const path = `${scratch({ anchors: text })}/anchors`;
  const { status, stdout, stderr } = await runEdig(new Simulation(), ['example.net', '+validate', `+anchor=${path}`]);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain(`${path}: ${complaint}`);
});

describe.skipIf(!process.env.EDIG_REQUIRE_TOOLS && !existsSync('/usr/share/dns/root.ds'))(
  "Debian's dns-root-data",
  () => {
    const read = (name) => readFileSync(`/usr/share/dns/${name}`, 'utf8');

    test.each(['root.ds', 'root.key'])('%s has the built-in anchors', (name) => {
      expect(listed(parseAnchors(read(name)))).toEqual(listed(ROOT_ANCHORS));
    });

    test('root.hints has the built-in servers', () => {
      expect(parseRootHints(read('root.hints'))).toEqual(BUILT_IN_ROOTS);
    });
  },
);
