// A packager can leave out what is loaded on demand and say nothing, so each such part is run.
import { spawnSync } from 'node:child_process';

export const WITHOUT_NODE = { env: { PATH: '' }, encoding: 'utf8', timeout: 60_000 };

export function expectOutput(executable, words, pattern, input = '') {
  const { stdout, stderr, error } = spawnSync(executable, words.split(' '), { ...WITHOUT_NODE, input });
  const text = error?.message ?? stdout + stderr;
  if (!pattern.test(text)) throw new Error(`${executable} ${words} printed:\n${text}`);
}

/** The query "a. A". */
const MESSAGE = '00010100000100000000000001610000010001';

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
  expect('--decode -', /^;a\.\s+IN\s+A$/m, MESSAGE);
}

/** The demo speaks no QUIC, so silence shows that the library has loaded and sent. */
export function tryQuic(executable) {
  expectOutput(executable, '--demo +quic +tries=1 +timeout=1', /no reply from \S+ over QUIC/);
}
