import { expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { nameToText } from '../../src/codec/name.ts';
import { OrderedPool } from '../../src/jobs/batch/ordered-pool.ts';
import { Output } from '../../src/system/output.ts';
import { reply } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { ONE_WAY_MS, Simulation } from '../support/simulation.ts';

const names = (count) => Array.from({ length: count }, (_, number) => `h${number}.test.`);
const answering = () => new Simulation().serve('udp', (wire) => (wire.includes('silent') ? [] : [reply(wire)]));
const batch = (simulation, lines, options = '+json') =>
  runEdig(simulation, `-f - ${options}`, { stdin: lines.join('\n') });

test.each([
  ['', 32],
  ['+parallel=5', 5],
])('with %j, %i lookups are in flight and the output is in input order', async (option, inFlight) => {
  const simulation = answering();
  simulation.path = (bytes) => [[bytes, ONE_WAY_MS + simulation.random.fraction() * 100]];
  const { json, status } = await batch(simulation, names(200), `+json ${option}`);
  expect([json.map(({ query }) => query.name), status]).toEqual([names(200), 0]);
  expect(simulation.sent().filter(({ at }) => at === 0)).toHaveLength(inFlight);
});

test("a line's options hold for that line alone", async () => {
  const { stdout } = await batch(
    answering(),
    ['a.test +short', 'b.test +nottl', 'c.test +nottl', 'd.test'],
    '+noall +answer',
  );
  expect(stdout).toBe(
    '192.0.2.1\nb.test.\t\t\tIN\tA\t192.0.2.1\nc.test.\t\t\tIN\tA\t192.0.2.1\nd.test.\t\t\t60\tIN\tA\t192.0.2.1\n',
  );
});

test('lines that share their options each get their own name, banner and checks', async () => {
  const simulation = answering();
  const { stdout, stderr } = await batch(
    simulation,
    ['a.test MX', 'b.test MX', 'c..test MX', 'd.test MX e.test', 'f.test MX e.test'],
    '',
  );
  expect(
    simulation
      .sent()
      .map(({ bytes }) => nameToText(decodeMessage(bytes).question[0].name)[0])
      .sort()
      .join(''),
  ).toBe('abdeef');
  expect(stdout.match(/(?<=<<>> )\w\.test.*/g)).toEqual([
    'a.test MX',
    'b.test MX',
    'd.test MX e.test',
    'f.test MX e.test',
  ]);
  expect(stdout.match(/global options/g)).toHaveLength(1);
  expect(stderr).toContain('line 3');
});

test.each([
  ['b.test +shrot', 'unknown option +shrot'],
  ['b..test', 'empty label'],
  ['@::1 -4 b.test', "couldn't get address"],
  ['b.test -f other', 'only on the command line'],
  ['b.test --demo', 'only on the command line'],
  ['b\ufffdcher.test', 'not UTF-8'],
  ['b'.repeat(2 ** 18 + 1), 'limit of 256 KiB'],
])('the bad line %.20j is reported by number, and the others run', async (line, message) => {
  const { json, status, stderr } = await batch(answering(), ['a.test', '; note', line, 'c.test']);
  expect([json.map(({ query }) => query.name), status]).toEqual([['a.test.', 'c.test.'], 1]);
  expect(stderr).toMatch(/^edig: standard input, line 3: .*\n$/);
  expect(stderr).toContain(message);
});

test('a line whose server name does not resolve still has its JSON object', async () => {
  const lines = ['a.test', '@nosuch.test b.test +expect=status:NOERROR', 'c.test'];
  const { json, status, stderr } = await batch(answering(), lines);
  expect([json.map(({ query }) => query.name), status]).toEqual([['a.test.', 'b.test.', 'c.test.'], 1]);
  expect(json[1]).toMatchObject({ status: null, error: { code: 'no-server' }, expectations: [{ passed: false }] });
  expect(stderr).toMatch(/^edig: standard input, line 2: couldn't get address for 'nosuch.test'.*\n$/);
});

test.each([
  ['@nosuch.test a.test +json', ['a.test.']],
  ['@nosuch.test +json a.test b.test', ['a.test.', 'b.test.']],
  ['@nosuch.test +json -f -', ['c.test.', 'd.test.']],
])('each lookup of %j has its JSON object', async (line, names) => {
  const { json, status } = await runEdig(answering(), line, { stdin: ['c.test\nd.test\n'] });
  expect([json.map(({ query, error }) => [query.name, error.code]), status]).toEqual([
    names.map((name) => [name, 'no-server']),
    1,
  ]);
});

test('in text, a server name that does not resolve is one error for the whole batch', async () => {
  const { stdout, stderr } = await runEdig(answering(), '@nosuch.test -f -', { stdin: ['c.test\nd.test\n'] });
  expect([stdout, stderr.match(/couldn't get address/g)?.length]).toEqual(['', 1]);
});

test('lines may be split anywhere between chunks, and an overlong one is skipped as it streams', async () => {
  const stdin = ['a', '.te', 'st\r', '\n', ...Array(40).fill('x'.repeat(10_000)), '\r\nb..test\nc.test'];
  const { json, stderr } = await runEdig(answering(), '-f - +json', { stdin });
  expect([json.length, stderr.match(/line \d/g)]).toEqual([2, ['line 2', 'line 3']]);
});

test.each([
  [['a.test', 'b.test +expect=flag:ad'], 2],
  [['a.test +expect=flag:ad', 'silent.test', 'b.test'], 9],
  [['a.test "+expect=answer:192.0.2.1"'], 0],
  [[], 0],
])('%j exits %i', async (lines, status) =>
  expect(await batch(answering(), lines)).toMatchObject({ status, json: { length: lines.length } }),
);

test('an unreadable file exits 8', async () => {
  expect(await runEdig(answering(), '-f /nosuch')).toMatchObject({
    status: 8,
    stderr: 'edig: cannot read /nosuch: no such file or directory\n',
  });
});

test('paging and expectations work in a batch', async () => {
  const lines = [
    'big.example TXT +page',
    'huge.example TXT +transport',
    'big.example TXT +pageall +expect=protocol:page',
  ];
  const { json, status } = await batch(new Simulation().edigd(), lines, '+json +expect=min-answers:12');
  expect([json.map(({ server }) => server.protocol), status]).toEqual([['page', 'transport', 'page'], 0]);
});

test('no task starts while the reader is behind', async () => {
  const callbacks = [];
  const pool = new OrderedPool(new Output({ stdout: { write: (_, done) => callbacks.push(done) } }), 32);
  pool.start(async (sink) => sink.out('x'.repeat(2 ** 18)) ?? 0);
  await pool.finish();
  const wait = pool.congestion();
  expect(wait).toBeDefined();
  callbacks[0]();
  await wait;
  expect(pool.congestion()).toBeUndefined();
});

test('finished lookups pile up behind a slow one only so far', async () => {
  const simulation = answering();
  await batch(simulation, ['silent.test', ...names(5000)], '+short');
  expect(simulation.sent().filter(({ at, bytes }) => at < 15_000 && !bytes.includes('silent'))).toHaveLength(4095);
});
