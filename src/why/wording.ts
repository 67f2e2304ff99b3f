// Small pieces of the sentences and commands in findings.

import { questionWords } from '../codec/command-words.ts';
import { type Name, nameToText, ROOT } from '../codec/name.ts';
import { types } from '../codec/rdata/types.ts';
import { plural } from '../codec/text.ts';
import type { SetName } from '../dnssec/record-set.ts';

/** Gives the words that aim edig at a server, such as "edig @192.0.2.1", or with none at the user's own resolver. */
export type Aim = (address?: string) => string;

const ITEMS_SHOWN = 4;

/** The command that puts a question to an authoritative server. */
export function askCommand(aim: Aim, address: string | undefined, set: SetName, more = ''): string {
  return `${aim(address)} ${questionWords(set)} +norec ${more}`.trimEnd();
}

export function setText({ name, type }: SetName): string {
  return `${nameToText(name)} ${types.nameOf(type)}`;
}

export function zoneText(zone: Name): string {
  return zone === ROOT ? 'the root zone' : nameToText(zone);
}

export function capitalised(text: string): string {
  return text.replace(/^(the|a|its|no)\b/, (word) => word.charAt(0).toUpperCase() + word.slice(1));
}

/** "a, b and c", cut short if it is long. */
export function listed(items: (string | number)[]): string {
  const all = [...new Set(items)];
  const shown =
    all.length > ITEMS_SHOWN ? [...all.slice(0, ITEMS_SHOWN - 1), `${all.length - ITEMS_SHOWN + 1} more`] : all;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : `${shown[0] ?? 'none'}`;
}

export function keysText(tags: number[]): string {
  return tags.length === 0 ? 'no such key' : `${new Set(tags).size > 1 ? 'keys' : 'key'} ${listed(tags)}`;
}

export function roughDuration(seconds: number): string {
  if (seconds >= 2 * 86400) return plural(Math.round(seconds / 86400), 'day');
  if (seconds >= 2 * 3600) return plural(Math.round(seconds / 3600), 'hour');
  return seconds >= 120 ? plural(Math.round(seconds / 60), 'minute') : plural(seconds, 'second');
}

export function timeText(seconds: number): string {
  return `${new Date(seconds * 1000).toISOString().replace(/T(\d\d:\d\d).*/, ' $1')} UTC`;
}

/** "2026-12-18 09:00 UTC, 2 days ago" */
export function whenText(time: number, now: number): string {
  const span = roughDuration(Math.abs(time - now));
  return `${timeText(time)}, ${time < now ? `${span} ago` : `in ${span}`}`;
}

export function groupBy<T, K>(items: T[], keyOf: (item: T) => K): T[][] {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
