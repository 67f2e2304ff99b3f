// npm run bench -- [NAME...]
import { cpus, totalmem } from 'node:os';
import { frame } from '../../src/net/framing.ts';
import { WORST_MESSAGES } from '../fuzz/worst-messages.ts';
import { query } from '../support/bytes.ts';
import { edig, jsonLines, removeScratch, scratch, startEdigd } from '../support/cli.ts';
import { SIZE_ZONE, startBind, startNsd, tool, zoneText } from '../support/real-servers.ts';
import { lacks } from '../support/tools.ts';
import { decoding } from './decoding.ts';
import { edigCommand, median, percentile, race, report, timed, toolCommand, withMemory } from './measure.ts';
import { RELAY, tcpRelay, udpRelay } from './relay.ts';

const hosts = (count) => zoneText(Array.from({ length: count }, (_, index) => `h${index} A 192.0.2.1`));
const nameList = (count) =>
  `${scratch({ names: Array.from({ length: count }, (_, index) => `h${index % 200_000}.bulk.test A\n`).join('') })}/names`;
const ratio = (value, target) => `${value.toFixed(2)} times (target: ${target})`;

const running = [];
async function started(server) {
  running.push(await server);
  return server;
}

async function startup(nsd) {
  const wire = query('h1.bulk.test').toString('hex');
  const script = `const socket = require('node:dgram').createSocket('udp4');
    socket.on('message', (reply) => { console.log(reply.length); socket.close(); });
    socket.send(Buffer.from('${wire}', 'hex'), ${nsd.port}, '127.0.0.1');`;
  const line = `${nsd.at} h1.bulk.test`;
  const bare = [process.execPath, `${scratch({ 'bare.cjs': script })}/bare.cjs`];
  const times = await race(
    {
      edig: edigCommand(line),
      'bare Node script': bare,
      dig: toolCommand('dig', line),
      kdig: toolCommand('kdig', line),
    },
    101,
  );
  report(
    'One lookup, whole process',
    times,
    ratio(times.edig / times['bare Node script'], 'at most 1.25 of the bare script'),
  );
}

async function batch(nsd) {
  const line = `${nsd.at} -f ${nameList(20_000)} +short`;
  const times = await race({ edig: edigCommand(line), dig: toolCommand('dig', line) }, 15, { leastLines: 20_000 });
  report('20,000 lookups against NSD', times, ratio(times.edig / times.dig, 'at most 0.6 of dig'));
}

async function latency(nsd) {
  const close = await udpRelay(nsd.port, 20);
  const line = `@${RELAY} -p ${nsd.port} -f ${nameList(2000)} +short`;
  const times = {
    ...(await race({ edig: edigCommand(line) }, 5, { leastLines: 2000 })),
    ...(await race({ dig: toolCommand('dig', line) }, 1, { leastLines: 2000 })),
  };
  close();
  report(
    '2,000 lookups through a relay that adds 20 ms',
    times,
    ratio(times.dig / times.edig, 'at least 20 faster than dig'),
  );
}

const FLOOR = 'Node, reading and discarding';

/** The least that any Node program can take: it reads the transfer's bytes and does nothing with them. */
async function bareTransfer({ at, port }) {
  const { stdout } = await edig(`${at} bulk.test AXFR +noedns +noall +stats`);
  const [, messages, bytes] = /messages (\d+), bytes (\d+)/.exec(stdout).map(Number);
  const script = `let left = ${bytes + 2 * messages};
    const socket = require('node:net').connect(${port}, '127.0.0.1');
    socket.on('data', ({ length }) => (left -= length) <= 0 && socket.destroy());
    socket.write(Buffer.from('${frame(query('bulk.test', 'AXFR')).toString('hex')}', 'hex'));`;
  return [process.execPath, `${scratch({ 'bare.cjs': script })}/bare.cjs`];
}

async function transfer(nsd) {
  for (const [name, server] of [
    ['NSD', nsd],
    ['BIND', await started(startBind({ 'bulk.test': hosts(200_000) }))],
  ]) {
    const line = `${server.at} bulk.test AXFR`;
    const commands = {
      edig: edigCommand(line),
      dig: toolCommand('dig', line),
      kdig: toolCommand('kdig', line),
      [FLOOR]: await bareTransfer(server),
    };
    const times = await race(commands, 31, { leastLines: 200_000, silent: [FLOOR] });
    report(`AXFR of 200,000 records from ${name}`, times, ratio(times.edig / times.dig, 'at most 1 of dig'));
  }
}

async function paging(nsd) {
  const LOOKUPS = 60;
  const gateway = await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`));
  const env = { XDG_CACHE_HOME: scratch() };
  for (const loss of [0, 0.05]) {
    const closers = [
      await udpRelay(gateway.port, 50, loss),
      await udpRelay(gateway.transportPort, 50, loss),
      await tcpRelay(gateway.port, 50),
    ];
    for (const size of [3000, 30_000]) {
      const figures = {};
      for (const option of ['', '+page', '+pageall', '+transport']) {
        const input = `s${size}.size.test TXT\n`.repeat(LOOKUPS + 1);
        const { stdout } = await edig(
          `@${RELAY} -p ${gateway.port} -f - +parallel=1 +json +timeout=1 +tries=9 +nopagefallback ${option}`,
          { input, env },
        );
        // The first lookup fetches the token.
        const results = jsonLines(stdout).slice(1);
        if (results.filter(({ answer }) => answer.length === size / 200).length !== LOOKUPS)
          throw new Error(`${option} lost an answer`);
        const times = results.map(({ elapsedMs }) => elapsedMs);
        figures[option || 'UDP, then TCP'] =
          `median ${median(times).toFixed(0)} ms, 90th percentile ${percentile(times, 0.9).toFixed(0)} ms`;
      }
      report(`${size / 1000} kB at 50 ms round trip, ${loss * 100}% of UDP lost each way`, figures);
    }
    for (const close of closers) close();
  }
}

async function gateway(nsd) {
  const { port } = await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`));
  const load = async (more) => {
    const { stdout } = await tool('dnsperf', `-s 127.0.0.1 -p ${port} -d ${nameList(20_000)} -l 10 ${more}`);
    const figure = (label) => new RegExp(`${label}: +(.*)`).exec(stdout)[1];
    return `${Math.round(figure('Queries per second'))} a second, lost ${figure('Queries lost')}, ${figure('Response codes')}`;
  };
  report('edigd before NSD under dnsperf, 10 s (target: 10,000 a second, none lost)', {
    'from cold, held to 10,000': await load('-Q 10000'),
    'as fast as it goes': await load(''),
  });
}

async function scale(nsd) {
  const large = await started(startNsd({ 'bulk.test': hosts(2_000_000) }));
  const figures = {};
  const measure = async (label, line, leastLines, bytesPerMs) => {
    figures[label] = await withMemory(line, { leastLines, bytesPerMs });
  };
  for (const count of [20_000, 200_000])
    await measure(`${count} lookups`, `${nsd.at} -f ${nameList(count)} +short`, count);
  await measure('200000 lookups, +json into 4 MB/s', `${nsd.at} -f ${nameList(200_000)} +json`, 200_000, 4000);
  for (const [count, { at }] of [
    [200_000, nsd],
    [2_000_000, large],
  ]) {
    await measure(`AXFR of ${count}`, `${at} bulk.test AXFR`, count);
    await measure(`AXFR of ${count} into 4 MB/s`, `${at} bulk.test AXFR`, count, 4000);
  }
  report('Ten times the work (target: about ten times as long, under 200 MB)', figures);
}

async function worst() {
  const figures = {};
  for (const [name, wire] of Object.entries(WORST_MESSAGES)) {
    const times = [];
    for (const form of ['+noshort', '+multiline', '+json', '+json=rfc8427', '+yaml', '+tlv']) {
      times.push([
        (await timed(edigCommand(`--decode ${scratch({ wire })}/wire ${form}`), { statuses: [0, 9] })).ms,
        form,
      ]);
    }
    const [[ms, form]] = times.sort((a, b) => b[0] - a[0]);
    figures[name] = `${ms.toFixed(0)} ms (${form.replace('+noshort', 'text')})`;
  }
  report('The worst 64 kB messages in their slowest form, whole process (target: under a second)', figures);
}

const BENCHMARKS = { startup, batch, latency, transfer, decoding, paging, gateway, scale, worst };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
if (chosen.some((name) => !BENCHMARKS[name])) {
  console.error(`The benchmarks are: ${Object.keys(BENCHMARKS).join(' ')}`);
  process.exit(1);
}
if (lacks('nsd', 'named', 'dig', 'kdig', 'dnsperf')) process.exit(1);

console.log(`${cpus().length} x ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`);
try {
  const nsd = await started(startNsd({ 'bulk.test': hosts(200_000), 'size.test': SIZE_ZONE }));
  for (const name of chosen) await BENCHMARKS[name](nsd);
} finally {
  await Promise.all(running.map((server) => server.stop()));
  removeScratch();
}
