// +validate beside Unbound, on zones that other signers signed.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { certificate } from '../support/certificates.ts';
import { edig, jsonLines, scratch, startEdigd } from '../support/cli.ts';
import { startBind, startUnbound } from '../support/real-servers.ts';
import { freePort } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';
import { BROKEN_ZONES, MIXED_CASE, SOUND_ZONES, signedZones } from './signed-zones.ts';

const HELD = [
  ...['SOA', 'NS', 'DNSKEY', 'DS', 'TXT'].map((type) => `@ ${type}`),
  ...Object.keys(MIXED_CASE).map((type) => `mIxEd ${type}`),
  ...['www A', 'WWW MX', 'www DS', 'b.c A', 'a.b.c A', 'odd\\.\\000\\200 A', 'large TXT', 'real.wild A', '*.wild A'],
  ...['alias A', 'alias CNAME', 'alias MX', 'old DNAME', 'old A', 'www.old A', 'alias.old A'],
];
/** An opt-out range covers these, so in such a zone they are insecure. */
const COVERED = [
  'gone A',
  'x.y.www A',
  'zzz A',
  '0 A',
  'lost A',
  'gone.old A',
  'x.real.wild A',
  'x.wild A',
  'x.y.wild A',
  'x.wild MX',
  'x.to A',
  'open.deep DS',
];
const UNSIGNED = ['www.open.deep A', 'gone.open.deep A', 'open.deep MX'];

const under = (origin, question) => question.replace(' ', `.${origin} `).replace('@.', '');

describe.skipIf(lacks('dnssec-signzone', 'kzonesign', 'named', 'unbound', 'openssl'))('+validate', () => {
  let server;
  let unbound;
  let validating;
  let tlsPort;
  beforeAll(async () => {
    const [{ zones, anchor }, { certFile, keyFile }] = await Promise.all([signedZones(), certificate()]);
    // startBind would run dig for each of its zones, so these are declared beside it.
    const statements = Object.keys(zones).map((origin) => `zone ${origin} { type primary; file "${origin}"; };`);
    server = await startBind({}, { folder: scratch(zones), statements: statements.join('\n') });
    await server.waitFor(/ running\n/, 'stderr');
    tlsPort = await freePort();
    const options = [
      `interface: 127.0.0.1@${tlsPort}`,
      `tls-port: ${tlsPort}`,
      `tls-service-pem: "${certFile}"`,
      `tls-service-key: "${keyFile}"`,
      // Else it makes denials from earlier ones.
      'aggressive-nsec: no',
    ];
    const stubs = Object.fromEntries(Object.keys(zones).map((origin) => [origin, server.port]));
    unbound = await startUnbound(stubs, { anchors: [anchor], options });
    validating = `+validate +anchor=${scratch({ anchor })}/anchor`;
  });
  afterAll(() => Promise.all([server?.stop(), unbound?.stop()]));

  const ask = async (line, questions) =>
    jsonLines((await edig(`${line} +json +timeout=60 -f -`, { input: questions.join('\n') })).stdout);

  async function expectVerdicts(expected) {
    const questions = Object.keys(expected);
    const differences = (verdicts) =>
      questions.flatMap((each, index) => (verdicts[index] === expected[each] ? [] : `${each}: ${verdicts[index]}`));
    const theirs = (await ask(`${unbound.at} +dnssec`, questions)).map(({ status, flags }) => {
      if (status === 'SERVFAIL') return 'bogus';
      return flags.includes('ad') ? 'secure' : 'insecure';
    });
    expect(differences(theirs), 'Unbound').toEqual([]);
    // The zones' own server keeps the case of names, and gives its proofs as they are.
    const results = await Promise.all([unbound, server].map(({ at }) => ask(`${at} ${validating}`, questions)));
    for (const ours of results) expect(differences(ours.map(({ dnssec }) => dnssec)), 'edig').toEqual([]);
    return results[1];
  }

  test("agrees with Unbound on every algorithm and kind of denial, by BIND's signer and Knot's", async () => {
    const isFirstOfKind = (zone) =>
      zone === SOUND_ZONES.find(({ signer, denial }) => signer === zone.signer && denial === zone.denial);
    const sample = (zone, questions) => (isFirstOfKind(zone) ? questions : questions.slice(0, 1));
    const expected = SOUND_ZONES.flatMap((zone) =>
      [
        [HELD, 'secure'],
        [COVERED, zone.denial === 'opt-out' ? 'insecure' : 'secure'],
        [UNSIGNED, 'insecure'],
      ].flatMap(([questions, verdict]) =>
        sample(zone, questions).map((question) => [under(zone.origin, question), verdict]),
      ),
    );
    await expectVerdicts(Object.fromEntries(expected));
  });

  test('agrees with Unbound on broken zones, and names each fault', async () => {
    const results = await expectVerdicts(
      Object.fromEntries(BROKEN_ZONES.map(({ origin, label }) => [`${label}.${origin} A`, 'bogus'])),
    );
    expect(results.map(({ findings }) => findings.map(({ code }) => code))).toEqual(
      BROKEN_ZONES.map(({ code }) => [code]),
    );
  });

  test('accepts the YXDOMAIN of a DNAME that makes a name too long', async () => {
    const [result] = await ask(`${server.at} ${validating}`, [`${'a'.repeat(63)}.long.${SOUND_ZONES[0].origin} A`]);
    expect(result).toMatchObject({ status: 'YXDOMAIN', dnssec: 'secure' });
  });

  test.each(['tcp', 'tls', 'page'])('works over %s', async (protocol) => {
    let line = protocol === 'tls' ? `@127.0.0.1 -p ${tlsPort} +tls` : `${unbound.at} +tcp`;
    if (protocol === 'page') {
      const gateway = await startEdigd(`--upstream 127.0.0.1#${unbound.port}`);
      onTestFinished(gateway.stop);
      line = `${gateway.at} +page=512 +nopagefallback`;
    }
    const questions = [`large.${SOUND_ZONES[0].origin} TXT`, 'large.rrsig-expired.test TXT'];
    expect(await ask(`${line} ${validating}`, questions)).toMatchObject(
      ['secure', 'bogus'].map((dnssec) => ({ dnssec, server: { protocol } })),
    );
  });
});
