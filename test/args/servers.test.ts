// Servers as URLs and with ports.
import { expect, test } from 'vitest';
import { InputError } from '../../src/codec/errors.ts';
import { expandPath } from '../../src/net/http/template.ts';
import { a, ns, reply, truncated } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { SERVER, Simulation } from '../support/simulation.ts';

async function routesOf(line, options, simulation = new Simulation()) {
  simulation.hosts = { 'dns.test': [SERVER], '127.0.0.01': ['127.0.0.1'] };
  const { status, stdout, stderr } = await runEdig(simulation, `+tries=1 ${line}`, options);
  const routes = simulation.links.map(({ route }) => route);
  return {
    status,
    stdout,
    stderr,
    routes,
    ways: routes.map(({ protocol, address, port }) => `${protocol} ${address} ${port}`),
  };
}

test.each([
  ['@192.0.2.1:5353', 'udp 192.0.2.1 5353'],
  ['@192.0.2.1#5353 -p 54', 'udp 192.0.2.1 5353'],
  ['@dns.test:5353 +tls', `tls ${SERVER} 5353`],
  ['@[::1]:5353', 'udp ::1 5353'],
  ['@::1#5353', 'udp ::1 5353'],
  ['@::1:5353', 'udp ::1:5353 53'],
  ['@fe80::1%br_lan#54', 'udp fe80::1%br_lan 54'],
  ['@127.0.0.01', 'udp 127.0.0.1 53'],
  ['@udp://[fe80::1%25lo]:54', 'udp fe80::1%lo 54'],
  ['@tcp://dns.test/', `tcp ${SERVER} 53`],
  ['@TLS://dns.test +tcp', `tls ${SERVER} 853`],
  ['@quic://dns.test -p 8853', `quic ${SERVER} 8853`],
  ['@dns.test +quic +tls-hostname=x.test', `quic ${SERVER} 853`],
  ['@https://dns.test', `https ${SERVER} 443`],
  ['@http://dns.test:8080/q', `http ${SERVER} 8080`],
  ['@udp://dns.test ANY', `udp ${SERVER} 53`],
  ['@udp://dns.test IXFR=1', `udp ${SERVER} 53`],
  ['@udp://dns.test AXFR', `tcp ${SERVER} 53`],
])('%s goes over %s', async (line, way) => {
  expect((await routesOf(`a.test ${line}`)).ways).toEqual([way]);
});

test('each server keeps its own way, and only a URL is checked', async () => {
  const { routes } = await routesOf('a.test @https://dns.test/q?a=b#c @tls://dns.test @192.0.2.1');
  expect(routes).toMatchObject([
    { protocol: 'https', host: 'dns.test', http: { path: '/q?a=b', method: 'POST' }, tls: { verify: true } },
    { protocol: 'tls', tls: { verify: true } },
    { protocol: 'udp', port: 53, tls: { verify: false } },
  ]);
});

test('+trace asks a URL its way, and the servers that it finds in the usual way', async () => {
  const roots = { answer: [ns('.', 'root.test')], additional: [a('root.test', '192.0.2.2')] };
  const simulation = new Simulation().serve('tls', (wire) => [reply(wire, roots)], { port: 8853 });
  const { ways } = await routesOf('@tls://dns.test:8853 +tls-hostname=x.test +trace a.test', {}, simulation);
  expect(ways.slice(0, 2)).toEqual([`tls ${SERVER} 8853`, 'udp 192.0.2.2 53']);
});

test('the lines of a batch may differ in how they reach one server', async () => {
  const stdin = 'a.test\nb.test +notls-ca\nc.test +https-get=/q\n';
  const { routes } = await routesOf('@https://dns.test -f - +parallel=1', { stdin });
  expect(routes.map(({ tls, http }) => `${tls.verify} ${http.method} ${http.path}`)).toEqual([
    'true POST /dns-query',
    'false POST /dns-query',
    'true GET /q',
  ]);
});

test("a URL outranks a batch's protocol, but never does away with encryption", async () => {
  const { ways, stderr } = await routesOf('+tls -f -', { stdin: 'a.test @quic://dns.test\nb.test @udp://dns.test\n' });
  expect(ways).toEqual([`quic ${SERVER} 853`]);
  expect(stderr).toContain('line 2: @udp:// cannot go with +tls');
});

test('a URL replaces the servers that its line inherits, and a plain server is added to them', async () => {
  const stdin = 'a.test @tls://dns.test @192.0.2.3\nb.test @192.0.2.3\n';
  expect((await routesOf('@192.0.2.2 -f - +parallel=1', { stdin })).ways).toEqual([
    `tls ${SERVER} 853`,
    'udp 192.0.2.3 53',
    'udp 192.0.2.2 53',
    'udp 192.0.2.3 53',
  ]);
});

test("a truncated reply is asked again on the server's own port", async () => {
  const simulation = new Simulation()
    .serve('udp', (wire) => [truncated(wire)], { port: 54 })
    .serve('tcp', (wire) => [reply(wire)], { port: 54 });
  expect((await routesOf('@udp://dns.test:54 a.test +short', {}, simulation)).stdout).toBe('192.0.2.1\n');
});

test.each([
  ['@ftp://dns.test', "unknown scheme 'ftp'"],
  ['@https://', 'it names no host'],
  ['@https://me:hunter2@dns.test', 'cannot hold a user name'],
  ['@tls://dns.test:99999', 'from 1 to 65535'],
  ['@dns.test:', 'from 1 to 65535'],
  ['@tls://dns.test/q', 'has no path'],
  ['@tls://192.0.2.1#dns.test', '+tls-hostname'],
  ['@https://[::1/q', 'neither an address nor a host name'],
  ['@192.0.2.256', 'neither an address nor a host name'],
  ['@dns.test/dns-query', '@https://dns.test/dns-query'],
  ['@https://dns.test/q{?dns', 'is not a template'],
  ['@tls://dns.test +quic', '@tls:// cannot go with +quic'],
  ['@tcp://dns.test +tls-hostname=x.test', '@tcp:// cannot go with +tls'],
  ['@tls://dns.test +page', 'cannot go with @tls://'],
  ['@https://dns.test +check', 'cannot go with @https://'],
  ['+quic +tcp', 'runs over UDP'],
  ['+quic +keepalive', 'RFC 9250'],
  ['+quic +proxy', '+proxy has no form for QUIC'],
  ['@https:/dns.test', 'a URL has :// after its scheme'],
  [`+http-plain +tls-pin=${'A'.repeat(43)}=`, '+tls-pin can be checked only over'],
  [`+tls-pin=${'A'.repeat(43)}= +notls`, '+tls-pin can be checked only over'],
  ['+tls-hostname=.test', 'is not a host name'],
  ['+tls-hostname=dns.test/x', 'is not a host name'],
  ['+tls-pin=AAAA', 'SHA-256'],
  ['+tls-sni=192.0.2.1', 'an address cannot be sent'],
])('%s is refused', async (line, cause) => {
  const { status, stderr, routes } = await routesOf(`a.test ${line}`);
  expect([status, stderr, routes]).toEqual([1, expect.stringContaining(cause), []]);
  expect(stderr).not.toContain('hunter2');
});

test('without its library, QUIC is a usage error, told once for a batch', async () => {
  const simulation = new Simulation();
  simulation.world.network.requireQuic = () => Promise.reject(new InputError('QUIC needs a library'));
  expect(await routesOf('@quic://dns.test -f -', { stdin: 'a.test\nb.test\n' }, simulation)).toMatchObject({
    status: 1,
    stderr: 'edig: QUIC needs a library\n',
    routes: [],
  });
});

test.each([
  ['/q', '/q?dns=AA', '/q'],
  ['/q?a=b', '/q?a=b&dns=AA', '/q?a=b'],
  ['/q{?dns}', '/q?dns=AA', '/q'],
  ['/q{?ct,dns}', '/q?dns=AA', '/q'],
  ['/q?a{&dns}', '/q?a&dns=AA', '/q?a'],
  ['/q?dns={dns}', '/q?dns=AA', '/q?dns='],
  ['/q{/dns}', '/q/AA', '/q'],
])('the path %s is %s for GET and %s for POST', (template, ...paths) => {
  expect([expandPath(template, 'AA'), expandPath(template)]).toEqual(paths);
});
