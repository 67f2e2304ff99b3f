import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readKeyFile } from '../../src/args/key-file.ts';
import { makeTsigKey } from '../../src/codec/signing/tsig-key.ts';
import { reply } from '../support/bytes.ts';
import { edig, scratch } from '../support/cli.ts';
import { tool } from '../support/real-servers.ts';
import { listen } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

const SECRET = 'c2VjcmV0Ly9zZWNyZXQ/Pz8+';
const STEM = 'Kkey.+163+00001';
const FILES = {
  [`${STEM}.key`]: `key. IN KEY 512 3 163 ${SECRET}\n`,
  [`${STEM}.private`]: `Private-key-format: v1.3\r\nAlgorithm: 163 (HMAC_SHA256)\r\nKey: ${SECRET}\r\nBits: AAA=\r\n`,
  line: `# for kdig\n hmac-sha256:key:${SECRET}\r\n\r\n`,
  knot: `# hmac-sha256:key:${SECRET}\nkey:\n  - id: key\n    algorithm: hmac-sha256\n    secret: ${SECRET}\n`,
  whole: `remote:\r\n  - id: other\r\nkey: # ours\r\n  - id: key\r\n    algorithm: hmac-sha256\r\n    secret: ${SECRET}\r\n`,
  nsd: `key:\n\tname: "key."\n\talgorithm: sha256\n\tsecret: "${SECRET}"\n`,
};

test.each([...Object.keys(FILES), STEM, `${STEM}.`])('-k %s gives the key', (name) => {
  expect(readKeyFile(join(scratch(FILES), name)).tsigKey).toEqual(makeTsigKey('hmac-sha256', 'key', SECRET));
});

test.each([
  ['k.private', FILES[`${STEM}.private`], /cannot read .*k\.key/],
  ['k.key', 'key. IN KEY 512 3 13 AAAA', /cannot read .*k\.private/],
  ['two', FILES.line + FILES.line, /holds 2 keys/],
  ['turned', `${SECRET}:key:hmac-sha256`, /unknown TSIG algorithm/],
])('%s is refused, and its secret is not shown', (name, text, cause) => {
  const read = () => readKeyFile(join(scratch({ [name]: text }), name));
  expect(read).toThrow(cause);
  expect(read).not.toThrow(SECRET);
});

describe.skipIf(lacks('dig', 'dnssec-keygen'))('SIG(0)', () => {
  // ECDSA signatures are random, and so are left out of the comparison.
  test.each([
    ['ED25519', 0],
    ['RSASHA256', 0],
    ['ECDSAP256SHA256', 64],
  ])("with %s the query is dig's", async (algorithm, randomBytes) => {
    const folder = scratch();
    await tool('dnssec-keygen', `-q -T KEY -n HOST -a ${algorithm} -K ${folder} me.test`);
    const queries = [];
    const server = await listen({ udp: (wire, send) => [queries.push(wire), send(reply(wire))] });
    const line = `-r ${server.at} a.test +qid=1 +nocookie +fuzztime +tries=1 +timeout=60 -k ${join(folder, readdirSync(folder)[0])}`;
    await tool('dig', line);
    await edig(line);
    await server.close();
    const [theirs, ours] = queries.map((wire) => wire.toString('hex', 0, wire.length - randomBytes));
    expect(ours.length).toBeGreaterThan(100);
    expect(ours).toBe(theirs);
  });
});
