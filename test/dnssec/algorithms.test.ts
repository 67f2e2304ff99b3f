// The signed examples of each algorithm's RFC.
import { describe, expect, test } from 'vitest';
import { parseName } from '../../src/codec/name.ts';
import { dsOfKey } from '../../src/dnssec/keys.ts';
import { recordSets } from '../../src/dnssec/record-set.ts';
import { verifySet, withTag } from '../../src/dnssec/signatures.ts';
import { Verifier } from '../../src/dnssec/verifier.ts';
import { records } from './records.ts';

// RFC 8080 prints signatures that cannot hold. These are the corrected ones of its errata.
const signedMx = (algorithm, tag) =>
  `example.com. MX 10 mail.example.com.\n RRSIG MX ${algorithm} 2 3600 20150819220000 20150729220000 ${tag} example.com.`;

const EXAMPLES = {
  'RFC 5702 §6.1': `
example.net. DNSKEY 256 3 8 AwEAAcFcGsaxxdgiuuGmCkVImy4h99CqT7jwY3pexPGcnUFtR2Fh36BponcwtkZ4cAgtvd4Qs8PkxUdp6p/DlUmObdk=
www.example.net. A 192.0.2.91
  RRSIG A 8 3 3600 20300101000000 20000101000000 9033 example.net. (
  kRCOH6u7l0QGy9qpC9l1sLncJcOKFLJ7GhiUOibu4teYp5VE9RncriShZNz85mwlMgNEacFYK/lPtPiVYP4bwg== )`,
  'RFC 5702 §6.2': `
example.net. DNSKEY 256 3 10 (
  AwEAAdHoNTOW+et86KuJOWRDp1pndvwb6Y83nSVXXyLA3DLroROUkN6X0O6pnWnjJQujX/AyhqFDxj13tOnD9u/1kTg7cV6rklMrZDtJCQ5PCl/D
  7QNPsgVsMu1J2Q8gpMpztNFLpPBz1bWXjDtaR7ZQBlZ3PFY12ZTSncorffcGmhOL )
www.example.net. A 192.0.2.91
  RRSIG A 10 3 3600 20300101000000 20000101000000 3740 example.net. (
  tsb4wnjRUDnB1BUi+t6TMTXThjVnG+eCkWqjvvjhzQL1d0YRoOe0CbxrVDYd0xDtsuJRaeUw1ep94PzEWzr0iGYgZBWm/zpq+9fOuagYJRfDqfRe
  KBzMweOLDiNa8iP5g9vMhpuv6OPlvpXwm9Sa9ZXIbNl1MBGk0fthPgxdDLw= )`,
  'RFC 6605 §6.1': `
example.net. DNSKEY 257 3 13 GojIhhXUN/u4v54ZQqGSnyhWJwaubCvTmeexv7bR6edbkrSqQpF64cYbcB7wNcP+e+MAnLr+Wi9xMWyQLc8NAA==
  DS 55648 13 2 b4c8c1fe2e7477127b27115656ad6256f424625bf5c1e2770ce6d6e37df61d17
www.example.net. A 192.0.2.1
  RRSIG A 13 3 3600 20100909100439 20100812100439 55648 example.net. (
  qx6wLYqmh+l9oCKTN6qIc+bw6ya+KJ8oMz0YP107epXAyGmt+3SNruPFKG7tZoLBLlUzGGus7ZwmwWep666VCw== )`,
  'RFC 6605 §6.2': `
example.net. DNSKEY 257 3 14 ( xKYaNhWdGOfJ+nPrL8/arkwf2EY3MDJ+SErKivBVSum1w/egsXvSADtNJhyem5RCOpgQ6K8X1DRSEkrbYQ+OB+v8
  /uX45NBwY8rp65F6Glur8I/mlVNgF6W/qTI37m40 )
  DS 10771 14 4 72d7b62976ce06438e9c0bf319013cf801f09ecc84b8d7e9495f27e305c6a9b0563a9b5f4d288405c3008a946df983d6
www.example.net. A 192.0.2.1
  RRSIG A 14 3 3600 20100909102025 20100812102025 10771 example.net. (
  /L5hDKIvGDyI1fcARX3z65qrmPsVz73QD1Mr5CEqOiLP95hxQouuroGCeZOvzFaxsT8Glr74hbavRKayJNuydCuz
  WTSSPdz7wnqXL5bdcJzusdnI0RSMROxxwGipWcJm )`,
  'RFC 8080 §6.1, first': `
example.com. DNSKEY 257 3 15 l02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4=
  DS 3613 15 2 3aa5ab37efce57f737fc1627013fee07bdf241bd10f3b1964ab55c78e79a304b
${signedMx(15, 3613)} oL9krJun7xfBOIWcGHi7mag5/hdZrKWw15jPGrHpjQeRAvTdszaPD+QLs3fx8A4M3e23mRZ9VrbpMngwcrqNAg==`,
  'RFC 8080 §6.1, second': `
example.com. DNSKEY 257 3 15 zPnZ/QwEe7S8C5SPz2OfS5RR40ATk2/rYnE9xHIEijs=
  DS 35217 15 2 401781b934e392de492ec77ae2e15d70f6575a1c0bc59c5275c04ebe80c6614c
${signedMx(15, 35217)} zXQ0bkYgQTEFyfLyi9QoiY6D8ZdYo4wyUhVioYZXFdT410QPRITQSqJSnzQoSm5poJ7gD7AQR0O7KuI5k2pcBg==`,
  'RFC 8080 §6.2, first': `
example.com. DNSKEY 257 3 16 3kgROaDjrh0H2iuixWBrc8g2EpBBLCdGzHmn+G2MpTPhpj/OiBVHHSfPodx1FYYUcJKm1MDpJtIA
  DS 9713 16 2 6ccf18d5bc5d7fc2fceb1d59d17321402f2aa8d368048db93dd811f5cb2b19c7
${signedMx(16, 9713)} ( 3cPAHkmlnxcDHMyg7vFC34l0blBhuG1qpwLmjInI8w1CMB29FkEAIJUA0amxWndkmnBZ6SKiwZSA
  xGILn/NBtOXft0+Gj7FSvOKxE/07+4RQvE581N3Aj/JtIyaiYVdnYtyMWbSNyGEY2213WKsJlwEA )`,
  'RFC 8080 §6.2, second': `
example.com. DNSKEY 257 3 16 kkreGWoccSDmUBGAe7+zsbG6ZAFQp+syPmYUurBRQc3tDjeMCJcVMRDmgcNLp5HlHAMy12VoISsA
${signedMx(16, 38353)} ( E1/oLjSGIbmLny/4fcgM1z4oL6aqo+izT3urCyHyvEp4Sp8Syg1eI+lJ57CSnZqjJP41O/9l4m0A
  sQ4f7qI1gVnML8vWWiyW2KXhT9kuAICUSxv5OWbf81Rq7Yu60npabODB0QFPb/rkW3kUZmQ0YQUA )`,
};

describe.each(Object.entries(EXAMPLES))('%s', (_, text) => {
  const [keyRecord, ...rest] = records(text);
  const [zone, key] = [keyRecord.name, withTag(keyRecord.data)];
  const [set] = recordSets(rest.slice(-2));
  const [signature] = set.signatures;
  const { inception, expiration } = signature;
  const verdict = (change, now = inception) => {
    const { security, flaw } = verifySet({ ...set, ...change }, { name: zone, keys: [key] }, new Verifier(now));
    return flaw?.misfit ?? flaw?.code ?? security;
  };

  test('holds from its first second to its last', () => {
    const verdicts = [inception - 1, inception, expiration, expiration + 1].map((now) => verdict({}, now));
    expect(verdicts).toEqual(['rrsig-not-yet-valid', 'secure', 'secure', 'rrsig-expired']);
  });

  test('fails when the data or the signature is changed', () => {
    const [record] = set.records;
    const other = { ...record, data: { ...record.data, address: '192.0.2.66', preference: 11 } };
    expect(verdict({ records: [record, record] })).toBe('secure');
    for (const records of [[other], [record, other]]) expect(verdict({ records })).toBe('data');
    const bytes = signature.signature;
    const changes = [
      { originalTtl: 3601 },
      { expiration: expiration + 1 },
      ...[bytes.with(9, bytes[9] ^ 1), bytes.subarray(1), [...bytes, 0], bytes.map(() => 0), []].map((each) => ({
        signature: Buffer.from(each),
      })),
    ];
    for (const change of changes) expect(verdict({ signatures: [{ ...signature, ...change }] })).toBe('data');
  });

  if (rest.length === 2) return;
  test('its DS stands for the key, in that zone alone', () => {
    expect(dsOfKey(zone, key, [rest[0].data])).toHaveLength(1);
    expect(dsOfKey(parseName('example.org'), key, [rest[0].data])).toEqual([]);
  });
});
