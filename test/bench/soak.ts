// npm run soak: a minute of traffic that fills every cap of edigd, with its upstream stopped for part of it. Linux only.
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeTransportPacket } from '../../src/codec/paging/transport-packet.ts';
import { RCODE } from '../../src/codec/registry.ts';
import { createEngine } from '../../src/engine/engine.ts';
import { lookup } from '../../src/engine/lookup.ts';
import { DEFAULT_QUERY } from '../../src/engine/request.ts';
import { frame } from '../../src/net/framing.ts';
import { Random } from '../../src/net/random.ts';
import { tokenFor } from '../../src/server/guards/proofs.ts';
import { systemWorld } from '../../src/system/host.ts';
import { mutator, TARGETS } from '../fuzz/targets.ts';
import { edns, hex, query, question } from '../support/bytes.ts';
import { removeScratch, scratch, startEdigd } from '../support/cli.ts';
import { SIZE_ZONE, startNsd, tool } from '../support/real-servers.ts';
import { listen } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

const SECONDS = 60;
const OUTAGE = { from: 20, to: 30 };
const TICK_MS = 20;
const HOST = '127.0.0.1';
const BAD_HOST = '127.0.0.2';
const MOST_MB = 200;
const ALIASES = 2000;
const SECRET = 'a secret for the soak test';

if (lacks('nsd', 'dig', 'dnsperf')) process.exit(1);
// Each alias has its own TTL, so that no two of these answers can share a saved copy.
const aliases = Array.from({ length: ALIASES }, (_, index) => `c${index} ${index + 1} CNAME s60000\n`);
let upstream = await startNsd({ 'size.test': SIZE_ZONE + aliases.join('') });
// During the outage queries go here, and pile up.
const silent = await listen();
const gateway = await startEdigd(
  `--upstream ${HOST}#${upstream.port} --upstream ${HOST}#${silent.port} --secret-file ${scratch({ secret: SECRET })}/secret`,
);
const startedAt = Date.now();
const second = () => (Date.now() - startedAt) / 1000;
const memoryMb = (field) =>
  Math.round(readFileSync(`/proc/${gateway.child.pid}/status`, 'utf8').match(`${field}:\\s+(\\d+)`)[1] / 1024);
const counts = { broken: 0, abandoned: 0, connections: 0, amplified: 0 };
const outcomes = new Map();

async function eachTick(action) {
  while (second() < SECONDS) await Promise.all([action(), sleep(TICK_MS)]);
}

const mutated = mutator(TARGETS.edigd.seeds, Random.seeded('soak'));
const [careless, tokenless] = [0, 1].map(() => createSocket('udp4').bind(0, BAD_HOST));
tokenless.on('message', ({ length }) => {
  if (length > 10) counts.amplified++;
});
const large = (parts) => query(`c${counts.abandoned++ % ALIASES}.size.test`, 'TXT', parts);
const firstPage = () => large({ edns: edns({ options: [{ code: 65053, data: hex('00 0200 a1b2c3d4') }] }) });
const token = tokenFor(Buffer.from(SECRET), BAD_HOST);
const firstBurst = () =>
  encodeTransportPacket({
    kind: 'request',
    queryId: Buffer.alloc(8),
    token,
    payload: large().subarray(2),
    mtu: 1280,
    count: 1,
  });
const LARGE_PIPELINE = Buffer.concat(Array(100).fill(frame(query('s60000.size.test', 'TXT'))));

function misbehave() {
  for (let count = 0; count < 20; count++, counts.broken += 2) {
    careless.send(mutated(), gateway.port, HOST);
    tokenless.send(mutated(), gateway.transportPort, HOST);
  }
  for (let count = 0; count < 2; count++) {
    careless.send(firstPage(), gateway.port, HOST);
    careless.send(firstBurst(), gateway.transportPort, HOST);
  }
  // Silent, stuck in mid-frame, or nonsense; and now and then asking for much and reading nothing.
  for (const opening of [Buffer.alloc(0), hex('ffff00'), frame(mutated())]) {
    const socket = connect({ port: gateway.port, host: HOST, localAddress: BAD_HOST }).on('error', () => undefined);
    socket.write(++counts.connections % 40 === 0 ? LARGE_PIPELINE : opening);
    setTimeout(() => socket.destroy(), 12_000).unref();
  }
}

const smallNames = `${scratch({ names: 'ns.size.test A\n' })}/names`;
const flood = () =>
  tool('dnsperf', `-s ${HOST} -p ${gateway.port} -a 127.0.0.3 -d ${smallNames} -l ${SECONDS} -Q 3000 -q 30000`);

const engine = createEngine(systemWorld());
const GOOD_CLIENTS = [
  ['s400', {}],
  ['s3000', {}],
  ['s8000', { paging: 'page' }],
  ['s8000', { paging: 'transport' }],
];

async function behave([name, change]) {
  const settings = { ...DEFAULT_QUERY, ...change, port: gateway.port, pageFallback: false };
  const { reply, error } = await lookup(engine, {
    question: question(`${name}.size.test`, 'TXT'),
    servers: [{ address: HOST, host: HOST }],
    settings,
  });
  const isOutage = second() >= OUTAGE.from && second() < OUTAGE.to + 5;
  const status =
    error?.code ??
    (reply.message.answer.length > 0 ? 'answered' : reply.message.rcode === RCODE.SERVFAIL ? 'SERVFAIL' : 'wrong');
  const outcome = status === 'SERVFAIL' && isOutage ? 'SERVFAIL during the outage' : status;
  outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
}

async function outage() {
  await sleep(OUTAGE.from * 1000);
  await upstream.stop();
  await sleep((OUTAGE.to - OUTAGE.from) * 1000);
  upstream = await upstream.restart();
}

const memory = [];
const sampler = setInterval(() => memory.push(memoryMb('VmRSS')), 5000);
const [{ stdout: flooded }] = await Promise.all([
  flood(),
  eachTick(misbehave),
  outage(),
  ...GOOD_CLIENTS.map((client) => eachTick(() => behave(client))),
]);
clearInterval(sampler);
const peakMb = memoryMb('VmHWM');
const [{ status, stderr }] = await Promise.all([gateway.stop(), upstream.stop()]);
removeScratch();

console.log(
  `Sent ${/sent: +(\d+)/.exec(flooded)[1]} small queries, ${counts.broken} mutated packets, ${counts.abandoned} abandoned paged requests and ${counts.connections} bad connections`,
);
console.log(`Good lookups: ${[...outcomes].map(([outcome, count]) => `${count} ${outcome}`).join(', ')}`);
console.log(`Resident MB every 5 s: ${memory.join(' ')}; peak ${peakMb}`);
console.log(`The log:\n${stderr}`);
const logged = (text) => stderr.includes(text);
const holds = {
  'good lookups fail only in the outage': outcomes.size === 2 && outcomes.has('SERVFAIL during the outage'),
  'no reply over 10 bytes without a token': counts.amplified === 0,
  [`memory stays under ${MOST_MB} MB`]: peakMb < MOST_MB,
  'every cap is hit': ['saved answers', 'pending queries', 'TCP connections', 'unread answers'].every(logged),
  'the good client pays for no cap': !logged(`${HOST} hit`),
  'the outage is logged': ['is down', 'is back'].every(logged),
  'the log is short, with no internal error': stderr.split('\n').length < 20 && !logged('internal error'),
  'it exits 0': status === 0,
};
for (const [claim, isTrue] of Object.entries(holds)) console.log(`${isTrue ? 'ok  ' : 'FAIL'} ${claim}`);
process.exit(Number(Object.values(holds).includes(false)));
