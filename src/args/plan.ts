import { InputError } from '../codec/errors.ts';
import { toAsciiName } from '../codec/idn.ts';
import type { Question } from '../codec/message.ts';
import { type Name, parseName } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { CLASS, EDNS_FLAG, FLAG } from '../codec/registry.ts';
import { DNS64_NAME } from '../engine/dns64.ts';
import { isTransfer } from '../engine/request.ts';
import { searchCandidates } from '../engine/search.ts';
import type { Banner } from '../print/text/lookup.ts';
import type { ResolverConfig } from '../system/files/resolv-conf.ts';
import type { NamedLookup, ParsedLine } from './grammar.ts';
import type { Settings } from './settings.ts';

/** One name to look up, checked and ready to run. */
export interface Job {
  /** The name as typed, for messages. */
  name: string;
  question: Question;
  /** The names to try after the question's, each only if the last did not exist. */
  laterNames: Name[];
  settings: Settings;
  banner?: Pick<Banner, 'words' | 'short' | 'isBrief'> & { server: string | undefined };
}

type Conflict = [applies: (settings: Settings, question: Question) => unknown, message: (settings: Settings) => string];

const isZoneTransfer = (_: Settings, { type }: Question): boolean => type === TYPE.AXFR || type === TYPE.IXFR;
const protocolOption = ({ protocol }: Settings): string => `+${protocol === 'http' ? 'http-plain' : protocol}`;
const isEncrypted = ({ protocol }: Settings): boolean => protocol !== 'udp' && protocol !== 'tcp';

const CONFLICTS: Conflict[] = [
  [(s, q) => s.paging && isZoneTransfer(s, q), (s) => `+${s.paging} cannot carry a zone transfer`],
  [
    (s) => s.paging && s.protocol !== 'udp',
    (s) => `+${s.paging} works over UDP, and cannot go with ${protocolOption(s)}`,
  ],
  [(s) => s.paging && s.headerOnly, (s) => `+${s.paging} needs a question, and cannot go with +header-only`],
  [(s) => s.paging === 'page' && s.ednsVersion === null, () => '+page is an EDNS option, and cannot go with +noedns'],
  [(s) => s.paging === 'page' && s.tsigKey, () => '+page cannot go with a TSIG key; +transport can'],
  [(s) => s.pageTrace && !s.paging && s.mode !== 'check', () => '+pagetrace needs +page or +transport'],
  [
    (s) => s.mode === 'check' && isEncrypted(s),
    (s) => `+check tests UDP and TCP, and cannot go with ${protocolOption(s)}`,
  ],
  [(s) => s.mode === 'check' && s.tsigKey, () => '+check sends no signed queries, and cannot go with a TSIG key'],
  [
    (s) => s.mode === 'check' && s.source?.port,
    () => '+check sends many queries at once, and cannot go with a port in -b',
  ],
  [(s) => s.mode === 'check' && s.json === 'rfc8427', () => '+check has no RFC 8427 form; use +json'],
  [(s) => s.mode === 'check' && s.yaml && !s.json, () => '+check has no YAML form; use +json'],
  [(s, q) => s.mode !== 'lookup' && isZoneTransfer(s, q), (s) => `+${s.mode} cannot go with a zone transfer`],
  [
    (s, q) => (s.expectations.length > 0 || s.waitSeconds !== null) && isTransfer(q, s),
    () => '+expect and +wait judge one reply, and cannot go with a zone transfer',
  ],
  [
    (s) => s.waitSeconds !== null && s.mode !== 'lookup' && s.mode !== 'everyns',
    (s) => `+wait cannot go with +${s.mode}`,
  ],
  [(s) => isEncrypted(s) && !s.tls.cert !== !s.tls.key, () => '+tls-certfile and +tls-keyfile must be given together'],
];

/** dig asks for ANY and for transfers over TCP, for transfers without RD, and for IXFR without AD too. */
function settingsForType(settings: Settings, type: number): Settings {
  if (type !== TYPE.ANY && type !== TYPE.AXFR && type !== TYPE.IXFR) return settings;
  const keepsUdp = (settings.isProtocolSet || settings.paging !== null) && type !== TYPE.AXFR;
  const protocol = settings.protocol === 'udp' && !keepsUdp ? 'tcp' : settings.protocol;
  const cleared = (type === TYPE.ANY ? 0 : FLAG.rd) | (type === TYPE.IXFR ? FLAG.ad : 0);
  return { ...settings, protocol, flags: settings.flags & ~cleared };
}

/** As in dig, +dnssec, +bufsize and +subnet outrank even a later +noedns. */
function withNeededEdns(settings: Settings): Settings {
  const needsEdns = settings.ednsFlags & EDNS_FLAG.do || settings.isUdpSizeSet || settings.subnet;
  return settings.ednsVersion === null && needsEdns ? { ...settings, ednsVersion: 0 } : settings;
}

function namesFor(text: string, settings: Settings, resolver: ResolverConfig): Name[] {
  const ascii = settings.idnIn ? toAsciiName(text) : text;
  if (!settings.search) return [parseName(ascii)];
  const names = searchCandidates(ascii, {
    domains: settings.searchDomains ?? resolver.searchDomains,
    ndots: settings.ndots ?? resolver.ndots,
  });
  if (names.length > 1 && settings.mode !== 'lookup') {
    throw new InputError(
      `+${settings.mode} does not use the search list; give the full name, or end '${text}' with a dot`,
    );
  }
  return names;
}

function makeJob(lookup: NamedLookup, resolver: ResolverConfig): Job {
  const isDns64 = lookup.settings.mode === 'dns64prefix';
  const name = isDns64 ? DNS64_NAME : lookup.name;
  const type = isDns64 ? TYPE.AAAA : (lookup.settings.type ?? lookup.impliedType ?? TYPE.A);
  const settings = settingsForType(withNeededEdns(lookup.settings), type);
  const laterNames = namesFor(name, settings, resolver);
  const question = { name: laterNames.shift() as Name, type, class: settings.class ?? CLASS.IN };
  for (const [applies, message] of CONFLICTS) if (applies(settings, question)) throw new InputError(message(settings));
  return { name, question, laterNames, settings };
}

/** The same job for another name. */
export function renamed({ question, settings }: Job, name: string, resolver: ResolverConfig): Job {
  const laterNames = namesFor(name, settings, resolver);
  return {
    name,
    question: { name: laterNames.shift() as Name, type: question.type, class: question.class },
    laterNames,
    settings,
  };
}

/** With no name, dig asks for the root's name servers, whatever type was given. */
export function rootLookup(settings: Settings): NamedLookup {
  return { name: '.', settings: { ...settings, type: TYPE.NS } };
}

/** `words` are shown in the first job's banner. */
export function planLine(
  line: ParsedLine,
  lookups: NamedLookup[],
  words: string[],
  resolver: ResolverConfig,
  isBrief: boolean,
): Job[] {
  const jobs = lookups.map((lookup) => makeJob(lookup, resolver));
  const { isShown, short, server } = line.banner;
  if (jobs[0] && isShown) jobs[0].banner = { words, short, server, isBrief };
  return jobs;
}
