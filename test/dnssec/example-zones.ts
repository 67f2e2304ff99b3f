// The parts of the zone example. in RFC 4035 and in RFC 5155, appendix A of each, that their appendices B use.
import { records } from './records.ts';

const by = (tag) => `3600 20040509183619 20040409183619 ${tag} example.`;

export const NSEC_ZONE = records(`
example. DNSKEY 256 3 5 (
  AQOy1bZVvpPqhg4j7EJoM9rI3ZmyEx2OzDBVrZy/lvI5CQePxXHZS4i8dANH4DX3tbHol61ek8EFMcsGXxKciJFHyhl94C+NwILQdzsUlSFo
  vBZsyl/NX6yEbtw/xN9ZNcrbYvgjjZ/UVPZIySFNsgEYvh0z2542lzMKR4Dh8uZffQ== )
  DNSKEY 257 3 5 (
  AQOeX7+baTmvpVHb2CcLnL1dMRWbuscRvHXlLnXwDzvqp4tZVKp1sZMepFb8MvxhhW3y/0QZsyCjczGJ1qk8vJe52iOhInKROVLRwxGpMfzP
  RLMlGybr51bOV/1se0ODacj3DomyB4QB5gKTYot/K9alk5/j8vfd4jWCWD+E1Sze0Q== )
  RRSIG DNSKEY 5 1 ${by(9465)} (
  ZxgauAuIj+k1YoVEOSlZfx41fcmKzTFHoweZxYnz99JVQZJ33wFS0Q0jcP7VXKkaElXk9nYJXevO/7nAbo88iWsMkSpSR6jWzYYKwfrBI/L9
  hjYmyVO9m6FjQ7uwM4dCP/bIuV/DKqOAK9NYNC3AHfvCV1Tp4VKDqxqG7R5tTVM= )
  SOA ns1.example. bugs.x.w.example. 1081539377 3600 300 3600000 3600
  RRSIG SOA 5 1 ${by(38519)} (
  ONx0k36rcjaxYtcNgq6iQnpNV5+drqYAsC9h7TSJaHCqbhE67Sr6aH2xDUGcqQWu/n0UVzrFvkgO9ebarZ0GWDKcuwlM6eNB5SiX2K74l5LW
  DA7S/Un/IbtDq4Ay8NMNLQI7Dw7n4p8/rjkBjV7j86HyQgM5e7+miRAz8V01b0I= )
  NSEC a.example. NS SOA MX RRSIG NSEC DNSKEY
  RRSIG NSEC 5 1 ${by(38519)} (
  O0k558jHhyrC97ISHnislm4kLMW48C7U7cBmFTfhke5iVqNRVTB1STLMpgpbDIC9hcryoO0VZ9ME5xPzUEhbvGnHd5sfzgFVeGxr5Nyyq4tW
  SDBgIBiLQUv1ivy29vhXy7WgR62dPrZ0PWvmjfFJ5arXf4nPxp/kEowGgBRzY/U= )
a.example. DS 57855 5 1 B6DCD485719ADCA18E5F3D48A2331627FDD3636B
  RRSIG DS 5 2 ${by(38519)} (
  oXIKit/QtdG64J/CB+Gi8dOvnwRvqrto1AdQoRkAN15FP3iZ7suB7gvTBmXzCjL7XUgQVcoHkdhyCuzp8W9qJHgRUSwKKkczSyuL64nhgjuD
  EML8l9wlWVsl7PR2VnZduM9bLyBhaaPmRKX/Fm+v6ccF2EGNLRiY08kdkz+XHHo= )
b.example. NSEC ns1.example. NS RRSIG NSEC
  RRSIG NSEC 5 2 ${by(38519)} (
  GNuxHn844wfmUhPzGWKJCPY5ttEX/RfjDoOx9ueK1PtYkOWKOOdiJ/PJKCYB3hYX+858dDWSxb2qnV/LSTCNVBnkm6owOpysY97MVj5VQEWs
  0lm9tFoqjcptQkmQKYPrwUnCSNwvvclSF1xZvhRXgWT7OuFXldoCG6TfVFMs9xE= )
ns1.example. NSEC ns2.example. A RRSIG NSEC
  RRSIG NSEC 5 2 ${by(38519)} (
  I4hj+Kt6+8rCcHcUdolks2S+Wzri9h3fHas81rGN/eILdJHN7JpV6lLGPIh/8fIBkfvdyWnBjjf1q3O7JgYO1UdI7FvBNWqaaEPJK3UkddBq
  ZIaLi8Qr2XHkjq38BeQsbp8X0+6h4ETWSGT8IZaIGBLryQWGLw6Y6X8dqhlnxJM= )
*.w.example. MX 1 ai.example.
  RRSIG MX 5 2 ${by(38519)} (
  OMK8rAZlepfzLWW75Dxd63jy2wswESzxDKG2f9AMN1CytCd10cYISAxfAdvXSZ7xujKAtPbctvOQ2ofO7AZJ+d01EeeQTVBPq4/6KCWhqe2X
  TjnkVLNvvhnc0u28aoSsG0+4InvkkOHknKxw4kX18MMR34i8lC36SR5xBni8vHI= )
  NSEC x.w.example. MX RRSIG NSEC
  RRSIG NSEC 5 2 ${by(38519)} (
  r/mZnRC3I/VIcrelgIcteSxDhtsdlTDt8ng9HSBlABOlzLxQtfgTnn8f+aOwJIAFe1Ee5RvU5cVhQJNP5XpXMJHfyps8tVvfxSAXfahpYqtx
  91gsmcV/1V9/bZAG55CefP9cM4Z9Y9NT9XQ8s1InQ2UoIv6tJEaaKkP701j8OLA= )
x.w.example. MX 1 xx.example.
  RRSIG MX 5 3 ${by(38519)} (
  Il2WTZ+Bkv+OytBx4LItNW5mjB4RCwhOO8y1XzPHZmZUTVYL7LaA63f6T9ysVBzJRI3KRjAPH3U1qaYnDoN1DrWqmi9RJe4FoObkbcdm7P3I
  kx70ePCoFgRz1Yq+bVVXCvGuAU4xALv3W/Y1jNSlwZ2mSWKHfxFQxPtLj8s32+k= )
x.y.w.example. NSEC xx.example. MX RRSIG NSEC
  RRSIG NSEC 5 4 ${by(38519)} (
  OvE6WUzN2ziieJcvKPWbCAyXyP6ef8cr6CspArVSTzKSquNwbezZmkU7E34o5lmb6CWSSSpgxw098kNUFnHcQf/LzY2zqRomubrNQhJTiDTX
  a0ArunJQCzPjOYq5t0SLjm6qp6McJI1AP5VrQoKqJDCLnoAlcPOPKAm/jJkn3jk= )
`);

/** With the salt aabbccdd and 12 iterations. */
export const HASHES = {
  '@': '0p9mhaveqvm6t7vbl5lop2u3t2rp3tom',
  a: '35mthgpgcu1qg68fab165klnsnk3dpvl',
  ai: 'gjeqe526plbf1g8mklp59enfd789njgi',
  ns1: '2t7b4g4vsa5smi47k61mv5bv1a22bojr',
  ns2: 'q04jkcevqvmu85r014c7dkba38o0ji5r',
  w: 'k8udemvp1j2f7eg6jebps17vp3n8i58h',
  '*.w': 'r53bq7cc2uvmubfu5ocmm6pers9tk9en',
  'x.w': 'b4um86eghhds6nea196smvmlo4ors995',
  'y.w': 'ji6neoaepv8b5o6k4ev33abha8ht9fgc',
  'x.y.w': '2vptu5timamqttgl4luu9kg21e0aor3s',
  xx: 't644ebqk9bibcna874givr6joj62mlhv',
  '2t7b4g4vsa5smi47k61mv5bv1a22bojr': 'kohar7mbb8dc2ce8a9qvl8hon4k53uhi',
};

const hashedBy = (tag) => `3600 20150420235959 20051021000000 ${tag} example.`;
const link = (label, next, types) =>
  `${HASHES[label]}.example. NSEC3 1 1 12 aabbccdd ${HASHES[next]} ${types}\n RRSIG NSEC3 7 2 ${hashedBy(40430)}`;

export const NSEC3_ZONE = records(`
example. DNSKEY 256 3 7 AwEAAaetidLzsKWUt4swWR8yu0wPHPiUi8LUsAD0QPWU+wzt89epO6tHzkMBVDkC7qphQO2hTY4hHn9npWFRw5BYubE=
  DNSKEY 257 3 7 AwEAAcUlFV1vhmqx6NSOUOq2R/dsR7Xm3upJj7IommWSpJABVfW8Q0rOvXdM6kzt+TAu92L9AbsUdblMFin8CVF3n4s=
  RRSIG DNSKEY 7 1 ${hashedBy(12708)} (
  AuU4juU9RaxescSmStrQks3Gh9FblGBlVU31uzMZ/U/FpsUb8aC6QZS+sTsJXnLnz7flGOsmMGQZf3bH+QsCtg== )
  SOA ns1.example. bugs.x.w.example. 1 3600 300 3600000 3600
  RRSIG SOA 7 1 ${hashedBy(40430)} (
  Hu25UIyNPmvPIVBrldN+9Mlp9Zql39qaUd8iq4ZLlYWfUUbbAS41pG+68z81q1xhkYAcEyHdVI2LmKusbZsT0Q== )
*.w.example. MX 1 ai.example.
  RRSIG MX 7 2 ${hashedBy(40430)} (
  CikebjQwGQPwijVcxgcZcSJKtfynugtlBiKb9FcBTrmOoyQ4InoWVudhCWsh/URX3lc4WRUMivEBP6+4KS3ldA== )
${link('@', 'ns1', 'NS SOA MX RRSIG DNSKEY NSEC3PARAM')} (
  OSgWSm26B+cS+dDL8b5QrWr/dEWhtCsKlwKLIBHYH6blRxK9rC0bMJPwQ4mLIuw85H2EY762BOCXJZMnpuwhpA== )
${link('ns1', 'x.y.w', 'A RRSIG')} (
  OmBvJ1Vgg1hCKMXHFiNeIYHK9XVW0iLDLwJN4TFoNxZuP03gAXEI634YwOc4YBNITrj413iqNI6mRk/r1dOSUw== )
${link('a', 'x.w', 'NS DS RRSIG')} (
  g6jPUUpduAJKRljUsN8gB4UagAX0NxY9shwQAynzo8EUWH+z6hEIBlUTPGj15eZll6VhQqgZXtAIR3chwgW+SA== )
${link('x.w', 'ai', 'MX RRSIG')} (
  ZkPG3M32lmoHM6pa3D6gZFGB/rhL//Bs3Omh5u4m/CUiwtblEVOaAKKZd7S959OeiX43aLX3pOv0TSTyiTxIZg== )
${link('y.w', 'w', '')} (
  gPkFp1s2QDQ6wQzcg1uSebZ61W33rUBDcTj72F3kQ490fEdp7k1BUIfbcZtPbX3YCpE+sIt0MpzVSKfTwx4uYA== )
${link('w', HASHES.ns1, '')} (
  FtXGbvF0+wf8iWkyo73enAuVx03klN+pILBKS6qCcftVtfH4yVzsEZquJ27NHR7ruxJWDNMtOtx7w9WfcIg62A== )
${link('ns2', '*.w', 'A RRSIG')} (
  hV5I89b+4FHJDATp09g4bbN0R1F845CaXpL3ZxlMKimoPAyqletMlEWwLfFia7sdpSzn+ZlNNlkxWcLsIlMmUg== )
${link('*.w', 'xx', 'MX RRSIG')} (
  aupviViruXs4bDg9rCbezzBMf9h1ZlDvbW/CZFKulIGXXLj8B/fsDJarXVDA9bnUoRhEbKp+HF1FWKW7RIJdtQ== )
`);
