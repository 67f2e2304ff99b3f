// edigd beside dnsdist, each before the same NSD.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../support/bytes.ts';
import { scratch, startEdigd } from '../support/cli.ts';
import { dnsdistLine } from '../support/dnsdist.ts';
import { startAnswering, tool } from '../support/real-servers.ts';
import { dial, freePort } from '../support/sockets.ts';
import { lacks, toolPath } from '../support/tools.ts';
import { median, report } from './measure.ts';
import { nativeCommand } from './native.ts';
import { nameList, started } from './stage.ts';

const SECONDS = 5;
const COST_ROUNDS = 15;
/** One name in 512 spellings, so that edigd cannot serve many queries with one fetch. */
const LARGE = Array.from({ length: 512 }, (_, bits) => {
  let letter = 0;
  return 's60000.size.test'.replace(/[a-z]/g, (small) => ((bits >> letter++) & 1 ? small.toUpperCase() : small));
});

function usage(pid) {
  const nanoseconds = (thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10);
  const cpuSeconds = readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanoseconds(thread) / 1e9, 0);
  const peakKb = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return { cpuSeconds, peakMb: Math.round(peakKb / 1024) };
}

/** With a fixed rate, so many may be outstanding that a slow server cannot slow the load. */
async function load({ port }, names, rate, more = '', seconds = SECONDS) {
  const pace = rate ? `-Q ${rate} -q 20000` : '';
  const { stdout } = await tool(
    'dnsperf',
    `-s 127.0.0.1 -p ${port} -d ${names} -l ${seconds} -t 2 -b 4096 ${pace} ${more}`,
  );
  const figure = (label) => Number(new RegExp(`${label}:? +([\\d.]+)`).exec(stdout)?.[1] ?? 0);
  const sent = figure('Queries sent');
  const latencyMs = (1000 * figure('Average Latency \\(s\\)')).toFixed(1);
  const text = `${Math.round(sent / seconds)} a second, ${sent - figure('NOERROR')} of ${sent} lost or failed, mean ${latencyMs} ms`;
  return { sent, answered: figure('NOERROR'), text };
}

/** dnsperf cannot read an answer of this size. */
async function loadOverTcp({ port }, rate, from) {
  const clients = await Promise.all(Array.from({ length: 8 }, () => dial(port, from)));
  const counts = { sent: 0, whole: 0 };
  const reading = clients.map(async ({ next }) => {
    for (let wire = await next(); wire; wire = await next()) if (wire.length > 60_000) counts.whole++;
  });
  const wires = LARGE.map((name) => query(name, 'TXT'));
  for (const start = performance.now(); counts.sent < rate * SECONDS; await sleep(5)) {
    const due = Math.min((performance.now() - start) / 1000, SECONDS) * rate;
    for (; counts.sent < due; counts.sent++)
      clients[counts.sent % clients.length].send(wires[counts.sent % wires.length]);
  }
  await sleep(1000);
  for (const { socket } of clients) socket.destroy();
  await Promise.all(reading);
  return { text: `${counts.sent - counts.whole} of ${counts.sent} late or failed` };
}

async function compare(title, gateways, measure) {
  const figures = {};
  for (const [name, server] of Object.entries(gateways)) figures[name] = await measure(server);
  report(title, figures);
}

/** dnsdist is kept from any network but loopback. */
function runInNamespace(name) {
  const script = `${toolPath('ip')} link set lo up && exec "$0" scripts/run-typescript.mjs test/bench/bench.ts ${name}`;
  const user = process.getuid() === 0 ? [] : ['--map-root-user'];
  const { status } = spawnSync(toolPath('unshare'), [...user, '--net', 'sh', '-c', script, process.execPath], {
    stdio: 'inherit',
  });
  if (status !== 0) throw new Error('the gateway benchmark failed; it needs a network namespace');
}

/** Gives nothing if benchmark `name` cannot run, or has now been run in a namespace. */
async function startGateways(name, nsd) {
  if (lacks('dnsdist', 'unshare', 'ip')) return undefined;
  const addresses = Object.values(networkInterfaces()).flat();
  if (addresses.some(({ internal }) => !internal)) return runInNamespace(name);
  const port = await freePort();
  const line = dnsdistLine(`setLocal("127.0.0.1:${port}")`, `newServer({address="127.0.0.1:${nsd.port}"}):setUp()`);
  return {
    edigd: await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`)),
    'native edigd': await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`, {}, nativeCommand('', 'edigd'))),
    dnsdist: await started(startAnswering('dnsdist', line, port, ['size.test'])),
  };
}

async function compareCost(gateways, nsd, names) {
  const port = await freePort();
  const line = ['test/bench/bare-forwarder.mjs', `${port}`, `${nsd.port}`];
  const bare = await started(startAnswering(process.execPath, line, port, ['size.test']));
  const rivals = Object.entries({ ...gateways, 'bare Node forwarder': bare });
  const rounds = [];
  // The first two rounds only warm them up.
  for (let round = -2; round < COST_ROUNDS; round++) {
    const rates = {};
    for (const [name, server] of rivals) {
      const before = usage(server.child.pid).cpuSeconds;
      const { answered } = await load(server, names, 0, '', 1);
      rates[name] = answered / (usage(server.child.pid).cpuSeconds - before);
    }
    if (round >= 0) rounds.push(rates);
  }
  const figures = rivals.map(([name]) => {
    const share = median(rounds.map((rates) => rates[name] / rates.dnsdist));
    return [name, `${Math.round(median(rounds.map((rates) => rates[name])))}, ${share.toFixed(2)} of dnsdist's`];
  });
  report('Small queries for a CPU second, 100 at a time (target: 0.6)', Object.fromEntries(figures));
}

/** The one figure of `gateway` that tuning needs, in about a minute. */
export async function gatewayCost(nsd) {
  const gateways = await startGateways('gatewayCost', nsd);
  if (gateways) await compareCost(gateways, nsd, nameList(20_000));
}

export async function gateway(nsd) {
  const gateways = await startGateways('gateway', nsd);
  if (!gateways) return;
  const small = nameList(20_000);
  const large = `${scratch({ names: LARGE.map((name) => `${name} TXT\n`).join('') })}/names`;
  const floods = {
    'plain UDP': (server) => load(server, large, 2000, '-a 127.0.0.3 -e'),
    'the Page option': (server) => load(server, large, 2000, '-a 127.0.0.3 -E 65053:0004d0a1b2c3d4'),
    TCP: (server) => loadOverTcp(server, 2000, '127.0.0.3'),
  };

  for (const state of ['from cold', 'warm'])
    await compare(
      `15,000 small queries a second for ${SECONDS} s, ${state} (target: none lost)`,
      gateways,
      async (server) => {
        const before = usage(server.child.pid).cpuSeconds;
        const { sent, text } = await load(server, small, 15_000);
        return `${text}, ${Math.round((1e6 * (usage(server.child.pid).cpuSeconds - before)) / sent)} µs of CPU each`;
      },
    );
  await compare('Small queries, 100 at a time', gateways, async (server) => (await load(server, small)).text);
  await compareCost(gateways, nsd, small);
  for (const [way, flood] of Object.entries(floods)) {
    const title = `A second client's small queries, while the first sends 2,000 a second for 60 kB by ${way} (target: none lost)`;
    await compare(title, gateways, async (server) => {
      const [second, first] = await Promise.all([load(server, small, 1000, '-a 127.0.0.2'), flood(server)]);
      return `${second.text} (the first: ${first.text})`;
    });
  }
  await compare('Peak memory', gateways, ({ child }) => `${usage(child.pid).peakMb} MB`);
}
