import type { Opinion } from '../../check/agreement.ts';
import { type Name, nameToText } from '../../codec/name.ts';
import { plural, withoutControls } from '../../codec/text.ts';
import type { LookupResult } from '../../engine/result.ts';
import type { Palette } from '../palette.ts';
import { serverText } from './lookup.ts';

/** What each server of a zone said. Where they differ, a ! marks the records that not all of them have. */
export function agreementText(zone: Name, results: LookupResult[], opinions: Opinion[], palette: Palette): string {
  const failures = results.filter(({ error }) => error);
  const servers = `${plural(results.length - failures.length, 'server')} of ${nameToText(zone)}`;
  let text = '';
  if (opinions.length > 1)
    text += `${palette.bad(`;; ${servers} DISAGREE: there are ${opinions.length} different answers`)}\n`;
  else if (opinions.length === 1)
    text += `${palette.good(`;; ${servers} ${results.length - failures.length === 1 ? 'answered' : 'agree'}`)}\n`;
  const sets = opinions.map(({ records }) => new Set(records));
  for (const { status, records, results: holders } of opinions) {
    text += `\n${holders.map(({ route }) => `${palette.heading(`;; ${route && serverText(route)}:`)} ${status}\n`).join('')}`;
    for (const record of records)
      text += sets.every((set) => set.has(record)) ? `  ${record}\n` : `${palette.warning(`! ${record}`)}\n`;
    if (records.length === 0) text += '  no answer records\n';
  }
  for (const { route, error } of failures) {
    text += `\n${palette.bad(`;; ${route ? `${serverText(route)}: ` : ''}${withoutControls(`${error?.message}`)}`)}\n`;
  }
  return `${text}\n`;
}
