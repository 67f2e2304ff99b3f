// What a capture shows of one server. Nothing here is a judgement.
import type { Question } from '../../codec/message.ts';
import type { Endpoint } from '../../net/route.ts';
import type { SentQuery } from '../sighting.ts';

const FRAMES_KEPT = 20;
/** Up to this many replies the median is exact; beyond, it is that of an even sample. */
const TIMES_KEPT = 501;

/** What plain DNS carries, what no path fragments, and what fills an Ethernet frame over IPv6. */
export const SIZE_STEPS = [512, 1232, 1452] as const;

/** Multicast and broadcast. */
const GROUP_ADDRESS = /^(ff[0-9a-f]{2}:|2(2[4-9]|3\d)\.|255\.255\.255\.255$)/;

/** How often something was seen, and its first frames. */
export class Evidence {
  count = 0;
  frames: number[] = [];
  /** From the first case: what was asked, and the sizes that were involved. */
  example: { question?: Question | undefined; size?: number; offer?: number } = {};

  add(frames: number[], example: Evidence['example'] = {}, count = 1): void {
    if (this.frames.length === 0) this.example = example;
    this.count += count;
    if (this.frames.length < FRAMES_KEPT) this.frames = this.frames.concat(frames.slice(0, FRAMES_KEPT));
  }
}

export type Topic =
  /** Queries with no reply, well before the end. */
  | 'silent'
  /** The same, and the client asked again. */
  | 'silentRetried'
  | 'udpRefused'
  /** Replies of which only some fragments came, the first among them. */
  | 'partial'
  /** The same, and the client then did what only a loss explains. */
  | 'partialMissed'
  /** The same, and the client asked the same again later. */
  | 'partialAskedAgain'
  /** Silent queries whose answer is known to be over that size, and to have come another way. */
  | `silentOver${(typeof SIZE_STEPS)[number]}`
  /** Silent queries whose small answer came when less was offered. */
  | 'silentAtOffer'
  /** FORMERR or NOTIMP, with no OPT, to a query that had one. */
  | 'ednsRejected'
  /** Silence that the answer's size does not explain, or a rejection that has an OPT itself. */
  | 'ednsFailed'
  /** The same, and that question was answered without EDNS. */
  | 'ednsFailedAlone'
  | 'plainAnswered'
  /** The TCP topics count only what follows a reply with TC. */
  | 'tcpRefused'
  | 'tcpSynIgnored'
  | 'tcpQueryIgnored'
  | 'cut'
  | 'oversize';

const NO_EVIDENCE: Readonly<Evidence> = new Evidence();

export class ServerFacts implements Endpoint {
  readonly address: string;
  readonly port: number;
  queries = 0;
  answered = 0;
  truncated = 0;
  fragmented = 0;
  largestReply: number | null = null;
  /** Whether any reply, or any part of one, was seen. */
  isHeard = false;
  isTransportPort = false;
  /** Kept apart from their stories, which a flood may push out before their silence is known. */
  readonly firstQueries: SentQuery[] = [];
  /** UDP replies that came whole and were over each of SIZE_STEPS. */
  readonly deliveredOver: number[] = SIZE_STEPS.map(() => 0);
  reassembled = 0;
  missingFragments = 0;
  largestOfferAnswered = 0;
  ednsAnswered = 0;
  /** How many different questions `ednsFailed` is about. */
  ednsFailedQuestions = 0;
  plainSilent = 0;
  tcpAccepted = 0;
  /** Connections on which it sent data. */
  tcpServed = 0;
  /** With or without a TC before. */
  tcpRefusals = 0;
  private readonly evidence: Partial<Record<Topic, Evidence>> = {};
  private readonly times: number[] = [];
  private timesSeen = 0;

  constructor({ address, port }: Endpoint) {
    this.address = address;
    this.port = port;
  }

  /** Replies to a group come from its members' own addresses. */
  get isMute(): boolean {
    return !this.isHeard && !GROUP_ADDRESS.test(this.address);
  }

  get medianMs(): number | null {
    const sorted = this.times.toSorted((a, b) => a - b);
    const [lower, upper] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
    return lower === undefined || upper === undefined ? null : (lower + upper) / 2;
  }

  seen(topic: Topic): Readonly<Evidence> {
    return this.evidence[topic] ?? NO_EVIDENCE;
  }

  note(topic: Topic, ...what: Parameters<Evidence['add']>): void {
    this.evidence[topic] ??= new Evidence();
    this.evidence[topic].add(...what);
  }

  /** Reservoir sampling, with a multiplicative hash for chance so that a file always gives the same figure. */
  noteTime(ms: number): void {
    const count = ++this.timesSeen;
    const chance = (Math.imul(Math.imul(count, count) ^ (count >>> 3), 0x9e3779b1) >>> 0) / 2 ** 32;
    const slot = count <= TIMES_KEPT ? count - 1 : Math.floor(chance * count);
    if (slot < TIMES_KEPT) this.times[slot] = ms;
  }
}
