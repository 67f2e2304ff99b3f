import { decodeMessage } from '../codec/decode.ts';
import { type DecodedMessage, HEADER_BYTES, hasFlag } from '../codec/message.ts';
import { type Channel, isSilence, type Silence, TIMED_OUT } from '../engine/channel.ts';
import type { Engine } from '../engine/engine.ts';

import type { Route } from '../net/route.ts';

/** A query's bytes, for any ID. */
export type Probe = (id: number) => Buffer;
export type Heard = DecodedMessage | Silence;

const FIRST_RESEND_MS = 100;
/** Nine sends all fail less than once in a million, with one packet in ten lost each way. */
const LEAST_SENDS = 9;
const TRAIN_LENGTH = 12;
/** Chance can hold up a reply in one train, so two must show it, of this many at most. */
const MOST_TRAINS = 5;
/** A busy server swaps replies by less than this; a path that reorders does so by more. */
const REORDER_GAP_MS = 10;

export function isReply(heard: Heard): heard is DecodedMessage {
  return !isSilence(heard);
}

export function silenceText(silence: Silence): string {
  return silence === TIMED_OUT ? 'no reply' : silence.reason;
}

/** Why a packet cannot be the reply to a query with one of these IDs. */
function flawIn(message: DecodedMessage, ids: number[]): string | undefined {
  if (message.wire.length < HEADER_BYTES) return 'less than a header';
  if (!ids.includes(message.id)) return 'the wrong ID';
  return hasFlag(message, 'qr') ? undefined : 'QR clear';
}

/** Sends any bytes to one server, matching replies by ID alone so that a check sees even a wrong one. */
export class Prober {
  /** Of the UDP probes that were answered in the end: the packets sent, those with no reply, and the waits. */
  readonly path: { sent: number; lost: number; fastestMs: number; slowestMs: number };
  /** What was wrong with the packets that came but were no reply. */
  readonly strayFlaws = new Set<string>();
  readonly budgetMs: number;
  private readonly engine: Engine;
  private readonly route: Route;
  private readonly tries: number;
  private readonly channels = new Set<Channel>();
  private readonly parent: Prober | undefined;
  private wasClosed = false;

  constructor(engine: Engine, route: Route, budgetMs: number, tries: number, parent?: Prober) {
    this.engine = engine;
    this.route = route;
    this.tries = tries;
    this.budgetMs = budgetMs;
    this.parent = parent;
    this.path = parent?.path ?? { sent: 0, lost: 0, fastestMs: Number.POSITIVE_INFINITY, slowestMs: 0 };
  }

  /** A prober that waits no longer than this. It shares what is learnt of the path, and closes with this one. */
  within(budgetMs: number): Prober {
    return new Prober(this.engine, this.route, Math.min(budgetMs, this.budgetMs), this.tries, this);
  }

  private get lineage(): Prober[] {
    return [this, ...(this.parent?.lineage ?? [])];
  }

  private get isClosed(): boolean {
    return this.wasClosed || (this.parent?.isClosed ?? false);
  }

  get roundTripMs(): number {
    return this.path.fastestMs;
  }

  async using<T>(route: Partial<Route>, use: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = this.engine.connections.own({ ...this.route, ...route });
    for (const { channels } of this.lineage) channels.add(channel);
    try {
      return await use(channel);
    } finally {
      channel.close();
      for (const { channels } of this.lineage) channels.delete(channel);
    }
  }

  /** Sends with an ID that is not yet in `ids`, and adds it there. */
  send(channel: Channel, probe: Probe, ids: number[]): void {
    let id = this.engine.random.u16();
    while (ids.includes(id)) id = (id + 1) & 0xffff;
    ids.push(id);
    channel.send(probe(id));
  }

  async hear(channel: Channel, ids: number[], deadline: number): Promise<Heard> {
    if (this.isClosed) return TIMED_OUT;
    return channel.receive(deadline, (wire) => {
      const message = decodeMessage(wire);
      const flaw = flawIn(message, ids);
      if (flaw) this.strayFlaws.add(flaw);
      return flaw ? undefined : message;
    });
  }

  private get patienceMs(): number {
    return FIRST_RESEND_MS + (Number.isFinite(this.roundTripMs) ? 2 * this.roundTripMs : 0);
  }

  /** Long enough for a server that is known to answer. */
  get briefMs(): number {
    return 3 * (FIRST_RESEND_MS + this.path.slowestMs);
  }

  /** Sends again early and often, so that chance loss is never taken for a server that ignores the query. */
  udp(probe: Probe, budgetMs: number = this.budgetMs): Promise<Heard> {
    const { clock } = this.engine;
    const deadline = clock.now() + budgetMs;
    return this.using({ protocol: 'udp' }, async (channel) => {
      const ids: number[] = [];
      const sentAt: number[] = [];
      for (let waitMs = this.patienceMs; !this.isClosed && clock.now() < deadline; waitMs *= 2) {
        sentAt.push(clock.now());
        this.send(channel, probe, ids);
        const heard = await this.hear(
          channel,
          ids,
          Math.min(clock.now() + Math.min(waitMs, budgetMs / LEAST_SENDS), deadline),
        );
        if (heard === TIMED_OUT) continue;
        if (isReply(heard)) {
          const answered = ids.indexOf(heard.id);
          // A query that went only just before may yet be answered.
          const lost = sentAt.slice(0, answered).filter((at) => clock.now() - at >= FIRST_RESEND_MS).length;
          this.path.sent += lost + 1;
          this.path.lost += lost;
          const tookMs = clock.now() - (sentAt[answered] as number);
          this.path.fastestMs = Math.min(this.path.fastestMs, tookMs);
          this.path.slowestMs = Math.max(this.path.slowestMs, tookMs);
        }
        return heard;
      }
      return TIMED_OUT;
    });
  }

  /** TCP resends for itself, so this tries again only after a connection that fails outright. */
  async tcp(probe: Probe, route: Partial<Route> = {}): Promise<Heard> {
    const deadline = this.engine.clock.now() + this.budgetMs;
    for (let triesLeft = this.tries; ; ) {
      const heard = await this.using({ ...route, protocol: 'tcp' }, (channel) => {
        const ids: number[] = [];
        this.send(channel, probe, ids);
        return this.hear(channel, ids, deadline);
      });
      if (heard === TIMED_OUT || isReply(heard) || --triesLeft <= 0) return heard;
    }
  }

  /** What was heard or, if that has TC, the reply over TCP where one comes. */
  async whole(probe: Probe, heard: Heard): Promise<Heard> {
    if (!isReply(heard) || !hasFlag(heard, 'tc')) return heard;
    const overTcp = await this.tcp(probe);
    return isReply(overTcp) ? overTcp : heard;
  }

  async reorders(probe: Probe): Promise<boolean> {
    for (let train = 0, seen = 0; train < MOST_TRAINS; train++) {
      const gaps = await this.overtakingGaps(probe);
      if (gaps.length === 0) break;
      if (Math.max(...gaps) >= REORDER_GAP_MS && ++seen === 2) return true;
    }
    return false;
  }

  /** Sends a train of queries from one socket, and gives by how many ms any reply overtook an earlier one. */
  private overtakingGaps(probe: Probe): Promise<number[]> {
    const { clock } = this.engine;
    return this.using({ protocol: 'udp' }, async (channel) => {
      const ids: number[] = [];
      while (ids.length < TRAIN_LENGTH) this.send(channel, probe, ids);
      const deadline = clock.now() + this.patienceMs;
      const arrivals: { place: number; at: number }[] = [];
      while (arrivals.length < TRAIN_LENGTH) {
        const heard = await this.hear(channel, ids, deadline);
        if (!isReply(heard)) break;
        arrivals.push({ place: ids.indexOf(heard.id), at: clock.now() });
      }
      return arrivals.flatMap((late, index) =>
        arrivals.slice(0, index).flatMap(({ place, at }) => (place > late.place ? late.at - at : [])),
      );
    });
  }

  /** Ends every probe that is still waiting. */
  close(): void {
    this.wasClosed = true;
    for (const channel of this.channels) channel.close();
  }
}
