import { resolve } from 'node:path';
import type { LocalTime } from '../../print/text/lookup.ts';
import { readSmallFile } from './text-file.ts';

const ZONE_NAME = '([A-Za-z]{3,}|<[^>]+>)';
const POSIX_RULE = new RegExp(`^${ZONE_NAME}([+-]?)(\\d+)(?::(\\d+))?(?::\\d+)?${ZONE_NAME}?`);

/** A zone file ends with a rule in the form of the TZ variable (RFC 8536 §3.3). */
function ruleFor(tz: string | undefined): string {
  if (tz === '') return 'UTC0';
  const name = tz?.replace(/^:/, '');
  try {
    const file = readSmallFile(name ? resolve('/usr/share/zoneinfo', name) : '/etc/localtime');
    return file.toString('latin1').trimEnd().split('\n').at(-1) ?? '';
  } catch {
    return name ?? '';
  }
}

function numericZone(offsetMinutes: number): string {
  if (offsetMinutes === 0) return 'UTC';
  const size = Math.abs(offsetMinutes);
  return `${offsetMinutes < 0 ? '-' : '+'}${`${Math.floor(size / 60) * 100 + (size % 60)}`.padStart(4, '0')}`;
}

/** Names the zone as the C library does. Intl would take 30 ms to load, and calls most zones "GMT+1" or the like. */
export function localTimeIn(tz: string | undefined): (epochMs: number) => LocalTime {
  let rule: string[] | undefined;
  return (epochMs) => {
    rule ??= POSIX_RULE.exec(ruleFor(tz)) ?? [];
    const [, standard, sign, hours, minutes = 0, summer] = rule;
    const standardOffset = (sign === '-' ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) || 0;
    const offsetMinutes = standard && !summer ? standardOffset : -new Date(epochMs).getTimezoneOffset();
    const name = offsetMinutes === standardOffset ? standard : Math.abs(offsetMinutes - standardOffset) <= 60 && summer;
    return { epochMs, offsetMinutes, zone: name ? name.replace(/[<>]/g, '') : numericZone(offsetMinutes) };
  };
}
