// Faults that only some servers, types or queries have, and odd things that work. The rows are as in cases.ts, and may
// end in a pattern for the first finding's kind and words, and the verdict.
import { TYPE } from '../../src/codec/rdata/types.ts';
import { makeRecord } from '../../src/codec/record.ts';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { keyFrom } from '../../src/server/demo/signer.ts';
import { asks, status, without } from './world.ts';
import { DAY, KSK, NOW, ZSK } from './zone.ts';

const WWW = 'www.shop.test A';
const change = (target, changes) => void Object.assign(target, changes);
const unsigned = (zone) => Object.assign(zone, { keys: [] });
const typeOf = (query) => query.question[0].type;
const alias = (zone, target) => zone.remove('www').add('www', 'CNAME', target);
const briefAlias = (zone, target) => ({
  flags: FLAG.aa,
  rcode: 0,
  answer: [makeRecord(zone.name('www'), 60, 'CNAME', { target: zone.name(target) })],
  authority: [],
});
/** The simulated resolver asks as if over TCP, so these leave it alone. */
const overUdp = (world, makeLie) => {
  for (const server of unsigned(world.shop).servers) {
    const lie = makeLie();
    server.lie = (query, parts, isTcp) => (isTcp ? parts : lie(query, parts));
  }
};
const everyNth = (count, act) => () => {
  const asked = new Map();
  return (query, parts) => {
    const key = JSON.stringify(query.question);
    asked.set(key, (asked.get(key) ?? 0) + 1);
    return asked.get(key) % count ? act(query, parts) : parts;
  };
};
/** Every denial is an NSEC record at the name, as an online signer makes it. */
const signsOnline = (world, types) => {
  const { shop } = world;
  world.lie(shop, (query, parts) => {
    const [{ name }] = query.question;
    if (parts.answer.length > 0 || name !== shop.name('www')) return parts;
    const listed = [...types.filter((type) => type !== typeOf(query)), TYPE.RRSIG, TYPE.NSEC].sort((a, b) => a - b);
    const nsec = makeRecord(name, 300, 'NSEC', { next: shop.name('\\000.www'), types: listed });
    return { ...parts, authority: [...without(parts.authority, 'NSEC'), ...shop.copy().signed([nsec])] };
  });
};
const balancer = (world, lie) => {
  world.shop.remove('www');
  const zone = unsigned(world.zone('www.shop.test.', world.shop)).add('@', 'A', '192.0.2.80');
  world.shop.remove('ns1.www').remove('ns2.www');
  for (const [index, { address }] of zone.servers.entries()) world.shop.add(`lb${index}`, 'A', address);
  world.delegate(zone, 'lb0.shop.test.', 'lb1.shop.test.');
  world.lie(zone, lie);
};
const twoSigners = ({ shop }) => {
  const [ours, theirs] = [shop.keys, [keyFrom('other KSK', KSK), keyFrom('other ZSK', ZSK)]];
  shop.keys = [...ours, ...theirs];
  for (const [index, [own, other]] of [
    [ours, theirs],
    [theirs, ours],
  ].entries())
    shop.servers[index].edit = (zone) =>
      change(zone, {
        serial: 10 + index,
        keys: [...own, other[1]],
        signing: ({ type }) => ({ keys: [own[type === TYPE.DNSKEY ? 0 : 1]] }),
      });
};
const undelegated = (world) => {
  const child = unsigned(world.zone('eu.shop.test.', world.shop));
  world.shop.remove('eu').remove('ns1.eu').remove('ns2.eu');
  child.set('@', 'NS', 'ns1.shop.test.');
  return child;
};

// biome-ignore format: one row for each case
export const PARTIAL_CASES = [
  ['an NSEC that omits the type asked for', 'secure', ['error denial-contradicted'], (world) => signsOnline(world, []), WWW, /AAAA also proves that there is no www.shop.test. A.* fails on some resolvers/],
  ['an NSEC that covers a name added after signing', 'secure', ['error denial-contradicted', 'warning denial-invalid'], ({ shop }) => {
    for (const server of shop.servers) server.edit = (zone) => { zone.remove('www').chain(); zone.add('www', 'A', '192.0.2.1'); };
  }],
  ['such an NSEC, where one server uses up the limit on work', 'secure', ['error denial-contradicted', 'warning rrsig-invalid', 'warning denial-invalid'], ({ shop }) => {
    for (const server of shop.servers) server.edit = (zone) => { zone.remove('www').chain(); zone.add('www', 'A', '192.0.2.1'); };
    shop.servers[0].lie = (query, parts) => {
      if (!asks(query, shop.apex, 'SOA')) return parts;
      const [soa, rrsig] = parts.answer;
      const useless = Array.from({ length: 200 }, (_, index) => makeRecord(rrsig.name, rrsig.ttl, 'RRSIG', { ...rrsig.data, signature: Buffer.alloc(64, index) }));
      return { ...parts, answer: [soa, ...useless] };
    };
  }],
  ['an online signer whose NXDOMAIN covers the whole zone', 'secure', ['error denial-contradicted'], (world) => {
    const { shop } = world;
    const nsec = makeRecord(shop.apex, 300, 'NSEC', { next: shop.apex, types: [TYPE.NS, TYPE.SOA, TYPE.RRSIG, TYPE.NSEC, TYPE.DNSKEY] });
    world.lie(shop, (_, parts) => (parts.rcode === RCODE.NXDOMAIN ? { ...parts, authority: [...shop.denial(0).authority, ...shop.copy().signed([nsec])] } : parts));
  }],
  ...['A', 'AAAA', 'MX'].map((type) => [`NXDOMAIN for all but A, when ${type} is asked for`, 'insecure', ['error existing-name-denied'], (world) =>
    world.lie(unsigned(world.shop), (query, parts) => (asks(query, world.shop.name('www')) && parts.answer.length === 0 ? { ...parts, rcode: RCODE.NXDOMAIN } : parts)),
  `www.shop.test ${type}`, /fails on some resolvers/]),
  ['NXDOMAIN for all but addresses', 'insecure', ['warning existing-name-denied'], (world) =>
    world.lie(unsigned(world.shop), (query, parts) => (asks(query, world.shop.name('www'), 'NS') ? { ...parts, rcode: RCODE.NXDOMAIN } : parts))],
  ['silence for the other family', 'secure', ['warning server-unreachable'], (world) => world.lie(world.shop, (query, parts) => typeOf(query) !== TYPE.AAAA && parts), WWW, /^question-dropped/],
  ['silence for the type asked', 'indeterminate', ['error server-unreachable'], (world) => world.lie(world.shop, (query, parts) => typeOf(query) !== TYPE.TXT && parts), 'www.shop.test TXT', /^question-dropped(?!.*start it).*every type, TXT too/],
  ['silence for a type over UDP alone', 'insecure', ['error server-unreachable'], (world) => overUdp(world, () => (query, parts) => typeOf(query) !== TYPE.A && parts)],
  ['SERVFAIL over UDP alone', 'indeterminate', ['error server-failure'], (world) => overUdp(world, () => () => status('SERVFAIL')), WWW, /works over TCP/],
  ['two passing SERVFAILs', 'insecure', ['warning server-failure'], (world) => overUdp(world, () => {
    let left = 2;
    return (query, parts) => (query.edns && asks(query, world.shop.name('www'), 'A') && left-- > 0 ? status('SERVFAIL') : parts);
  }), WWW, /^intermittent.* 2 of 23 queries/],
  ['SERVFAIL for every other query', 'insecure', ['error server-failure'], (world) => overUdp(world, everyNth(2, () => status('SERVFAIL'))), WWW, /^intermittent/],
  ['three queries in four lost', 'insecure', ['error server-lossy'], (world) => overUdp(world, everyNth(4, () => undefined)), WWW, /15 of 20 queries are lost, against 0%/],
  ['a server that takes a second', 'secure', ['warning server-slow'], ({ shop }) => change(shop.servers[0], { lie: (_, parts) => ({ ...parts, delayMs: 1000 }) }), WWW, /takes 1.0 s/],
  ['servers that take 1.8 s', 'insecure', ['error server-slow'], (world) => world.lie(unsigned(world.shop), (_, parts) => ({ ...parts, delayMs: 1800 }))],
  ['one dead alias target of two', 'secure', ['error alias-dangling', 'warning answer-mismatch'], (world) => {
    world.zone('cdn.test.');
    alias(world.shop, 'www.cdn.test.').servers[1].edit = (zone) => alias(zone, 'gone.cdn.test.');
  }, WWW, /fails on some resolvers/],
  ['an alias into a dead zone for one query in two', 'insecure', ['error server-lame old.test.'], (world) => {
    world.zone('cdn.test.');
    world.lie(world.zone('old.test.'), () => status('REFUSED'));
    world.lie(unsigned(world.shop), (query, parts) => (asks(query, world.shop.name('www')) ? briefAlias(world.shop, typeOf(query) === TYPE.A ? 'www.cdn.test.' : 'www.old.test.') : parts));
  }],
  ['a delegation that only the unsampled servers of a top-level zone lack', 'secure', ['error answer-mismatch test.'], (world) => {
    for (let count = 2; count < 8; count++) world.server(world.tld).edit = count < 3 ? undefined : (zone) => zone.remove('shop').remove('ns1.shop').remove('ns2.shop');
    world.resolverLie = (query, parts) => (asks(query, world.shop.name('www')) ? { ...world.servers.at(-1).zones[0].answer(world.shop.name('www'), TYPE.A), flags: FLAG.ra } : parts);
  }],
  ["a zone whose own NS set is the former provider's", 'secure', ['error server-lame', 'warning ns-mismatch'], (world) => {
    const former = world.zone('former.test.');
    world.shop.set('@', 'NS', former.host('ns1'), former.host('ns2'));
  }, WWW, /own NS records name no server that works/],
  ['a zone whose own NS set has no address', 'secure', ['error ns-unresolvable', 'warning ns-mismatch'], ({ shop }) => void shop.set('@', 'NS', 'nothing')],
  ['name servers in a lapsed domain', 'indeterminate', ['error ns-unresolvable'], (world) => world.delegate(world.shop, 'ns.gone.test.'), WWW, /^lapsed-domain(?!.*owner of test\.).*gone.test. has lapsed/],
  ['an alias into a lapsed domain', 'secure', ['error alias-dangling'], ({ shop }) => void alias(shop, 'www.gone.test.'), WWW, /^lapsed-domain/],
  ['a domain on hold in a second-level registry', 'secure', ['note name-not-found co.test.'], (world) => void world.zone('co.test.'), 'www.shop.co.test A', /whether shop.co.test. has lapsed/],
  ['a missing name in a domain', 'secure', ['note name-not-found'], () => undefined, 'nothing.shop.test A', /^(?!.*registrar)/],
  ['a top-level name that does not exist', 'secure', ['note name-not-found .'], () => undefined, 'db.internal A', /^(?!.*registrar)/],
  ['an alias without its final dot', 'secure', ['error alias-dangling'], (world) => { world.zone('cdn.test.'); alias(world.shop, 'www.cdn.test'); }, WWW, /^missing-dot.*as www.cdn.test. with/],
  ['an alias to a missing name of several labels', 'secure', ['error alias-dangling'], ({ shop }) => void alias(shop, 'web.eu'), WWW, /^undefined/],
  ['an NS record without its final dot', 'secure', ['warning ns-unresolvable', 'warning ns-mismatch'], ({ shop }) => void shop.set('@', 'NS', 'ns1', 'ns2.shop.test'), WWW, /^missing-dot/],
  ["a child on its signed parent's servers, with no NS records", 'bogus', ['error denial-invalid'], (world) => {
    const child = undelegated(world);
    for (const server of world.shop.servers) server.zones.push(child);
  }, 'www.eu.shop.test A', /^no-delegation.*add the NS records of eu.shop.test/],
  ["a child on one of its parent's servers, with no NS records", 'insecure', ['error answer-mismatch'], (world) => void unsigned(world.shop).servers[0].zones.push(undelegated(world)), 'www.eu.shop.test A', /^no-delegation/],
  ['a negative answer with no SOA', 'insecure', ['warning soa-missing', 'note type-not-found'], (world) =>
    world.lie(unsigned(world.shop), (_, parts) => ({ ...parts, authority: without(parts.authority, 'SOA') })), 'www.shop.test MX'],
  ['a name server with a private address', 'secure', ['warning ns-address-private'], (world) => void world.server(world.shop, '10.1.2.3')],
  ['signatures that end before the time asked about', 'bogus', ['error rrsig-expired'], ({ shop }) => change(shop, { signing: () => ({ expiration: NOW + 3 * DAY }) }), `${WWW} +at=+7d`, /will expire .* At 2026-01-08 00:00 UTC.* would fail/],
];

// biome-ignore format: one row for each case
export const ODD_CASES = [
  ["an online signer's NSEC that lists every other type", 'secure', [], (world) => signsOnline(world, [TYPE.A, TYPE.MX, TYPE.TXT, TYPE.AAAA])],
  ['two signers with keys and serials of their own', 'secure', ['note serial-mismatch'], twoSigners],
  ["two signers' key sets", 'secure', ['note serial-mismatch', 'note answer-mismatch'], twoSigners, 'shop.test DNSKEY'],
  ['a balancer that answers everything with an alias', 'insecure', ['warning alias-at-apex www.shop.test.'], (world) => {
    world.zone('cdn.test.');
    balancer(world, () => briefAlias(world.shop, 'www.cdn.test.'));
  }, WWW, /^balancer/],
  ['a balancer that knows only addresses', 'insecure', ['warning server-unreachable www.shop.test.'], (world) =>
    balancer(world, (query, parts) => [TYPE.A, TYPE.AAAA].includes(typeOf(query)) && parts)],
  ...['A', 'AAAA'].map((type) => [`an alias beside its flattened form, for ${type}`, 'insecure', ['note answer-mismatch'], (world) => {
    world.zone('cdn.test.').add('www', 'AAAA', '2001:db8::80');
    unsigned(world.shop).servers[0].edit = (zone) => alias(zone, 'www.cdn.test.');
  }, `www.shop.test ${type}`]),
  ...[
    ['HTTPS', ['note answer-mismatch', 'note type-not-found cdn.test.']],
    ['TXT', ['error answer-mismatch']],
  ].map(([type, found]) => [`an alias with text beside its flattened form, for ${type}`, 'insecure', found, (world) => {
    world.zone('cdn.test.').add('www', 'TXT', 'x');
    unsigned(world.shop).servers[0].edit = (zone) => alias(zone, 'www.cdn.test.');
  }, `www.shop.test ${type}`]),
  ['glue for a host whose AAAA question fails', 'secure', [], (world) => {
    world.server(world.shop, '2001:db8::5');
    for (const zone of [world.shop, world.tld]) zone.add('ns3.shop.test.', 'A', world.shop.servers[0].address);
    world.lie(world.shop, (query, parts) => (asks(query, world.shop.name('ns3'), 'AAAA') ? status('SERVFAIL') : parts));
  }],
  ['name servers that are found through three providers, with no glue', 'secure', [], (world) => {
    const providers = ['a', 'b', 'c', 'd'].map((label) => world.zone(`${label}.test.`));
    for (const [index, zone] of [world.shop, ...providers.slice(0, -1)].entries()) {
      const labels = Array.from({ length: index === 0 ? 8 : 4 }, (_, place) => `dns${place}`);
      for (const [place, label] of labels.entries()) providers[index].add(label, 'A', zone.servers[place % 2].address);
      world.delegate(zone, ...labels.map((label) => providers[index].host(label)));
      for (const label of labels) world.tld.remove(providers[index].host(label));
    }
  }],
  ['servers that decline ANY', 'indeterminate', ['note server-failure'], (world) => world.lie(world.shop, (query, parts) => (typeOf(query) === TYPE.ANY ? status('NOTIMP') : parts)), 'www.shop.test ANY', /^declined/],
  ['private addresses in a private tree', 'secure', [], (world) => { world.server(world.root, '192.168.0.1'); world.server(world.shop, '10.1.2.3'); }],
  ['a server on another continent', 'secure', [], ({ shop }) => change(shop.servers[0], { lie: (_, parts) => ({ ...parts, delayMs: 350 }) })],
];
