import { reply, responseWith, soa } from '../support/bytes.ts';
import { SAMPLES } from '../support/record-samples.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const COMMANDS = [
  'big.example TXT +nsid +expect=flag:aa',
  'big.example TXT +page',
  'big.example TXT +transport',
  'www.example -p 9',
  '@192.0.2.53 example +check',
  'example +everyns',
  'example +nssearch',
  'example +trace',
  '+dns64prefix',
  'test AXFR -p 54',
  '--decode -',
];

/** Adds the keys of each object to `keys`, under its place. Records and events have a place for each kind. */
function collect(keys, place, value) {
  if (Array.isArray(value)) {
    for (const item of value) collect(keys, `${place}[${(item?.fields && item.type) || item?.kind || ''}]`, item);
  } else if (value && typeof value === 'object') {
    keys[place] = [...new Set([...(keys[place] ?? []), ...Object.keys(value)])];
    for (const [key, inner] of Object.entries(value)) collect(keys, `${place}.${key}`, inner);
  }
}

/** The keys that edig prints in every mode and for every record type. */
export async function printedKeys() {
  const stdin = [...SAMPLES.map(([, code, rdata]) => responseWith(code, rdata).toString('hex')), '0001'].join('\n');
  const zone = (wire) => [reply(wire, { answer: [soa('test'), soa('test')] })];
  const keys = {};
  for (const [root, line] of [
    ...COMMANDS.map((line) => ['json', `${line} +json`]),
    ['rfc8427', 'example MX +json=rfc8427'],
  ]) {
    const { json } = await runEdig(new Simulation().edigd().serve('tcp', zone, { port: 54 }), line, { stdin });
    for (const object of json) collect(keys, root, object);
  }
  // A record's own keys do not depend on its type.
  return Object.fromEntries(
    Object.entries(keys).filter(([place]) => !/(answer|additional|authority)\[(?!A\])[^.]+\]$/.test(place)),
  );
}
