// A transcript, indexed for the judge.
import { joined } from '../codec/lists.ts';
import type { DecodedMessage } from '../codec/message.ts';
import { type Name, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import type { Anchors } from '../dnssec/anchors.ts';
import { labelCount, namesBetween } from '../dnssec/canonical.ts';
import type { SetName } from '../dnssec/record-set.ts';
import type { Step } from '../dnssec/steps.ts';
import { type Aim, type AimWords, aimWith } from './aim.ts';
import type { Manner } from './manners.ts';
import type {
  HostLookup,
  Inquiry,
  Outcome,
  ResolverExchange,
  ResolverTranscript,
  Transcript,
  ZoneTranscript,
} from './transcript.ts';
import { groupBy } from './wording.ts';

export const LIMITS = {
  nameServers: 20,
  addresses: 40,
  sampledAddresses: 3,
  fewAddresses: 4,
  labels: 8,
  /** Enough for any name under ip6.arpa. */
  deepLabels: 34,
  depth: 4,
  /** Followed from one name, where servers or replies differ. */
  aliasTargets: 4,
  /** Zones that are walked because a name server's name lies in them. */
  hosters: 4,
  questions: 3000,
  /** Names that a service leads to, and the questions that each adds to the limit. */
  leads: 100,
  questionsPerLead: 100,
  unansweredPackets: 3500,
} as const;

export const ADDRESS_TYPES: number[] = [TYPE.A, TYPE.AAAA];
/** Every resolver holds this, so its reply tells a resolver's fault from a name's. */
export const CONTROL: SetName = { name: ROOT, type: TYPE.NS };
/** A time of judging that is nearer to the run's than this is no forecast. */
const SAME_TIME_SECONDS = 30;

/** One server's answer. */
export interface Said {
  address: string;
  step: Step;
  isAuthoritative: boolean;
  /** Without EDNS a reply can hold no signatures, and their absence says nothing more. */
  hasEdns: boolean;
  /** It comes from a zone further down, which the server holds too. */
  isFromBelow?: boolean;
}

export interface ZoneFacts {
  name: Name;
  /** Each address, with the names that it goes by. */
  servers: Map<string, Name[]>;
  /** The addresses among them that were named with @. */
  given: string[];
  unasked: string[];
  hosts: Map<Name, HostLookup>;
  /** By `questionKey`, one for each server. */
  inquiries: Map<string, Inquiry[]>;
  samples: Inquiry[];
  /** What each list of `inquiries` amounts to, once that has been read. */
  answers: Map<Inquiry[], Said[]>;
}

export interface Facts extends Omit<Transcript, 'zones' | 'anchors' | 'aim' | 'followed'> {
  zones: Map<Name, ZoneFacts>;
  anchors: Anchors;
  aim: Aim;
  aimWords: AimWords;
  /** By `questionKey`. */
  followed: Set<string>;
}

export function questionKey({ name, type }: SetName): string {
  return `${type} ${name}`;
}

function zoneFacts({ name, servers, unasked, hosts, inquiries, samples }: ZoneTranscript): ZoneFacts {
  const groups = groupBy(inquiries, ({ question }) => questionKey(question));
  return {
    name,
    servers: new Map(servers.map(({ address, names }) => [address, names])),
    given: servers.filter(({ isGiven }) => isGiven).map(({ address }) => address),
    unasked,
    hosts: new Map(hosts.map((host) => [host.name, host])),
    inquiries: new Map(groups.map((same) => [questionKey((same[0] as Inquiry).question), same])),
    samples,
    answers: new Map(),
  };
}

export function factsOf(transcript: Transcript): Facts {
  return {
    aimWords: transcript.aim,
    ...transcript,
    zones: new Map(transcript.zones.map((zone) => [zone.name, zoneFacts(zone)])),
    anchors: new Map(transcript.anchors.map(({ zone, ds }) => [zone, ds])),
    aim: aimWith(transcript.aim),
    followed: new Set(transcript.followed.map(questionKey)),
  };
}

export function inquiriesFor(zone: ZoneFacts, name: Name, type: number): Inquiry[] {
  return zone.inquiries.get(questionKey({ name, type })) ?? [];
}

export function allInquiries({ inquiries }: ZoneFacts): Inquiry[] {
  return joined(inquiries.values());
}

/** Undefined if it was not asked, or not waited for. */
export function resolverExchange(
  { exchanges }: ResolverTranscript,
  { name, type }: SetName,
  manner: Manner,
): ResolverExchange | undefined {
  return exchanges.find((each) => each.manner === manner && each.question.name === name && each.question.type === type);
}

export function resolverOutcome(
  resolver: ResolverTranscript,
  question: SetName,
  manner: Manner,
): ResolverExchange['outcome'] | undefined {
  return resolverExchange(resolver, question, manner)?.outcome;
}

export function isForecast({ judgedAt, startedAt }: Facts): boolean {
  return Math.abs(judgedAt - startedAt) > SAME_TIME_SECONDS;
}

export function isReply(outcome: Outcome | ResolverExchange['outcome'] | undefined): outcome is DecodedMessage {
  return outcome !== undefined && 'wire' in outcome;
}

/** The root and the top-level zones, which have many servers and seldom a fault. */
export function isTopLevel(zone: Name): boolean {
  return labelCount(zone) <= 1;
}

/** Where a zone below `zone` could start on the way to the question. A DS set lies above its own name's cut. */
export function possibleCuts(zone: Name, { name, type }: SetName): Name[] {
  return namesBetween(zone, name).filter((label) => type !== TYPE.DS || label !== name);
}
