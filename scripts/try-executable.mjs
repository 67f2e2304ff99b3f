// A packager can leave out what is loaded on demand and say nothing, so each such part is run.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const WITHOUT_NODE = { env: { PATH: '' }, encoding: 'utf8', timeout: 60_000 };

function expectOutput(executable, words, pattern, options) {
  const { stdout, stderr, error } = spawnSync(executable, words.split(' '), { ...WITHOUT_NODE, ...options });
  const text = error?.message ?? stdout + stderr;
  if (!pattern.test(text)) throw new Error(`${executable} ${words} printed:\n${text}`);
}

/** The query "a. A". */
const MESSAGE = '00010100000100000000000001610000010001';
const DIGEST = '00'.repeat(32);
const FILES = {
  // A start frame, one client's query, and a stop frame.
  'a.dnstap': Buffer.from(
    `00000000 00000022 00000002 00000001 00000016 ${Buffer.from('protobuf:dnstap.Dnstap').toString('hex')}
     0000001b 7217 0805 5213 ${MESSAGE} 7801 00000000 00000004 00000003`.replace(/\s/g, ''),
    'hex',
  ),
  'anchor.xml': `<TrustAnchor><Zone>example.</Zone><KeyDigest><KeyTag>4711</KeyTag><Algorithm>13</Algorithm>
    <DigestType>2</DigestType><Digest>${DIGEST}</Digest></KeyDigest></TrustAnchor>`,
  'anchor.yml': `dnssec:\n  trustanchors:\n    - name: example.\n      dsrecords: [4711 13 2 ${DIGEST}]\n`,
  'a.zone': '$ORIGIN a.\n@ 300 SOA ns hostmaster 1 7200 900 1209600 300\n@ 300 NS ns\n',
};

function tryFiles(executable) {
  const cwd = mkdtempSync(join(tmpdir(), 'edig-'));
  const expect = (words, pattern) => expectOutput(executable, words, pattern, { cwd });
  try {
    for (const [name, content] of Object.entries(FILES)) writeFileSync(join(cwd, name), content);
    expect('--decode a.dnstap', /^;a\.\s+IN\s+A$/m);
    for (const file of ['anchor.xml', 'anchor.yml']) expect(`--demo www.example +validate +anchor=${file}`, /\b4711\b/);
    expect('a. +zonefile=a.zone +offline +short', / error glue-missing /);
    expect('--demo=wrong-ds www.example +why +short +save=run +graph=run.svg', /^error ds-no-matching-key [^\n]*\n$/);
    expect('--replay run +short', /^error ds-no-matching-key /);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export function tryEdig(executable) {
  const expect = (...parts) => expectOutput(executable, ...parts);
  expect('--help', /^Usage: edig/);
  expect('+shrot @127.0.0.1', /did you mean \+short/);
  expect('--demo www.example +short', /^192\.0\.2\.80$/m);
  expect('--demo example AXFR', /^; Transfer failed|XFR size/m);
  expect('--demo=proxy512 big.example TXT +page=512 +pagetrace +color', /order of arrival/);
  expect('--demo=no-tcp +tls +tries=1', /over TLS: connection refused/);
  expect('--demo=no-tcp +https +tries=1', /over HTTPS: connection refused/);
  expect('--demo www.example +validate', /^; secure$/m);
  expect('--demo=wrong-ds www.example +why +short', /^error ds-no-matching-key /);
  expect('--decode -', /^;a\.\s+IN\s+A$/m, { input: MESSAGE });
  tryFiles(executable);
}

/** `use` gets the words that reach it. */
export async function withEdigd(executable, use) {
  const daemon = spawn(executable, ['--port', '0'], { env: WITHOUT_NODE.env });
  try {
    const [ready] = await once(daemon.stdout, 'data', { signal: AbortSignal.timeout(WITHOUT_NODE.timeout) });
    use(`@127.0.0.1 -p ${/#(\d+)/.exec(ready)?.[1]}`);
  } finally {
    daemon.kill();
  }
}

export async function tryEdigd(executable, edig) {
  expectOutput(executable, '--help', /^Usage: edigd/);
  await withEdigd(executable, (at) => expectOutput(edig, `${at} www.example +short`, /^192\.0\.2\.80$/m));
}

/** The demo speaks no QUIC, so silence shows that the library has loaded and sent. */
export function tryQuic(executable) {
  expectOutput(executable, '--demo +quic +tries=1 +timeout=1', /no reply from \S+ over QUIC/);
}
