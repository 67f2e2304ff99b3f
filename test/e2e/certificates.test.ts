// The same certificate rules over TLS, HTTPS and QUIC, and what is said when a handshake fails.
import { createSecureServer } from 'node:http2';
import { createServer as createHttps1 } from 'node:https';
import { createServer as createTcp } from 'node:net';
import { join } from 'node:path';
import { createServer as createTls } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { reply } from '../support/bytes.ts';
import { certificate, rootAndLeaf } from '../support/certificates.ts';
import { edig, jsonLines, scratch, start } from '../support/cli.ts';
import { ANSWER, hasQuic, listening, quicServer, tlsServer } from '../support/encrypted-servers.ts';
import { freePort } from '../support/sockets.ts';
import { lacks, toolPath } from '../support/tools.ts';

const DNS_TYPE = { 'content-type': 'application/dns-message' };

async function httpsServer(identity, create = createSecureServer) {
  const seen = [];
  const server = create(identity, (request, response) =>
    request.once('data', (wire) => {
      seen.push({ name: request.socket.servername || undefined });
      response.writeHead(200, DNS_TYPE).end(reply(wire));
    }),
  );
  return { ...(await listening(server)), seen };
}

const SERVERS = [
  ['TLS', 'tls', tlsServer],
  ['HTTP/2', 'https', httpsServer],
  ['HTTP/1.1', 'https', (identity) => httpsServer(identity, createHttps1)],
  ...(hasQuic() ? [['QUIC', 'quic', quicServer]] : []),
];

async function below(issuer) {
  const leaf = await certificate({ issuer });
  return { ...leaf, cert: leaf.cert + issuer.cert };
}

/** Certificates from a trusted root that must fail all the same. */
const FLAWS = [
  ['has expired', (issuer) => certificate({ issuer, isExpired: true }), 'has expired'],
  [
    'is for clients',
    (issuer) => certificate({ issuer, extension: 'extendedKeyUsage=clientAuth' }),
    'not meant for a TLS server',
  ],
  ['is signed with SHA-1', (issuer) => certificate({ issuer, digest: 'sha1' }), 'weak'],
  [
    'is signed with a key of 512 bits',
    async (issuer) => below(await certificate({ issuer, subject: 'ca', names: '', isCa: true, keyType: 'rsa:512' })),
    'weak',
  ],
  ['signs itself', () => certificate(), 'self-signed'],
  ['has its address as a name', (issuer) => certificate({ issuer, names: 'DNS:127.0.0.1' }), 'as a DNS name'],
  [
    'is signed by another server',
    async (issuer) => below(await certificate({ issuer, subject: 'other' })),
    'not (meant to sign|signed)',
  ],
  [
    'breaks a name constraint',
    async (issuer) =>
      below(
        await certificate({
          issuer,
          subject: 'ca',
          names: '',
          isCa: true,
          extension: 'nameConstraints=critical,permitted;DNS:x.test',
        }),
      ),
    'its chain breaks a rule',
  ],
];

describe.skipIf(lacks('openssl'))('certificates', () => {
  let root;
  let leaf;
  let stranger;
  let nameless;
  let flawed;
  beforeAll(async () => {
    ({ root, leaf } = await rootAndLeaf());
    [stranger, nameless] = await Promise.all([certificate(), certificate({ issuer: root, names: '' })]);
    flawed = await Promise.all(FLAWS.map(([, make]) => make(root)));
  });

  describe.each(SERVERS)('over %s', (_, scheme, serve) => {
    /** What each line of options comes to: the protocol that answered, or the error. */
    async function outcomes(identity, lines) {
      const server = await serve({ ...identity, ciphers: 'DEFAULT@SECLEVEL=0' });
      const input = lines
        .map(
          (line) =>
            `a.test ${line.replace('URL', `@${scheme}://127.0.0.1:${server.port}`).replace('PLAIN', `@127.0.0.1:${server.port} +${scheme}`)}`,
        )
        .join('\n');
      const { stdout } = await edig('-f - +json +keepopen +parallel=1 +timeout=60', { input });
      const results = jsonLines(stdout).map(({ server, error }) =>
        error ? `${error.code}: ${error.message.replace(/.*check: /, '')}` : server.protocol,
      );
      // A query goes only where the certificate has passed.
      expect(server.seen).toHaveLength(results.filter((result) => result === scheme).length);
      return { results, sentNames: server.seen.map(({ name }) => name ?? null) };
    }

    test('a URL is checked against its host, unless +notls-ca, and the option alone checks nothing', async () => {
      const ca = `+tls-ca=${root.certFile}`;
      const { results } = await outcomes(leaf, [
        'PLAIN',
        'URL',
        'URL +notls-ca',
        `URL ${ca}`,
        `URL ${ca} +tls-hostname=DNS.test.`,
        `URL ${ca} +tls-hostname=x.test`,
        `URL ${ca} +tls-hostname=127.0.0.2`,
        `PLAIN +tls-ca=${stranger.certFile}`,
      ]);
      const untrusted = expect.stringMatching(/^certificate: it is not signed by a trusted root/);
      const notFor = (name) => expect.stringMatching(`^certificate: it is for dns.test, .*, not for ${name}$`);
      expect(results).toEqual([
        scheme,
        untrusted,
        scheme,
        scheme,
        scheme,
        notFor('x.test'),
        notFor('127.0.0.2'),
        untrusted,
      ]);
    });

    test.each(FLAWS.map(([flaw, , cause], index) => [flaw, cause, index]))(
      'one that %s fails, though an unchecked connection is open',
      async (_, cause, index) => {
        const ca = `+tls-ca=${root.certFile}`;
        const { results } = await outcomes(flawed[index], [
          'PLAIN',
          `URL ${ca}`,
          `URL ${ca} +tls-sni=x.test +tls-pin=${flawed[index].pin}`,
        ]);
        expect(results).toEqual([scheme, ...Array(2).fill(expect.stringMatching(`^certificate: .*${cause}`))]);
      },
    );

    test('a pin may be of a trusted root that the server does not send', async () => {
      const both = join(scratch({ both: stranger.cert + root.cert }), 'both');
      const lines = [root, stranger].map(({ pin }) => `URL +tls-ca=${both} +tls-pin=${pin}`);
      expect((await outcomes(leaf, lines)).results).toEqual([scheme, expect.stringContaining('its key has the pin')]);
    });

    test("a root's own signature may be weak", async () => {
      const old = await certificate({ subject: 'old', names: '', isCa: true, digest: 'sha1' });
      expect((await outcomes(await below(old), [`URL +tls-ca=${old.certFile}`])).results).toEqual([scheme]);
    });

    test('a common name does not count', async () => {
      const { results } = await outcomes(nameless, [`PLAIN +tls-ca=${root.certFile} +tls-hostname=dns.test`]);
      expect(results).toEqual([expect.stringMatching(/^certificate: it has no subjectAltName/)]);
    });

    test('+tls-sni is sent and not checked, and takes away no other check', async () => {
      const { results, sentNames } = await outcomes(leaf, [
        'PLAIN +tls-sni=x.test',
        `URL +tls-ca=${root.certFile} +tls-sni=y.test`,
        `URL +tls-ca=${stranger.certFile} +tls-sni=y.test`,
        `URL +tls-ca=${root.certFile} +tls-sni=dns.test +tls-hostname=x.test`,
      ]);
      expect(results).toEqual([scheme, scheme, ...Array(2).fill(expect.stringMatching(/^certificate/))]);
      expect(sentNames).toEqual(['x.test', 'y.test']);
    });

    test('a pin may be of the server or of its signer, and one of several', async () => {
      const lines = [[leaf], [root], [stranger, leaf], [stranger]].map(
        (pinned) => `PLAIN ${pinned.map(({ pin }) => `+tls-pin=${pin}`).join(' ')}`,
      );
      const { results } = await outcomes({ ...leaf, cert: leaf.cert + root.cert }, lines);
      expect(results).toEqual([
        scheme,
        scheme,
        scheme,
        expect.stringContaining(`certificate: its key has the pin ${leaf.pin}`),
      ]);
    });

    test('a pinned certificate that is only sent along proves nothing', async () => {
      const { leaf: forged } = await rootAndLeaf();
      const { results } = await outcomes(
        { ...forged, cert: forged.cert + root.cert + leaf.cert },
        [root, leaf].map(({ pin }) => `PLAIN +tls-pin=${pin}`),
      );
      expect(results).toEqual(Array(2).fill(expect.stringMatching(/^certificate: its key has the pin/)));
    });
  });

  test.each([
    ['tls', createTls, (socket) => socket.once('data', (chunk) => socket.end(frame(reply(chunk.subarray(2)))))],
    [
      'https',
      createHttps1,
      (request, response) =>
        request.once('data', (wire) => response.writeHead(200, { ...DNS_TYPE, connection: 'close' }).end(reply(wire))),
    ],
  ])('a %s connection that is made again is checked again', async (scheme, create, answer) => {
    let queries = 0;
    const server = create(leaf, (...use) => {
      (use[0].socket ?? use[0]).on('error', () => undefined);
      use[0].once('data', () => {
        queries++;
        server.setSecureContext(stranger);
      });
      answer(...use);
    });
    const { port } = await listening(server);
    const line = `@127.0.0.1:${port} +${scheme} +tls-pin=${leaf.pin} +keepopen +parallel=1 +json +timeout=60 a.test b.test`;
    const outcomes = jsonLines((await edig(line)).stdout).map(({ status, error }) => status ?? error.code);
    expect([outcomes, queries]).toEqual([['NOERROR', 'certificate'], 1]);
  });

  test.each([
    [
      'another ALPN',
      () => tlsServer({ ...leaf, ALPNProtocols: ['imap'] }),
      'does not offer DNS over TLS (ALPN dot) on this port',
    ],
    [
      'a wish for a client certificate',
      () => tlsServer({ ...leaf, ca: root.cert, requestCert: true }),
      'the server wants a client certificate; give one',
    ],
    [
      'no certificate without a name',
      () => tlsServer({}),
      'the server refused the TLS handshake; it may want +tls-sni',
    ],
    [
      'no TLS',
      () =>
        listening(createTcp((socket) => socket.once('data', () => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n')))),
      'does not speak TLS on this port',
    ],
    [
      'a closed door',
      () => listening(createTcp((socket) => socket.once('data', () => socket.end()))),
      'closed the connection during the TLS handshake',
    ],
  ])('a handshake that meets %s is told in plain words', async (_, serve, cause) => {
    const { status, stderr } = await edig(`${(await serve()).at} +tls a.test +timeout=600`);
    expect(status).toBe(9);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(cause)]);
  });

  test('a client key that is damaged, or of another certificate, is a usage error', async () => {
    const damaged = join(scratch({ key: leaf.key.replace(/\n.{20}/, '\n') }), 'key');
    const using = (path) => edig(`@127.0.0.1 a.test +tls-certfile=${leaf.certFile} +tls-keyfile=${path} -p ${port}`);
    const { port } = await tlsServer(leaf);
    expect(await using(root.keyFile)).toMatchObject({ status: 1, stderr: expect.stringContaining('is not that of') });
    expect(await using(damaged)).toMatchObject({ status: 1, stderr: expect.stringContaining('is damaged') });
  });

  test('an alert about our certificate is told in plain words', async () => {
    const [{ certFile, keyFile }, port] = [await certificate({ issuer: root, isExpired: true }), await freePort()];
    const identity = `-cert ${leaf.certFile} -key ${leaf.keyFile} -CAfile ${root.certFile}`;
    const server = start(
      toolPath('openssl'),
      `s_server -accept 127.0.0.1:${port} ${identity} -Verify 1 -verify_return_error`,
    );
    onTestFinished(server.stop);
    await server.waitFor(/ACCEPT/);
    const { stderr } = await edig(
      `@127.0.0.1 -p ${port} a.test +tls-certfile=${certFile} +tls-keyfile=${keyFile} +timeout=600`,
    );
    expect(stderr).toContain('the server did not accept our client certificate');
  });

  test('a client certificate is presented', async () => {
    const { at } = await tlsServer({ ...leaf, ca: root.cert, requestCert: true });
    expect((await edig(`${at} a.test +short +tls-certfile=${leaf.certFile} +tls-keyfile=${leaf.keyFile}`)).stdout).toBe(
      ANSWER,
    );
  });
});
