import { questionWords } from '../codec/command-words.ts';
import type { Question } from '../codec/message.ts';
import type { Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { EDNS_FLAG, FLAG, UNKNOWN_EDNS_FLAGS } from '../codec/registry.ts';
import { hex16 } from '../codec/text.ts';
import type { Engine } from '../engine/engine.ts';
import { buildQuery } from '../engine/query.ts';
import { type Ask, DEFAULT_QUERY, type MessageSettings, type QuerySettings } from '../engine/request.ts';
import type { Probe, Prober } from './prober.ts';

/** How a probe differs from a bare query with no EDNS. */
export type Variation = Partial<MessageSettings>;

/** The server under test, and what is known of it before the checks start. */
export interface Target {
  engine: Engine;
  prober: Prober;
  /** The user's own question and settings. */
  ask: Ask;
  zone: Name;
  isResolver: boolean;
  /** Only one probe may be in flight. */
  isAlone: boolean;
  /** The words that aim edig at this server, such as "edig @192.0.2.1". */
  command: string;
}

export const EDNS: Variation = { ednsVersion: 0 };

/** The same target with less time for each probe, and with nothing measured yet. */
export function within(target: Target, budgetMs: number): Target {
  return { ...target, prober: target.prober.within(budgetMs) };
}

/** Asks about all the items at once or, where the target wants that, in turn. */
export async function askEach<T, R>({ isAlone }: Target, items: T[], ask: (item: T) => Promise<R>): Promise<R[]> {
  if (!isAlone) return Promise.all(items.map(ask));
  const results: R[] = [];
  for (const item of items) results.push(await ask(item));
  return results;
}

export function apexQuestion({ zone, ask }: Target, type: number = TYPE.SOA): Question {
  return { name: zone, type, class: ask.question.class };
}

/**
 * The type to ask for in a query that a forwarder may treat one way from its cache, and another when it passes it on.
 * dnsmasq holds an SOA only at times, but always the apex's address or the lack of one.
 */
export function steadyType({ isResolver }: Target): number {
  return isResolver ? TYPE.A : TYPE.SOA;
}

export function optionsFor({ ask, isResolver }: Target, variation: Variation): QuerySettings {
  const { port, source, proxy, timeoutMs, tries, pageCode } = ask.settings;
  const flags = (variation.flags ?? 0) | (isResolver && !variation.headerOnly ? FLAG.rd : 0);
  return {
    ...DEFAULT_QUERY,
    ednsVersion: null,
    cookie: false,
    port,
    source,
    proxy,
    timeoutMs,
    tries,
    pageCode,
    ...variation,
    flags,
  };
}

export function probeFor(target: Target, question: Question, variation: Variation): Probe {
  const ask = { question, server: target.ask.server, settings: optionsFor(target, variation) };
  return (id) => buildQuery(target.engine, ask, id).wire;
}

function headerWords({ flags, opcode, headerOnly }: QuerySettings): (string | false)[] {
  return [
    !(flags & FLAG.rd) && '+norec',
    !(flags & FLAG.ad) && '+noad',
    (flags & FLAG.cd) !== 0 && '+cd',
    ...(['aa', 'ra', 'tc', 'z'] as const).map((bit) => (flags & FLAG[bit]) !== 0 && `+${bit}flag`),
    opcode !== 0 && `+opcode=${opcode}`,
    headerOnly && '+header-only',
  ];
}

function ednsWords(settings: QuerySettings): (string | false)[] {
  const { ednsVersion, ednsFlags, udpSize } = settings;
  if (ednsVersion === null) return ['+noedns'];
  return [
    settings.cookie ? '+nobadcookie' : '+nocookie',
    ednsVersion > 0 && `+edns=${ednsVersion} +noednsneg`,
    udpSize !== DEFAULT_QUERY.udpSize && `+bufsize=${udpSize}`,
    (ednsFlags & EDNS_FLAG.do) !== 0 && '+dnssec',
    (ednsFlags & UNKNOWN_EDNS_FLAGS) !== 0 && `+ednsflags=0x${hex16(ednsFlags & UNKNOWN_EDNS_FLAGS)}`,
    settings.nsid && '+nsid',
    settings.subnet !== null && '+subnet=0',
    settings.expire && '+expire',
    settings.keepalive && '+keepalive',
    ...settings.extraOptions.map(({ code }) => `+ednsopt=${code}`),
  ];
}

/** The edig command that sends the same query as `probeFor`. */
export function repeatCommand(target: Target, question: Question, variation: Variation, ...more: string[]): string {
  const settings = optionsFor(target, variation);
  return [target.command, questionWords(question), ...headerWords(settings), ...ednsWords(settings), ...more]
    .filter(Boolean)
    .join(' ');
}
