// edig against Knot's DNS over QUIC.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { rootAndLeaf } from '../support/certificates.ts';
import { edig, jsonLines, scratch, start } from '../support/cli.ts';
import { hasQuic } from '../support/encrypted-servers.ts';
import { SIZE_ZONE, tool, zoneText } from '../support/real-servers.ts';
import { KEY_OPTION, SECRET } from '../support/signing.ts';
import { freePort } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

const KNOTD = resolve('node_modules/.cache/edig/knot/knotd');
const HOSTS = Array.from({ length: 3000 }, (_, index) => `h${index}`);

function lacksKnot() {
  if (existsSync(KNOTD)) return false;
  const message = 'no Knot with QUIC; test/support/unpack-knot.sh gets one';
  if (process.env.EDIG_REQUIRE_TOOLS) throw new Error(message);
  process.stderr.write(`Skipping some tests: ${message}\n`);
  return true;
}

describe.skipIf(lacks('openssl', 'kdig') || !hasQuic() || lacksKnot())("with Knot's QUIC", () => {
  let knot;
  let port;
  let at;

  beforeAll(async () => {
    const { root, leaf } = await rootAndLeaf({ keyType: 'ed25519' });
    const folder = scratch({
      'size.test.zone': SIZE_ZONE,
      'bulk.test.zone': zoneText(HOSTS.map((host) => `${host} TXT ${host}`)),
    });
    port = await freePort();
    const config = `server:
      listen-quic: 127.0.0.1@${port}
      rundir: ${folder}
      cert-file: ${leaf.certFile}
      key-file: ${leaf.keyFile}
      udp-workers: 1
      quic-idle-close-timeout: 100
      quic-outbuf-max-size: 100M
    database:
      storage: ${folder}
    log:
      - target: stderr
        any: info
    key:
      - id: key
        algorithm: hmac-sha256
        secret: ${SECRET.toString('base64')}
    acl:
      - id: signed
        key: key
        action: transfer
    template:
      - id: default
        storage: ${folder}
        acl: signed
    zone:
      - domain: size.test
      - domain: bulk.test
    `.replaceAll('\n    ', '\n');
    knot = start(KNOTD, ['-c', join(scratch({ config }), 'config')]);
    await knot.waitFor(/(?=.*size.test.\] loaded)(?=.*bulk.test.\] loaded)(?=.*server started)/s, 'stderr');
    at = `@quic://127.0.0.1:${port} +tls-ca=${root.certFile} +timeout=60`;
  });
  afterAll(() => knot?.stop());

  test.each(['s400', 's60000'])('%s is what kdig gets', async (label) => {
    const ours = await edig(`${at} ${label}.size.test TXT +short +expect=protocol:quic`);
    const theirs = await tool('kdig', `@127.0.0.1 -p ${port} +quic +timeout=60 ${label}.size.test TXT +short`);
    expect(ours).toMatchObject({ status: 0, stdout: expect.stringMatching(/^"0\.+"/) });
    expect(ours.stdout).toBe(theirs.stdout);
  });

  test('a signed transfer comes whole', async () => {
    const { status, stdout } = await edig(`${at} bulk.test AXFR -y ${KEY_OPTION}`);
    expect(status).toBe(0);
    expect(stdout).toMatch(/\(QUIC\)\n.*\n;; XFR size: 3003 records/);
  });

  test('a batch with more queries than the first limit on streams needs no second try', async () => {
    const hosts = HOSTS.slice(0, 1200);
    const { stdout } = await edig(`${at} +keepopen +json -f -`, {
      input: hosts.map((host) => `${host}.bulk.test TXT`).join('\n'),
    });
    const results = jsonLines(stdout);
    expect(results.map(({ answer }) => answer[0]?.fields.text)).toEqual(hosts);
    expect(results.filter(({ events }) => events.some(({ kind }) => kind === 'timeout'))).toEqual([]);
  });
});
