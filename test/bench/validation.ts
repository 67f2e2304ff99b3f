import { readdirSync, readFileSync } from 'node:fs';
import { scratch } from '../support/cli.ts';
import { startNsd, startUnbound, tool, zoneText } from '../support/real-servers.ts';
import { edigCommand, race, ratio, report, timed, toolCommand } from './measure.ts';
import { hosts, started } from './stage.ts';

const NAMES = 2000;

/** Gives the signed zone, its DS record, and its key-signing key. */
async function signed(origin, text) {
  const cwd = scratch({ zone: text });
  for (const flags of ['-f KSK', '']) await tool('dnssec-keygen', `-q -a ECDSAP256SHA256 ${flags} ${origin}`, { cwd });
  await tool('dnssec-signzone', `-q -S -o ${origin} -f signed zone`, { cwd });
  const read = (name) => readFileSync(`${cwd}/${name}`, 'utf8');
  const keys = readdirSync(cwd).flatMap((name) =>
    name.endsWith('.key') ? (/257 3 13 (.*)/.exec(read(name))?.[1] ?? []) : [],
  );
  return { text: read('signed'), ds: read(readdirSync(cwd).find((name) => name.startsWith('dsset-'))), key: keys[0] };
}

/** A root, a top-level zone and a zone of hosts, behind Unbound with a warm cache. */
export async function validation() {
  const leaf = await signed('signed.test.', hosts(NAMES));
  const tld = await signed('test.', zoneText(['signed NS ns.size.test.', 'ns.size A 127.0.0.1', leaf.ds]));
  const root = await signed('.', zoneText(['test NS ns.size.test.', 'ns.size.test A 127.0.0.1', tld.ds]));
  const ports = {};
  for (const [origin, { text }] of Object.entries({ 'signed.test': leaf, test: tld, '.': root }))
    ports[origin] = (await started(startNsd({ [origin]: text }))).port;
  const { at } = await started(startUnbound(ports, { anchors: [root.ds] }));
  const names = Array.from({ length: NAMES }, (_, index) => `h${index}.signed.test`);
  const folder = scratch({
    anchor: `trust-anchors { . static-key 257 3 13 "${root.key}"; };\n`,
    names: names.join('\n'),
  });
  const validating = `+expect=dnssec:secure +anchor=${folder}/anchor`;
  const batch = edigCommand(`${at} -f ${folder}/names +short ${validating}`);
  const delv = (name) => toolCommand('delv', `${at} -a ${folder}/anchor ${name} +short`);
  await timed(batch, { leastLines: NAMES });

  const one = await race(
    {
      'edig +validate': edigCommand(`${at} ${names[0]} ${validating}`),
      edig: edigCommand(`${at} ${names[0]}`),
      delv: delv(names[0]),
    },
    51,
  );
  report(
    'One lookup, validated from the root',
    one,
    ratio(one['edig +validate'] / one.edig, 'at most 1.5 of a plain lookup'),
  );
  const many = await race({ 'edig +validate': batch }, 5, { leastLines: NAMES });
  many['delv for each'] = 0;
  for (const name of names) many['delv for each'] += (await timed(delv(name))).ms;
  report(
    '2,000 validated lookups',
    many,
    ratio(many['delv for each'] / many['edig +validate'], 'at least 20 faster than delv'),
  );
}
