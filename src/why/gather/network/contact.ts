// All traffic to one address, within what a guest may ask of it.
import { CLASSIC_UDP_SIZE } from '../../../codec/message.ts';
import { CLASS } from '../../../codec/registry.ts';
import type { SetName } from '../../../dnssec/record-set.ts';
import { buildQuery, type Query } from '../../../engine/query.ts';
import { type QuerySettings, routeTo } from '../../../engine/request.ts';
import type { Route } from '../../../net/route.ts';
import type { Exchange, Way } from '../../transcript.ts';
import { Line } from './line.ts';
import type { Outpost } from './outpost.ts';
import { Pace } from './pace.ts';
import { Seats } from './seats.ts';

const WAY_SETTINGS: Record<Way, Partial<QuerySettings>> = {
  udp: {},
  large: { udpSize: 4096 },
  small: { udpSize: CLASSIC_UDP_SIZE },
  tcp: { protocol: 'tcp' },
  plain: { ednsVersion: null },
  'plain-tcp': { ednsVersion: null, protocol: 'tcp' },
  cookie: { cookie: true },
};

const FIRST_GUESS_MS = 160;
const FRESH_QUERIES = 48;
const CONNECTIONS = 3;

/** Something that showed of the address, and until when it is believed. */
export interface Memory {
  exchanges: Exchange[];
  until: number;
}

export class Contact {
  readonly outpost: Outpost;
  readonly address: string;
  readonly pace: Pace;
  /** For queries whose reply is not yet due. */
  readonly window = new Seats(FRESH_QUERIES);
  readonly connections = new Seats(CONNECTIONS);
  /** By zone and type, since the last reply of any kind: a load balancer may ignore one and answer another. */
  readonly silences = new Map<string, Memory>();
  /** When it first replies. */
  readonly heard: Promise<void>;
  lastHeardAt = Number.NEGATIVE_INFINITY;
  lastHeardOverTcpAt = Number.NEGATIVE_INFINITY;
  /** A connection that never opened, while datagrams got through. */
  tcpSilence: Memory | undefined;
  private readonly settings: QuerySettings;
  private onHeard = (): void => undefined;
  private roundTripMs: number | undefined;
  private line: Line | undefined;

  constructor(outpost: Outpost, address: string, settings: QuerySettings) {
    this.outpost = outpost;
    this.address = address;
    this.settings = settings;
    this.pace = new Pace(outpost.clock);
    this.heard = new Promise((resolve) => {
      this.onHeard = resolve;
    });
  }

  /** How long a reply may take with nothing amiss. Every wait is that much longer. */
  get expectedMs(): number {
    const { leastRoundTripMs, patienceMs } = this.outpost;
    // One that has not replied yet is likely further off than the nearest.
    const guessMs = leastRoundTripMs === undefined ? FIRST_GUESS_MS : 1.5 * leastRoundTripMs;
    return Math.min(1.25 * (this.roundTripMs ?? guessMs), patienceMs);
  }

  private settingsFor(way: Way): QuerySettings {
    return way === 'udp' ? this.settings : { ...this.settings, ...WAY_SETTINGS[way] };
  }

  route(way: Way): Route {
    return routeTo({ address: this.address, host: this.address }, this.settingsFor(way));
  }

  query({ name, type }: SetName, way: Way, id: number): Query {
    const server = { address: this.address, host: this.address };
    const settings = this.settingsFor(way);
    return buildQuery(this.outpost.engine, { question: { name, type, class: CLASS.IN }, server, settings }, id);
  }

  freeLine(): Line {
    if (!this.line?.hasRoom) this.line = new Line(this.outpost, this.route('udp'));
    return this.line;
  }

  /** `roundTripMs` is that of a datagram. */
  noteReply(roundTripMs?: number): void {
    const { outpost } = this;
    if (!Number.isFinite(this.lastHeardAt)) this.onHeard();
    this.lastHeardAt = outpost.clock.now();
    if (this.silences.size > 0) this.silences.clear();
    if (roundTripMs === undefined) return;
    this.roundTripMs = ((this.roundTripMs ?? roundTripMs) * 3 + roundTripMs) / 4;
    outpost.leastRoundTripMs = Math.min(outpost.leastRoundTripMs ?? roundTripMs, roundTripMs);
  }
}
