// Forgeries made of true records, odd replies that are sound, and work that must end.
import { describe, expect, test, vi } from 'vitest';
import { nameToText, ROOT } from '../../src/codec/name.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { makeRecord } from '../../src/codec/record.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { recordSets } from '../../src/dnssec/record-set.ts';
import { verifySet } from '../../src/dnssec/signatures.ts';
import { Verifier, WORK_LIMITS } from '../../src/dnssec/verifier.ts';
import { scratch } from '../support/cli.ts';
import { asks, status, World } from '../why/world.ts';
import { NOW } from '../why/zone.ts';

const validate = (world, line, options) =>
  world.run(`+validate +json +at=${new Date(NOW * 1000).toISOString()} ${line}`, options);
const verdicts = async (...given) => (await validate(...given)).json.map(({ dnssec }) => dnssec);

/** Changes the resolver's replies about one name and type. */
function forge(world, name, type, change) {
  world.resolverLie = (query, parts) => (asks(query, name, type) ? { ...parts, ...change(parts) } : parts);
}

const damaged = (record, index) => ({
  ...record,
  data: { ...record.data, signature: Buffer.alloc(64, index + 1).fill(0, 63) },
});
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

describe('a trust anchor deep in the tree', () => {
  function anchored(isParentSigned) {
    const world = new World();
    const corp = world.zone('a.b.corp.shop.test.', world.shop);
    corp.ds = [];
    if (!isParentSigned) world.shop.keys = [];
    const [key] = corp.keys;
    const folder = scratch({ key: `${corp.text} DNSKEY 257 3 15 ${key.publicKey.toString('base64')}` });
    return { world, corp, line: `+anchor=${folder}/key ${corp.host('www')}` };
  }

  test('is not passed by a signature that names a zone above it', async () => {
    const { world, corp, line } = anchored(false);
    expect(await verdicts(world, line)).toEqual(['secure']);
    for (const signer of [ROOT, world.tld.apex, world.shop.apex]) {
      forge(world, corp.name('www'), 'A', ({ answer: [record, signature] }) => ({
        answer: [
          { ...record, data: { address: '192.0.2.66' } },
          { ...signature, data: { ...signature.data, signer } },
        ],
      }));
      expect(await verdicts(world, line)).toEqual(['bogus']);
    }
  });

  test('is not overruled by a public zone that denies the name', async () => {
    const { world, corp, line } = anchored(true);
    world.shop.records = world.shop.records.filter(({ name }) => !name.endsWith(corp.apex));
    world.resolverLie = (query, parts) =>
      query.question[0].type === TYPE.DNSKEY || !query.question[0].name.endsWith(world.shop.name('corp'))
        ? parts
        : world.shop.answer(query.question[0].name, query.question[0].type);
    expect(await verdicts(world, line)).toEqual(['bogus']);
  });
});

describe('a forged reply of true records', () => {
  test.each(['A', 'AAAA', 'ANY'])("is bogus with another zone's signed address in the answer for %s", async (type) => {
    const world = new World();
    const other = world.zone('other.test.').set('www', 'A', '192.0.2.66');
    forge(world, world.shop.name('www'), type, () => {
      const parts = world.resolve(world.shop.name('www'), type === 'ANY' ? TYPE.A : TYPE[type]);
      return { ...parts, answer: [...world.resolve(other.name('www'), TYPE.A).answer, ...parts.answer] };
    });
    const { json, status } = await validate(world, `www.shop.test ${type}`);
    expect([json[0].dnssec, status]).toEqual(['bogus', 2]);
    expect(json[0].findings[0].message).toContain('www.other.test');
  });

  test.each([
    ['www', 'A', 'YXDOMAIN'],
    ['www', 'MX', 'YXDOMAIN'],
    ['www.old', 'A', 'YXDOMAIN'],
    ['www.old', 'CNAME', 'YXDOMAIN'],
    ['www.old', 'CNAME', 'NXDOMAIN'],
  ])('is bogus when the status for %s %s is changed to %s', async (label, type, rcode) => {
    const world = new World();
    world.shop.add('old', 'DNAME', '@');
    const line = `${world.shop.host(label)} ${type}`;
    expect(await verdicts(world, line)).toEqual(['secure']);
    forge(world, world.shop.name(label), type, () => ({ rcode: RCODE[rcode] }));
    expect(await verdicts(world, line)).toEqual(['bogus']);
  });
});

describe('no false alarm', () => {
  test.each(['open', 'a.b.open'])('for a wildcard alias to a denial in the unsigned child %s', async (label) => {
    const world = new World();
    world.zone(world.shop.host(label), world.shop).keys = [];
    world.shop.add('*.w', 'CNAME', label);
    expect(await verdicts(world, 'x.w.shop.test MX')).toEqual(['insecure']);
  });

  test('for a server that follows the alias when the type is CNAME', async () => {
    const world = new World();
    world.shop.add('old', 'DNAME', '@').add('alias', 'CNAME', 'www');
    for (const label of ['alias.old', 'gone.old']) {
      const name = world.shop.name(label);
      forge(world, name, 'CNAME', () => {
        const parts = world.resolve(name, TYPE.A);
        return { ...parts, answer: parts.answer.filter(({ name }) => name !== world.shop.name('www')) };
      });
      expect(await verdicts(world, `${nameToText(name)} CNAME`)).toEqual(['secure']);
    }
  });
});

describe('work', () => {
  test('copies of one bad signature over a large set count against the limit', () => {
    const { shop } = new World();
    const name = shop.name(times(3, () => 'x'.repeat(63)).join('.'));
    const records = times(1500, (preference) => makeRecord(name, 60, 'MX', { preference, exchange: name }));
    const bad = damaged(shop.signed(records).at(-1), 0);
    const verifier = new Verifier(NOW);
    const verify = vi.spyOn(verifier, 'verify');
    const [set] = recordSets([...records, ...times(300, () => bad)]);
    expect(verifySet(set, { name: shop.apex, keys: shop.keys }, verifier).flaw.misfit).toBe('work-limit');
    expect(verify.mock.calls.length).toBeLessThan(100);
  });

  test('a denial of hundreds of records is not read', async () => {
    const world = new World();
    for (const label of times(200, (index) => `h${index}`)) world.shop.add(label, 'A', '192.0.2.1');
    forge(world, world.shop.name('gone'), 'A', () => ({
      authority: world.shop.chain().flatMap((link) => world.shop.signed([link])),
    }));
    const [{ dnssec, findings }] = (await validate(world, 'gone.shop.test')).json;
    expect([dnssec, findings[0].message]).toEqual(['bogus', expect.stringContaining('more work')]);
  });
});

describe('a line of a batch is judged as it is alone', () => {
  const batch = (world, names) => verdicts(world, '-f - +parallel=1', { stdin: names.join('\n') });
  const withBadSignatures = (count, { answer }) => [
    ...times(count, (index) => damaged(answer.at(-1), index)),
    ...answer,
  ];

  test('when the keys and the answer pass the limit only together', async () => {
    const world = new World();
    const most = WORK_LIMITS.failedSignatures - 1;
    world.resolverLie = (query, parts) =>
      asks(query, world.shop.apex, 'DNSKEY') || asks(query, world.shop.name('www'), 'A')
        ? { ...parts, answer: withBadSignatures(most, parts) }
        : parts;
    const names = ['www.shop.test', 'ns1.shop.test', 'www.shop.test'];
    expect(await batch(world, names)).toEqual(['bogus', 'secure', 'bogus']);
  });

  test('when a line beside it runs out of work on the way to the same zone', async () => {
    const world = new World();
    const heavy = world.zone('heavy.test.').add('alias', 'CNAME', 'www.a.b.c.d.e.shop.test.');
    world.zone('a.b.c.d.e.shop.test.', world.shop);
    forge(world, heavy.apex, 'DNSKEY', (parts) => ({ answer: withBadSignatures(200, parts) }));
    const stdin = 'alias.heavy.test\nwww.a.b.c.d.e.shop.test';
    expect(await verdicts(world, '-f - +parallel=2', { stdin })).toEqual(['bogus', 'secure']);
  });

  test('after a SERVFAIL that passes, and the other keys are still fetched once', async () => {
    const world = new World();
    const asked = [];
    world.resolverLie = (query, parts) => {
      if (query.question[0].type === TYPE.DNSKEY) asked.push(nameToText(query.question[0].name));
      const isFirst = asked.filter((name) => name === 'shop.test.').length === 1;
      return isFirst && asks(query, world.shop.apex, 'DNSKEY') ? status('SERVFAIL') : parts;
    };
    expect(
      await batch(
        world,
        times(3, () => 'www.shop.test'),
      ),
    ).toEqual(['bogus', 'secure', 'secure']);
    expect(asked.sort()).toEqual(['.', 'shop.test.', 'shop.test.', 'test.']);
  });
});
