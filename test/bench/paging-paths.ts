// The paging benchmark, which paging.ts starts in a network namespace.
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { edig, jsonLines, removeScratch, startEdigd } from '../support/cli.ts';
import { shareAskedAgain } from '../support/paged-runs.ts';
import { SIZE_ZONE, startNsd } from '../support/real-servers.ts';
import { median, percentile, report } from './measure.ts';
import { started, stopServers } from './stage.ts';
import { NEAR, Tunnel } from './tunnel.ts';

const LOOKUPS = 100;
const SIZES = [3000, 30_000];
const RECORD_BYTES = 200;
const PLAIN = 'UDP, then TCP';
/** Plain DNS gets the shortest timeout there is, so that a lost packet costs it a second and not five. */
const METHODS = {
  [PLAIN]: '+timeout=1 +tries=9',
  '+page': '+page +nopagefallback',
  '+transport': '+transport +nopagefallback',
};

const verdict = (isMet, target) => `(target: ${target}${isMet ? '' : '; MISSED'})`;

function timeRatio(share, most) {
  return ({ times }, plain) => {
    const ratio = percentile(times, share) / percentile(plain.times, share);
    const figure = share === 0.5 ? 'median' : `${share * 100}th percentile`;
    return `${figure} ${ratio.toFixed(2)} of plain ${verdict(ratio <= most, `at most ${most}`)}`;
  };
}

const allWhole = ({ whole }) => `${whole.length} of ${LOOKUPS} whole ${verdict(whole.length === LOOKUPS, 'all')}`;

function fewTwice({ whole }) {
  const percent = 100 * shareAskedAgain(whole);
  return `${percent.toFixed(1)}% of pages asked for again ${verdict(percent < 10, 'under 10%')}`;
}

/** These run by themselves, so that the others do not disturb their times. */
const TIMED = [
  { name: 'no loss', path: {}, targets: [timeRatio(0.5, 0.8)] },
  { name: '5% lost each way', path: { loss: 0.05 }, targets: [timeRatio(0.5, 0.8), timeRatio(0.9, 0.5)] },
];
const COUNTED = [
  { name: '20% lost each way', path: { loss: 0.2 }, targets: [allWhole] },
  { name: 'up to 20 ms more each way, at random', path: { jitterMs: 20 }, targets: [fewTwice] },
  { name: 'one packet in four held for 30 ms', path: { held: 0.25, holdMs: 30 }, targets: [fewTwice] },
  { name: '1 Mbit/s', path: { bitsPerSecond: 1e6 }, targets: [fewTwice] },
];

/** One batch, in turn, on a path of its own. Its first lookup by DNS Transport also fetches the token. */
async function measure(tunnel, port, path, size, method) {
  const line = `@${tunnel.addPath(path)} -p ${port} -f - +parallel=1 +json ${METHODS[method]}`;
  const { stdout, stderr } = await edig(line, { input: `s${size}.size.test TXT\n`.repeat(LOOKUPS) });
  const results = jsonLines(stdout);
  if (results.length !== LOOKUPS) throw new Error(`${line} gave ${results.length} results\n${stderr}`);
  const isWhole = ({ answer }) => answer.length === size / RECORD_BYTES;
  // A lookup that failed must never count as a quick one.
  const times = results.map((result) => (isWhole(result) ? result.elapsedMs : Infinity));
  return { method, times, whole: results.filter(isWhole) };
}

function summary(run, plain, targets) {
  const times = `median ${median(run.times).toFixed(0)} ms, 90th percentile ${percentile(run.times, 0.9).toFixed(0)} ms`;
  return [times, ...(run === plain ? [] : targets.map((target) => target(run, plain)))].join('; ');
}

async function runTogether(tunnel, port, cases, methods) {
  const runCase = async ({ name, path, targets }, size) => {
    const runs = await Promise.all(methods.map((method) => measure(tunnel, port, path, size, method)));
    const plain = runs.find(({ method }) => method === PLAIN);
    const figures = Object.fromEntries(runs.map((run) => [run.method, summary(run, plain, targets)]));
    return [`${size / 1000} kB at 50 ms round trip, ${name}`, figures];
  };
  const reports = await Promise.all(cases.flatMap((each) => SIZES.map((size) => runCase(each, size))));
  for (const [title, figures] of reports) report(title, figures);
}

if (Object.keys(networkInterfaces()).length > 0) throw new Error('run this as: npm run bench -- paging');
try {
  const tunnel = await started(new Tunnel());
  const nsd = await started(startNsd({ 'size.test': SIZE_ZONE }));
  const { port, transportPort } = await started(startEdigd(`--listen ${NEAR} --upstream 127.0.0.1#${nsd.port}`));
  tunnel.serverPorts = [port, transportPort];
  const congestionControl = readFileSync('/proc/sys/net/ipv4/tcp_congestion_control', 'utf8').trim();
  console.log(`\nPaging: ${LOOKUPS} lookups each, against TCP with ${congestionControl}`);
  await runTogether(tunnel, port, TIMED, Object.keys(METHODS));
  await runTogether(tunnel, port, COUNTED, ['+page', '+transport']);
} finally {
  await stopServers();
  removeScratch();
}
