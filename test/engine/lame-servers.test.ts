// Replies that are no answer, in the modes that ask a zone's own servers.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/codec/decode.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { a, ns, reply, soa } from '../support/bytes.ts';
import { scratch } from '../support/cli.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { SERVER, Simulation } from '../support/simulation.ts';

const [ROOT, FIRST, SECOND] = ['192.0.2.10', '192.0.2.11', '192.0.2.12'];
const DELEGATION = [ns('example', 'ns1.example'), ns('example', 'ns2.example')];
const GLUE = [a('ns1.example', FIRST), a('ns2.example', SECOND)];
const RESOLVED = FLAG.qr | FLAG.ra;

const giving = (parts) => (wire) => [reply(wire, { flags: FLAG.qr, answer: [], ...parts })];
const failing = (status) => giving({ rcode: RCODE[status] });
const sound = (wire) => [
  reply(wire, decodeMessage(wire).question[0].type === TYPE.SOA ? { answer: [soa('example')] } : {}),
];
const resolverOf = (records) => (wire) => {
  const [{ name, type }] = decodeMessage(wire).question;
  return giving({ flags: RESOLVED, answer: records.filter((entry) => entry.name === name && entry.type === type) })(
    wire,
  );
};
const resolver = resolverOf([ns('.', 'root'), a('root', ROOT), ...DELEGATION, ...GLUE]);

function zone(first, second = first) {
  const simulation = new Simulation()
    .serve('udp', resolver)
    .serve('udp', giving({ authority: DELEGATION, additional: GLUE }), { address: ROOT })
    .serve('udp', first, { address: FIRST })
    .serve('udp', second, { address: SECOND });
  simulation.hosts = { 'root.': [ROOT] };
  return simulation;
}

/** The run, with the values of its agreement, expectation and reply metrics, and its JUnit file. */
async function reported(simulation, line) {
  const folder = scratch();
  const run = await runEdig(simulation, `${line} +json +junit=${folder}/junit +prometheus=${folder}/metrics`);
  const metrics = readFileSync(`${folder}/metrics`, 'utf8');
  const values = (pattern) => [...new Set(metrics.match(new RegExp(`(?<=^edig_${pattern}.* )\\d$`, 'gm')))];
  return { ...run, values, junit: readFileSync(`${folder}/junit`, 'utf8') };
}

const LAME = [
  ...['REFUSED', 'SERVFAIL', 'FORMERR', 'NOTIMP', 'NOTAUTH'].map((status) => [status, failing(status), status]),
  ['an upward referral', giving({ authority: [ns('.', 'root')] }), /refer.* to \./],
  ['a referral to itself', giving({ authority: DELEGATION }), /refer.* to example\./],
  ['a sideways referral', giving({ authority: [ns('other.example', 'ns.test')] }), /refer.* to other\.example\./],
  ['an empty reply', giving({}), 'an empty reply that is not authoritative'],
  ['a cached answer', (wire) => [reply(wire, { flags: RESOLVED })], 'an answer that is not authoritative'],
  ['a cached NXDOMAIN', giving({ flags: RESOLVED, rcode: RCODE.NXDOMAIN }), 'NXDOMAIN that is not authoritative'],
  ['TC', giving({ flags: FLAG.qr | FLAG.aa | FLAG.tc }), 'a truncated reply'],
  ['a malformed reply', (wire) => [reply(wire).subarray(0, -3)], 'malformed'],
];

describe.each(LAME)('a server that gives %s', (_, lame, cause) => {
  test('is named by +trace, which asks the other', async () => {
    const complaints = [];
    for (const simulation of [zone(lame, sound), zone(sound, lame)]) {
      const { status, stdout, stderr } = await runEdig(simulation, 'www.example +trace +ignore +expect=flag:aa');
      expect([status, stdout]).toEqual([0, expect.stringContaining('192.0.2.1\n')]);
      complaints.push(stderr);
    }
    // The order of the servers is the same in both runs, so the lame one comes first in just one.
    expect(complaints.filter(Boolean)).toEqual([
      expect.stringMatching(/^edig: .*ns\d\.example at 192.*another server\n$/),
    ]);
    expect(complaints.join('')).toMatch(cause);
  });

  test.each(['+trace', '+everyns', '+everyns +wait=2', '+nssearch'])('fails %s when all do', async (mode) => {
    const { status, stderr, json, values, junit } = await reported(
      zone(lame),
      `www.example ${mode} +ignore +expect=max-size:512`,
    );
    expect([status, stderr]).toEqual([9, expect.stringMatching(cause)]);
    expect(json.at(-1)).toMatchObject({ status: null, expectations: [{ passed: false }] });
    expect(json.filter(({ everyns }) => everyns?.agree)).toEqual([]);
    expect(['success', 'expectation_passed', 'reply_received'].map(values)).toEqual([['0'], ['0'], ['0']]);
    expect(junit).not.toContain('<system-out>');
  });

  test('keeps +everyns from agreeing, and fails +nssearch, beside a sound one', async () => {
    const { status, stdout } = await runEdig(zone(lame, sound), 'www.example +everyns +ignore');
    expect([status === 0, stdout.includes(' agree')]).toEqual([false, false]);
    const soas = await runEdig(zone(lame, sound), 'example +nssearch +ignore');
    expect([soas.status, soas.stdout]).toEqual([9, expect.stringContaining(`from server ${SECOND}`)]);
  });
});

describe('+trace', () => {
  test.each([
    [giving({}), 'no root servers'],
    [failing('REFUSED'), 'REFUSED'],
  ])('fails when the resolver names no root, unless the next one does', async (useless, cause) => {
    const simulation = zone(sound).serve('udp', useless);
    expect(await runEdig(simulation, 'www.example +trace +expect=no-flag:tc')).toMatchObject({
      status: 9,
      stderr: expect.stringContaining(`${SERVER} gave ${cause}`),
    });
    simulation.serve('udp', resolver, { address: '192.0.2.54' });
    expect((await runEdig(simulation, `@${SERVER} @192.0.2.54 www.example +trace`)).status).toBe(0);
  });

  test('follows a referral that has AA set, and ends at an empty answer that has only NS records', async () => {
    const referring = giving({ flags: FLAG.qr | FLAG.aa, authority: DELEGATION, additional: GLUE });
    const { json, status } = await runEdig(
      zone(referring).serve('udp', referring, { address: ROOT }),
      'www.example +trace +json',
    );
    expect([status, json.map(({ trace }) => trace.zone)]).toEqual([0, [null, '.', 'example.']]);
  });

  test("keeps the silence of one server among the hop's events, and the refusal of the other as its error", async () => {
    const silent = () => [];
    for (const simulation of [zone(silent, failing('REFUSED')), zone(failing('REFUSED'), silent)]) {
      const hop = (await runEdig(simulation, 'www.example +trace +json +tries=1')).json.at(-1);
      expect(hop).toMatchObject({ rcode: RCODE.REFUSED, elapsedMs: 5020 });
      expect(hop.events.filter(({ kind }) => kind === 'timeout')).toHaveLength(1);
    }
  });
});

describe('+everyns', () => {
  test.each([
    ['one', sound],
    ['both', () => []],
  ])('does not agree with %s of two servers silent', async (_, first) => {
    const { status, values, junit } = await reported(
      zone(first, () => []),
      'www.example +everyns',
    );
    expect([status, values('expectation_passed')]).toEqual([9, ['0']]);
    expect(junit).toMatch(/name="all servers agree"><failure/);
  });

  test('agrees on an error that is expected by name', async () => {
    expect((await runEdig(zone(failing('REFUSED')), 'www.example +everyns +expect=status:REFUSED')).status).toBe(0);
    expect((await runEdig(zone(giving({})), 'www.example +everyns +expect=status:NOERROR')).status).toBe(9);
  });

  test('asks the parent about a DS record', async () => {
    const { json } = await runEdig(zone(sound).serve('udp', sound, { address: ROOT }), 'example DS +everyns +json');
    expect(json.map(({ server, everyns }) => [server.address, everyns.zone])).toEqual([[ROOT, '.']]);
  });

  test('does not take a referral to the root for the servers of the name', async () => {
    const simulation = zone(sound).serve(
      'udp',
      giving({ authority: [ns('.', 'root')], additional: [a('root', ROOT)] }),
    );
    expect((await runEdig(simulation, 'www.example +everyns')).status).toBe(9);
    expect(simulation.sent().map(({ route }) => route.address)).toEqual([SERVER]);
  });

  test('finds the servers of a zone that fails validation', async () => {
    const validating = (wire) => (decodeMessage(wire).flags & FLAG.cd ? resolver : failing('SERVFAIL'))(wire);
    expect((await runEdig(zone(sound).serve('udp', validating), 'www.example +everyns')).status).toBe(0);
  });

  test('says when some addresses of a server could not be looked up', async () => {
    const partial = (wire) =>
      (decodeMessage(wire).question[0].type === TYPE.AAAA ? failing('SERVFAIL') : resolver)(wire);
    expect((await runEdig(zone(sound).serve('udp', partial), 'www.example +everyns')).stderr).toContain(
      'ns1.example may have more addresses',
    );
  });
});

test.each(['+everyns', '+everyns +wait=2', '+nssearch', '+check=basic'])(
  'a name server with no address fails %s',
  async (mode) => {
    const simulation = zone(sound)
      .edigd({}, { address: FIRST })
      .serve('udp', resolverOf([...DELEGATION, GLUE[0]]));
    const { status, stderr, stdout, json, values } = await reported(simulation, `www.example ${mode}`);
    expect([status, stderr]).toEqual([9, expect.stringContaining('ns2.example has no address')]);
    expect(stdout).toContain('ns2.example has no address');
    expect(json.filter(({ everyns }) => everyns?.agree)).toEqual([]);
    expect(values('reply_received')).toContain('0');
  },
);

test.each([
  ['is a cache', (wire) => [reply(wire, { flags: RESOLVED, answer: [soa('example')] })], 'no authoritative answer'],
  ['holds another zone', giving({ flags: FLAG.qr | FLAG.aa, authority: [soa('.')] }), 'an answer from the zone .'],
])("+check fails one of a zone's servers that %s", async (_, lame, detail) => {
  const { json, status } = await runEdig(zone(lame).edigd({}, { address: SECOND }), 'example +check=basic +json');
  expect([status, ...json.map(({ checks }) => checks[0])]).toMatchObject([
    2,
    { result: 'fail', detail },
    { result: 'pass' },
  ]);
});

test.each([
  [failing('SERVFAIL'), 9],
  [giving({ authority: [ns('.', 'root')] }), 9],
  [giving({ flags: RESOLVED, authority: [soa('ipv4only.arpa')] }), 0],
])('+dns64prefix reports no prefix as a success only after an answer', async (server, status) => {
  expect(await runEdig(new Simulation().serve('udp', server), '+dns64prefix')).toMatchObject({ status, stdout: '' });
});
