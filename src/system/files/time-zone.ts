import { resolve } from 'node:path';
import { Reader } from '../../codec/reader.ts';
import type { LocalTime } from '../../print/text/lookup.ts';
import { localTimeBy } from '../zone-rule.ts';
import { readSmallFile } from './text-file.ts';

type Zone = (epochMs: number) => LocalTime | undefined;

const COUNTS_AT = 20;
const TYPE_BYTES = 6;

/** RFC 8536 §3.1, §3.2: a header and its data, of which the times of change, their types and the types' names serve. */
function readBlock(reader: Reader, timeBytes: number): { times: Buffer; kinds: Buffer; types: Buffer; names: string } {
  reader.take(COUNTS_AT);
  const [universals = 0, standards = 0, leaps = 0, changes = 0, types = 0, letters = 0] = Array.from(
    { length: 6 },
    () => reader.u32(),
  );
  const block = {
    times: reader.bytes(changes * timeBytes),
    kinds: reader.bytes(changes),
    types: reader.bytes(types * TYPE_BYTES),
    names: reader.string(letters),
  };
  reader.take(leaps * (timeBytes + 4) + standards + universals);
  return block;
}

/** A zone file lists its changes, and ends with the rule for all time after them (RFC 8536 §3.3). */
function zoneIn(file: Buffer): Zone {
  const reader = new Reader(file);
  readBlock(reader, 4);
  const { times, kinds, types, names } = readBlock(reader, 8);
  const rule = reader.string().trim();
  return (epochMs) => {
    let passed = kinds.length;
    while (passed > 0 && times.readBigInt64BE((passed - 1) * 8) > epochMs / 1000) passed--;
    const at = (kinds[passed - 1] ?? 0) * TYPE_BYTES;
    if (passed === kinds.length || at >= types.length) return localTimeBy(rule, epochMs);
    const [zone = ''] = names.slice(types[at + 5]).split('\0');
    return { epochMs, offsetMinutes: Math.trunc(types.readInt32BE(at) / 60), zone };
  };
}

function zoneFor(tz: string | undefined): Zone {
  const name = tz === '' ? 'UTC0' : tz?.replace(/^:/, '');
  try {
    return zoneIn(readSmallFile(name ? resolve('/usr/share/zoneinfo', name) : '/etc/localtime'));
  } catch {
    return (epochMs) => localTimeBy(name ?? '', epochMs);
  }
}

/** For a system with no zone files, such as Windows. */
function unnamedLocalTime(epochMs: number): LocalTime {
  const offsetMinutes = 0 - new Date(epochMs).getTimezoneOffset();
  const size = Math.abs(offsetMinutes);
  const digits = `${Math.floor(size / 60) * 100 + (size % 60)}`.padStart(4, '0');
  return { epochMs, offsetMinutes, zone: size === 0 ? 'UTC' : `${offsetMinutes < 0 ? '-' : '+'}${digits}` };
}

/**
 * Tells the time as the C library does. Intl would take 30 ms to load, calls most zones "GMT+1" or the like, and knows
 * neither rules nor paths in TZ.
 */
export function localTimeIn(tz: string | undefined): (epochMs: number) => LocalTime {
  let zone: Zone | undefined;
  return (epochMs) => {
    zone ??= zoneFor(tz);
    return zone(epochMs) ?? unnamedLocalTime(epochMs);
  };
}
