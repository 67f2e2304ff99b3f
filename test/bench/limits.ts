import { WORST_MESSAGES } from '../fuzz/worst-messages.ts';
import { scratch } from '../support/cli.ts';
import { startNsd } from '../support/real-servers.ts';
import { edigCommand, report, timed, withMemory } from './measure.ts';
import { nativeCommand } from './native.ts';
import { hosts, nameList, started } from './stage.ts';

export async function scale(nsd) {
  const large = await started(startNsd({ 'bulk.test': hosts(2_000_000) }));
  const figures = {};
  const measure = async (label, line, leastLines, bytesPerMs) => {
    const options = { leastLines, bytesPerMs };
    const native = await withMemory(line, { ...options, command: nativeCommand });
    figures[label] = `${await withMemory(line, options)}; native ${native}`;
  };
  for (const count of [20_000, 200_000])
    await measure(`${count} lookups`, `${nsd.at} -f ${nameList(count)} +short`, count);
  await measure('200000 lookups, +json into 4 MB/s', `${nsd.at} -f ${nameList(200_000)} +json`, 200_000, 4000);
  for (const [count, { at }] of [
    [200_000, nsd],
    [2_000_000, large],
  ]) {
    await measure(`AXFR of ${count}`, `${at} bulk.test AXFR`, count);
    await measure(`AXFR of ${count}, +short`, `${at} bulk.test AXFR +short`, count);
    await measure(`AXFR of ${count} into 4 MB/s`, `${at} bulk.test AXFR`, count, 4000);
  }
  report('Ten times the work (target: about ten times as long, under 200 MB)', figures);
}

export async function worst() {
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
