// What the paging client does about proxies and firewalls.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { findOption } from '../../src/codec/message.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { createEngine } from '../../src/engine/engine.ts';
import { demoZone } from '../../src/server/demo-zone.ts';
import { FileTokenStore } from '../../src/system/files/token-cache.ts';
import { edns, reply, truncated } from '../support/bytes.ts';
import { scratch } from '../support/cli.ts';
import { ONE_WAY_MS, reasons, Simulation } from '../support/simulation.ts';

const PAGE = { paging: 'page' };
const hasOption = (wire) => findOption(decodeMessage(wire), 65053) !== undefined;
const notes = ({ events }) => events.filter(({ kind }) => kind === 'paging').map(({ message }) => message);

describe('a proxy that sets TC in place of a large page', () => {
  const PAGED = { error: null, reply: { protocol: 'page' }, route: { protocol: 'udp' }, paging: { pageSize: 472 } };
  const settingTc = (answer) => async (wire) =>
    (await answer(wire)).map((packet) => (packet.length > 512 ? truncated(wire) : packet));
  const proxied = () =>
    new Simulation().edigd({}, { wrap: (answer, role) => (role === 'udp' ? settingTc(answer) : answer) });

  test('leads to TCP first', async () => {
    expect((await proxied().lookup('big.example', 'TXT', PAGE)).reply.protocol).toBe('tcp');
  });

  test.each([
    ['is refused', (simulation) => simulation.stop('tcp')],
    ['is silent', (simulation) => simulation.serve('tcp', () => [])],
    ['ends in SERVFAIL', (simulation) => simulation.serve('tcp', (wire) => [reply(wire, { rcode: RCODE.SERVFAIL })])],
    ['has TC too', (simulation) => simulation.serve('tcp', (wire) => [truncated(wire)])],
  ])('and to pages of 512 when TCP %s', async (_, breakTcp) => {
    const simulation = proxied();
    breakTcp(simulation);
    const result = await simulation.lookup('big.example', 'TXT', { ...PAGE, tries: 1 });
    expect(result).toMatchObject(PAGED);
    expect(notes(result).at(-1)).toContain('a proxy may have set TC');
  });

  test('also when it cuts the page after the question and leaves the counts', async () => {
    const careless = (answer) => async (wire) =>
      (await answer(wire)).map((packet) => (packet.length > 512 ? packet.subarray(0, 29) : packet));
    const wrap = (answer, role) => (role === 'udp' ? careless(answer) : answer);
    const simulation = new Simulation().edigd({ pageQuestion: true, faults: ['no-tcp'] }, { wrap });
    expect(await simulation.lookup('big.example', 'TXT', { ...PAGE, tries: 1 })).toMatchObject({
      ...PAGED,
      paging: { pageSize: 455 },
    });
  });

  test('or to them at once, when plain DNS is not allowed', async () => {
    const simulation = proxied();
    expect(await simulation.lookup('big.example', 'TXT', { ...PAGE, pageFallback: false })).toMatchObject(PAGED);
    expect(simulation.sent().filter(({ route }) => route.protocol === 'tcp')).toEqual([]);
  });

  test.each([
    [null, ['udp', 'tcp', 'udp']],
    [512, ['udp', 'tcp']],
  ])("when it was the server's own TC, the failure of TCP stands (+page=%s)", async (pageBytes, protocols) => {
    const simulation = new Simulation().serve('udp', (wire) => [truncated(wire)]);
    const result = await simulation.lookup('a.test', 'A', { ...PAGE, pageBytes, tries: 1 });
    expect(result).toMatchObject({ reply: null, error: { code: 'connection-refused' }, route: { protocol: 'tcp' } });
    expect(simulation.sent().map(({ route }) => route.protocol)).toEqual(protocols);
  });
});

test.each(['FORMERR', 'SERVFAIL', 'NOTIMP', 'REFUSED', 'BADVERS'])(
  '%s to the Page option ends in a plain query',
  async (name) => {
    const simulation = new Simulation().serve('udp', (wire) => [
      reply(wire, hasOption(wire) ? { rcode: RCODE[name], answer: [], edns: edns() } : {}),
    ]);
    const result = await simulation.lookup('a.test', 'A', PAGE);
    expect(result).toMatchObject({ error: null, reply: { message: { rcode: RCODE.NOERROR } } });
    expect(notes(result)).toEqual([expect.stringContaining(`it answered ${name}; making a plain query`)]);
  },
);

describe('a silent Transport port', () => {
  const TRANSPORT = { paging: 'transport', timeoutMs: 1000 };
  const TEN_MINUTES = 600_000;
  const OPEN = (bytes) => [[bytes, ONE_WAY_MS]];
  const FIREWALL = (bytes, _, { port }) => (port === 54 ? [] : OPEN(bytes));

  /** Each lookup is a new run of the command, with the cache on disk. */
  function blocked(options) {
    const folder = scratch();
    const simulation = new Simulation().edigd({}, options);
    simulation.path = FIREWALL;
    const run = (settings, name = 'www.example') => {
      simulation.engine = createEngine({ ...simulation.world, tokens: new FileTokenStore(folder) });
      return simulation.lookup(name, 'A', { ...TRANSPORT, ...settings });
    };
    return { simulation, run, stored: () => JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8')) };
  }

  test('is not asked for ten minutes, and the output says why', async () => {
    const { simulation, run } = blocked();
    expect((await run()).elapsedMs).toBeGreaterThan(3000);
    simulation.path = OPEN;
    simulation.clock.time += TEN_MINUTES - 1000;
    const second = await run();
    expect(second).toMatchObject({ elapsedMs: 2 * ONE_WAY_MS, reply: { protocol: 'udp' } });
    expect(notes(second)).toEqual([expect.stringMatching(/port 54 was silent.*the token cache says so/)]);
    simulation.clock.time += 1000;
    const third = await run();
    expect([third.reply.protocol, reasons(third, 'paging')]).toEqual(['transport', ['cached']]);
  });

  test('is a valid entry of format version 1, with the token still in it', async () => {
    const { simulation, run, stored } = blocked();
    await run({ pageFallback: false });
    expect(stored()).toEqual({
      version: 1,
      key: '192.0.2.53#53 from 127.0.0.1',
      grant: { port: 54, token: expect.any(Number) },
      expiresAt: expect.any(Number),
      silentUntil: simulation.clock.wallTime() + TEN_MINUTES,
    });
  });

  test.each([
    ['a run that bypasses the cache gets through', ({ run }) => run({ tokenCache: false })],
    ['the clock is set back', ({ simulation }) => Object.assign(simulation.clock, { time: -86_400_000 })],
  ])('is forgotten when %s', async (_, happen) => {
    const stage = blocked();
    await stage.run();
    stage.simulation.path = OPEN;
    await happen(stage);
    expect((await stage.run()).reply.protocol).toBe('transport');
  });

  test('is not what one slow question shows', async () => {
    const answer = (asked, ...rest) =>
      asked.name.includes('slow') ? new Promise(() => undefined) : demoZone.answer(asked, ...rest);
    const { simulation, run } = blocked({ source: { answer } });
    simulation.path = OPEN;
    expect((await run({ pageFallback: false }, 'slow.example')).error.message).toContain('no page came');
    expect((await run()).reply.protocol).toBe('transport');
  });
});
