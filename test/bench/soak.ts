// npm run soak: a minute of bad traffic for edigd on loopback, with its upstream stopped for part of it. Linux only.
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
import { SIZE_ZONE, startNsd } from '../support/real-servers.ts';
import { lacks } from '../support/tools.ts';

const SECONDS = 60;
const OUTAGE = { from: 20, to: 30 };
const TICK_MS = 20;
const HOST = '127.0.0.1';
const SECRET = 'a secret for the soak test';

if (lacks('nsd', 'dig')) process.exit(1);
let upstream = await startNsd({ 'size.test': SIZE_ZONE });
const gateway = await startEdigd(
  `--upstream ${HOST}#${upstream.port} --secret-file ${scratch({ secret: SECRET })}/secret`,
);
const startedAt = Date.now();
const second = () => (Date.now() - startedAt) / 1000;
const residentMb = () =>
  Math.round(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${gateway.child.pid}/status`, 'utf8'))[1] / 1024);
const counts = { broken: 0, abandoned: 0, connections: 0, amplified: 0 };
const outcomes = new Map();

async function eachTick(action) {
  while (second() < SECONDS) await Promise.all([action(), sleep(TICK_MS)]);
}

const mutated = mutator(TARGETS.edigd.seeds, Random.seeded('soak'));
const [careless, tokenless] = [createSocket('udp4'), createSocket('udp4')];
tokenless.on('message', ({ length }) => {
  if (length > 10) counts.amplified++;
});
const large = query('s30000.size.test', 'TXT');
const firstPage = query('s30000.size.test', 'TXT', {
  edns: edns({ options: [{ code: 65053, data: hex('00 0200 a1b2c3d4') }] }),
});
const firstBurst = encodeTransportPacket({
  kind: 'request',
  queryId: Buffer.alloc(8),
  token: tokenFor(Buffer.from(SECRET), HOST),
  payload: large.subarray(2),
  mtu: 1280,
  count: 1,
});

function misbehave() {
  for (let count = 0; count < 20; count++, counts.broken += 2) {
    careless.send(mutated(), gateway.port, HOST);
    tokenless.send(mutated(), gateway.transportPort, HOST);
  }
  for (let count = 0; count < 2; count++, counts.abandoned += 2) {
    careless.send(firstPage, gateway.port, HOST);
    careless.send(firstBurst, gateway.transportPort, HOST);
  }
  // Silent, stuck in mid-frame, nonsense, or asking for much and reading nothing.
  const opening = [Buffer.alloc(0), hex('ffff00'), frame(mutated()), Buffer.concat(Array(10).fill(frame(large)))][
    counts.connections++ % 4
  ];
  const socket = connect(gateway.port, HOST).on('error', () => undefined);
  socket.write(opening);
  setTimeout(() => socket.destroy(), 15_000).unref();
}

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
const sampler = setInterval(() => memory.push(residentMb()), 5000);
await Promise.all([eachTick(misbehave), outage(), ...GOOD_CLIENTS.map((client) => eachTick(() => behave(client)))]);
clearInterval(sampler);
const [{ status, stderr }] = await Promise.all([gateway.stop(), upstream.stop()]);
removeScratch();

console.log(
  `Sent ${counts.broken} mutated packets, ${counts.abandoned} abandoned paged requests and ${counts.connections} bad connections`,
);
console.log(`Good lookups: ${[...outcomes].map(([outcome, count]) => `${count} ${outcome}`).join(', ')}`);
console.log(`Replies over 10 bytes to a source with no token: ${counts.amplified}`);
console.log(`Resident MB every 5 s: ${memory.join(' ')}`);
console.log(`Exit status ${status}, stderr ${JSON.stringify(stderr)}`);
const isLevel = Math.max(...memory.slice(-3)) < 1.25 * Math.max(...memory.slice(0, -3));
process.exit(
  Number(
    !(
      outcomes.size === 2 &&
      outcomes.has('SERVFAIL during the outage') &&
      counts.amplified === 0 &&
      isLevel &&
      status === 0 &&
      stderr === ''
    ),
  ),
);
