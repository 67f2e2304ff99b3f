// edigd beside dnsdist, each before the same NSD.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { scratch, startEdigd } from '../support/cli.ts';
import { dnsdistLine } from '../support/dnsdist.ts';
import { startAnswering, tool } from '../support/real-servers.ts';
import { freePort } from '../support/sockets.ts';
import { lacks, toolPath } from '../support/tools.ts';
import { report } from './measure.ts';
import { nameList, started } from './stage.ts';

const SECONDS = 5;
const TICKS_A_SECOND = 100;
const FLOODS = {
  'plain UDP': '-e',
  'the Page option': '-E 65053:0004d0a1b2c3d4',
  TCP: '-m tcp',
};

function usage(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  const peakKb = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return { cpuSeconds: (Number(user) + Number(system)) / TICKS_A_SECOND, peakMb: Math.round(peakKb / 1024) };
}

/** With a fixed rate, so many may be outstanding that a slow server cannot slow the load. */
async function load({ port }, names, rate, more = '') {
  const pace = rate ? `-Q ${rate} -q 20000` : '';
  const { stdout } = await tool(
    'dnsperf',
    `-s 127.0.0.1 -p ${port} -d ${names} -l ${SECONDS} -t 2 -b 4096 ${pace} ${more}`,
  );
  const figure = (label) => Number(new RegExp(`${label}:? +([\\d.]+)`).exec(stdout)?.[1] ?? 0);
  const sent = figure('Queries sent');
  const latencyMs = (1000 * figure('Average Latency \\(s\\)')).toFixed(1);
  const text = `${Math.round(sent / SECONDS)} a second, ${sent - figure('NOERROR')} of ${sent} lost or failed, mean ${latencyMs} ms`;
  return { sent, text };
}

async function compare(title, gateways, measure) {
  const figures = {};
  for (const [name, server] of Object.entries(gateways)) figures[name] = await measure(server);
  report(title, figures);
}

/** dnsdist is kept from any network but loopback. */
function runInNamespace() {
  const script = `${toolPath('ip')} link set lo up && exec "$0" scripts/run-typescript.mjs test/bench/bench.ts gateway`;
  const user = process.getuid() === 0 ? [] : ['--map-root-user'];
  const { status } = spawnSync(toolPath('unshare'), [...user, '--net', 'sh', '-c', script, process.execPath], {
    stdio: 'inherit',
  });
  if (status !== 0) throw new Error('the gateway benchmark failed; it needs a network namespace');
}

export async function gateway(nsd) {
  if (lacks('dnsdist', 'unshare', 'ip')) return;
  if (
    Object.values(networkInterfaces())
      .flat()
      .some(({ internal }) => !internal)
  )
    return runInNamespace();
  const port = await freePort();
  const line = dnsdistLine(`setLocal("127.0.0.1:${port}")`, `newServer({address="127.0.0.1:${nsd.port}"}):setUp()`);
  const gateways = {
    edigd: await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`)),
    dnsdist: await started(startAnswering('dnsdist', line, port, ['size.test'])),
  };
  const small = nameList(20_000);
  const large = `${scratch({ names: 's60000.size.test TXT\n' })}/names`;

  await compare(
    `15,000 small queries a second for ${SECONDS} s, from cold (target: none lost)`,
    gateways,
    async (server) => {
      const before = usage(server.child.pid).cpuSeconds;
      const { sent, text } = await load(server, small, 15_000);
      return `${text}, ${Math.round((1e6 * (usage(server.child.pid).cpuSeconds - before)) / sent)} µs of CPU each`;
    },
  );
  await compare('Small queries, 100 at a time', gateways, async (server) => (await load(server, small)).text);
  for (const [way, options] of Object.entries(FLOODS)) {
    const title = `A second client's small queries, while the first sends 2,000 a second for 60 kB by ${way} (target: none lost)`;
    await compare(title, gateways, async (server) => {
      const [second, first] = await Promise.all([
        load(server, small, 1000, '-a 127.0.0.2'),
        load(server, large, 2000, `-a 127.0.0.3 ${options}`),
      ]);
      return `${second.text} (the first: ${first.text})`;
    });
  }
  await compare('Peak memory', gateways, ({ child }) => `${usage(child.pid).peakMb} MB`);
}
