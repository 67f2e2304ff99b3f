import { hasFlag } from '../codec/message.ts';
import { rcodes } from '../codec/registry.ts';
import { type LookupResult, usableMessage } from '../engine/result.ts';
import { comparableAnswer } from './answers.ts';

/** One version of the answer, and the lookups that got it. */
export interface Opinion {
  status: string;
  records: string[];
  results: LookupResult[];
}

/** The different answers among the usable replies, the most common first. */
export function opinionsIn(results: LookupResult[]): Opinion[] {
  const opinions = new Map<string, Opinion>();
  for (const result of results) {
    const message = usableMessage(result);
    if (!message) continue;
    const status = `${rcodes.nameOf(message.rcode)}${hasFlag(message, 'aa') ? '' : ', not authoritative'}`;
    const records = comparableAnswer(message);
    const key = [status, ...records].join('\n');
    const opinion = opinions.get(key) ?? { status, records, results: [] };
    opinion.results.push(result);
    opinions.set(key, opinion);
  }
  return [...opinions.values()].sort((a, b) => b.results.length - a.results.length);
}
