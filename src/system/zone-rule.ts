// A time zone as the TZ variable gives it, such as CET-1CEST,M3.5.0,M10.5.0/3 (POSIX §8.3; RFC 8536 §3.3.1).
import type { LocalTime } from '../print/text/lookup.ts';

const NAME = '([A-Za-z]{3,}|<[^>]+>)';
const TIME = '([+-]?\\d+(?::\\d+){0,2})';
const RULE = new RegExp(`^${NAME}${TIME}(?:${NAME}${TIME}?)?`);
/** What the C library takes for a summer time that has no dates. */
const [AMERICAN_START, AMERICAN_END] = ['M3.2.0', 'M11.1.0'];
const MINUTE_MS = 60_000;

function minutesIn(time: string, mostHours = Number.POSITIVE_INFINITY, mostMinutes = mostHours): number {
  const [hours = 0, minutes = 0] = time.replace(/^[+-]/, '').split(':').map(Number);
  return (time.startsWith('-') ? -1 : 1) * (Math.min(hours, mostHours) * 60 + Math.min(minutes, mostMinutes));
}

/** TZ counts westward, and the C library caps its hours and minutes. */
function offsetIn(west: string): number {
  return 0 - minutesIn(west, 24, 59);
}

/** The start of the day that Mm.w.d, Jn or n names, with local time read as UTC. */
function dayIn(year: number, date: string): number {
  const [number = 0, week = 1, weekday = 0] = date.replace(/^[MJ]/, '').split('.').map(Number);
  // Jn never counts 29 February.
  if (date.startsWith('J')) return number < 60 ? Date.UTC(year, 0, number) : Date.UTC(year, 2, number - 59);
  if (!date.startsWith('M')) return Date.UTC(year, 0, number + 1);
  const first = 1 + ((weekday - new Date(Date.UTC(year, number - 1)).getUTCDay() + 7) % 7);
  const day = first + (week - 1) * 7;
  // The fifth week is the last.
  return Date.UTC(year, number - 1, day > new Date(Date.UTC(year, number, 0)).getUTCDate() ? day - 7 : day);
}

function momentOf(change: string, year: number, offsetMinutes: number): number {
  const [date = '', time = '2'] = change.split('/');
  return dayIn(year, date) + (minutesIn(time) - offsetMinutes) * MINUTE_MS;
}

/** Undefined if `rule` is not one. */
export function localTimeBy(rule: string, epochMs: number): LocalTime | undefined {
  const [, standardName, west = '', summerName, summerWest] = RULE.exec(rule) ?? [];
  if (!standardName) return undefined;
  const timeIn = (name: string, offsetMinutes: number): LocalTime => ({
    epochMs,
    offsetMinutes,
    zone: name.startsWith('<') ? name.slice(1, -1) : name,
  });
  const standard = offsetIn(west);
  if (!summerName) return timeIn(standardName, standard);

  const summer = summerWest ? offsetIn(summerWest) : standard + 60;
  const [, start, end] = rule.split(',');
  const year = new Date(epochMs + standard * MINUTE_MS).getUTCFullYear();
  const from = momentOf(start || AMERICAN_START, year, standard);
  const until = momentOf(end || AMERICAN_END, year, summer);
  const isSummer = from < until ? epochMs >= from && epochMs < until : epochMs >= from || epochMs < until;
  return isSummer ? timeIn(summerName, summer) : timeIn(standardName, standard);
}
