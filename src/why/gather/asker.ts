// Puts one question to one address so persistently that silence means something.
import { decodeMessage } from '../../codec/decode.ts';
import { CLASSIC_UDP_SIZE, type DecodedMessage, hasFlag } from '../../codec/message.ts';
import { CLASS, EDNS_FLAG, RCODE } from '../../codec/registry.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { isSilence, type Silence, TIMED_OUT } from '../../engine/channel.ts';
import type { Engine } from '../../engine/engine.ts';
import { headerMismatch, questionMismatch } from '../../engine/matching.ts';
import { buildQuery } from '../../engine/query.ts';
import { type Ask, DEFAULT_QUERY, type QuerySettings, routeTo } from '../../engine/request.ts';
import { sleep } from '../../net/clock.ts';
import { type Inquiry, isReply, type NoReply, type Outcome, questionKey, type Way } from '../facts.ts';
import { bestReply, hasProperStatus, isWhole } from '../replies.ts';

/** An inquiry under way. */
export interface Asking {
  inquiry: Inquiry;
  /** When a proper reply has come, or none will. */
  replied: Promise<void>;
  ended: Promise<void>;
}

export interface AskerSettings extends Pick<QuerySettings, 'port' | 'source'> {
  /** How long a server may stay silent. */
  patienceMs: number;
}

const WAYS: Record<Way, Partial<QuerySettings>> = {
  udp: {},
  large: { udpSize: 4096 },
  small: { udpSize: CLASSIC_UDP_SIZE },
  tcp: { protocol: 'tcp' },
  plain: { ednsVersion: null },
  'plain-tcp': { ednsVersion: null, protocol: 'tcp' },
};

/** When to send, as parts of the patience. With a packet in ten lost each way, all nine fail once in 3 million. */
const UDP_SENDS = [0, 0.06, 0.12, 0.2, 0.3, 0.4, 0.52, 0.65, 0.8];
/** A lost SYN is sent again only after a second, so fresh connections are tried beside it. */
const TCP_CONNECTS = [0, 0.15, 0.3, 0.45, 0.6, 0.75];
/** The other ways start after this part of the patience. */
const OTHER_WAYS_AFTER = 0.25;
const REFUSALS_BELIEVED = 2;
/** Errors that a rate limit or a passing fault may give. */
const PASSING_STATUSES: number[] = [RCODE.SERVFAIL, RCODE.REFUSED];

const UNDER_WAY: NoReply = { silence: 'unknown', reason: 'no reply yet' };
const NO_ROUTE = /^(ENETUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT|EINVAL)$/;
const OWN_TROUBLE = /^(EMFILE|ENFILE|ENOBUFS|ENOMEM|EADDRINUSE)$/;

function noReply(silence: Silence, strays: string[]): NoReply {
  if (silence === TIMED_OUT)
    return { silence: 'timeout', reason: strays[0] ? `only a reply with the wrong ${strays[0]}` : 'timed out' };
  const { code, reason } = silence;
  if (OWN_TROUBLE.test(code)) return { silence: 'unknown', reason };
  return { silence: NO_ROUTE.test(code) ? 'no-route' : 'refusal', reason };
}

/** Asks nothing twice, so the lookups of a batch share what they learn. */
export class Asker {
  private readonly patienceMs: number;
  private readonly engine: Engine;
  private readonly base: QuerySettings;
  private readonly askings = new Map<string, Asking>();
  private readonly heardFrom = new Set<string>();
  /** By address and type, a question that timed out. A load balancer may ignore one type and answer another. */
  private readonly ignored = new Map<string, Inquiry>();

  constructor(engine: Engine, { port, source, patienceMs }: AskerSettings) {
    this.engine = engine;
    this.patienceMs = patienceMs;
    this.base = { ...DEFAULT_QUERY, flags: 0, ednsFlags: EDNS_FLAG.do, cookie: false, port, source };
  }

  get size(): number {
    return this.askings.size;
  }

  /** One socket or connection, with the query sent at each of `times`. */
  private async converse(ask: Ask, times: number[], end: number): Promise<Outcome> {
    const { engine } = this;
    const query = buildQuery(engine, ask, engine.random.u16());
    const channel = engine.connections.own(routeTo(ask.server, ask.settings));
    const strays: string[] = [];
    const pick = (wire: Buffer): DecodedMessage | undefined => {
      const message = decodeMessage(wire);
      const mismatch = headerMismatch(query.message, message) ?? questionMismatch(query.message, message);
      if (!mismatch && hasFlag(message, 'qr')) return message;
      strays[0] = mismatch?.reason === 'id' ? 'ID' : mismatch?.reason === 'question' ? 'question' : 'header';
      return undefined;
    };
    let heard: DecodedMessage | Silence = TIMED_OUT;
    for (let sent = 0; sent < times.length && heard === TIMED_OUT; sent++) {
      channel.send(query.wire);
      heard = await channel.receive(times[sent + 1] ?? end, pick);
    }
    channel.close();
    return isSilence(heard) ? noReply(heard, strays) : heard;
  }

  private async overUdp(ask: Ask): Promise<Outcome> {
    for (let tries = 1; ; tries++) {
      const start = this.engine.clock.now();
      const outcome = await this.converse(
        ask,
        UDP_SENDS.map((part) => start + part * this.patienceMs),
        start + this.patienceMs,
      );
      if (isReply(outcome) || outcome.silence !== 'refusal' || tries === REFUSALS_BELIEVED) return outcome;
    }
  }

  private overTcp(ask: Ask): Promise<Outcome> {
    const { clock } = this.engine;
    const end = clock.now() + this.patienceMs;
    return new Promise((resolve) => {
      let failures = 0;
      const connect = async (): Promise<void> => {
        const outcome = await this.converse(ask, [clock.now()], end);
        const isFinal = isReply(outcome) || outcome.silence !== 'refusal' || ++failures >= REFUSALS_BELIEVED;
        if (!isFinal) return;
        for (const cancel of timers) cancel();
        resolve(outcome);
      };
      const timers = TCP_CONNECTS.map((part) => clock.setTimer(part * this.patienceMs, connect));
    });
  }

  /** The ways to try next, given what one way has brought. */
  private static nextWays(way: Way, outcome: Outcome): Way[] {
    const isTruncated = isReply(outcome) && hasFlag(outcome, 'tc');
    if (way === 'plain') return isTruncated ? ['plain-tcp'] : [];
    if (way !== 'udp') return [];
    if (isTruncated) return ['tcp', 'large'];
    if (!isReply(outcome) || (isWhole(outcome) && hasProperStatus(outcome))) return [];
    return isWhole(outcome) && !PASSING_STATUSES.includes(outcome.rcode) ? ['plain'] : ['tcp', 'small', 'plain'];
  }

  private inquire(address: string, question: SetName, firstWays: Way[]): Asking {
    const kind = `${address} ${question.type}`;
    const ignored = this.heardFrom.has(address) ? undefined : this.ignored.get(kind);
    // A batch waits for a dead server once, and not for each name.
    if (ignored) return { inquiry: { ...ignored, question }, replied: Promise.resolve(), ended: Promise.resolve() };

    const inquiry: Inquiry = { address, question, outcomes: {} };
    const { outcomes } = inquiry;
    let onReplied = (): void => undefined;
    const replied = new Promise<void>((resolve) => {
      onReplied = resolve;
    });
    const tryWay = async (way: Way): Promise<void> => {
      if (outcomes[way]) return;
      outcomes[way] = UNDER_WAY;
      const settings = { ...this.base, ...WAYS[way] };
      const ask = { question: { ...question, class: CLASS.IN }, server: { address, host: address }, settings };
      const outcome = await (settings.protocol === 'tcp' ? this.overTcp(ask) : this.overUdp(ask));
      outcomes[way] = outcome;
      if (isReply(outcome)) this.heardFrom.add(address);
      else if (way === 'udp' && outcome.silence === 'timeout') this.ignored.set(kind, inquiry);
      const best = bestReply(inquiry);
      if (best && hasProperStatus(best)) onReplied();
      await Promise.all(Asker.nextWays(way, outcome).map(tryWay));
    };
    const first = Promise.all(firstWays.map(tryWay));
    const others = Promise.race([first, sleep(this.engine.clock, OTHER_WAYS_AFTER * this.patienceMs)]).then(() =>
      outcomes.udp === UNDER_WAY ? Promise.all((['tcp', 'small', 'plain'] as const).map(tryWay)) : [],
    );
    return { inquiry, replied, ended: Promise.all([first, others]).then(onReplied) };
  }

  ask(address: string, question: SetName, alsoOverTcp = false): Asking {
    const key = `${address} ${alsoOverTcp} ${questionKey(question)}`;
    const asking = this.askings.get(key) ?? this.inquire(address, question, alsoOverTcp ? ['udp', 'tcp'] : ['udp']);
    this.askings.set(key, asking);
    return asking;
  }
}
