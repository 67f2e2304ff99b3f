import { EXTENDED_ERROR } from '../../codec/extended-errors.ts';
import type { DecodedMessage, Question } from '../../codec/message.ts';
import { RCODE } from '../../codec/registry.ts';
import type { World } from '../../engine/engine.ts';
import { type Clock, sleep } from '../../net/clock.ts';
import type { Endpoint } from '../../net/route.ts';
import { isPublicNetwork } from '../guards/access.ts';
import { FairShare } from '../guards/fair-share.ts';
import type { Cap, Monitor } from '../monitor.ts';
import { type Answer, type AnswerSource, type Asker, explainedError } from '../source.ts';
import { Forwarding } from './forwarding.ts';
import { Upstream } from './upstream.ts';

export interface ForwarderConfig {
  /** In order of preference. */
  upstreams: Endpoint[];
  proxyProtocol: boolean;
  allow: string[];
}

export const MAX_PENDING_QUERIES = 2000;
/** A padded query holds more memory while it waits, and so counts as several. */
const QUERY_BYTES = 512;
/** With no other upstream to turn to, it is enough to know before the first SERVFAIL. */
const PATIENCE_MS = { alone: 4400, withOthers: 1200 };
const HEALTH_CHECK_MS = 250;
const DURATION_BOUNDS = [0.001, 0.005, 0.025, 0.1, 0.5, 1, 2.5];
const CROWDED_OUT = explainedError(RCODE.SERVFAIL, EXTENDED_ERROR.other, 'too many pending queries');
const STOPPED = explainedError(RCODE.SERVFAIL, EXTENDED_ERROR.other, 'shutting down');

/** Answers from real servers. */
export class Forwarder implements AnswerSource {
  private readonly clock: Clock;
  private readonly upstreams: Upstream[];
  private readonly pending = new FairShare<Forwarding>();
  private readonly cap: Cap;
  private readonly noteDuration: (seconds: number) => void;

  constructor({ upstreams, proxyProtocol, allow }: ForwarderConfig, world: World, monitor: Monitor) {
    const { metrics } = monitor;
    const patienceMs = upstreams.length > 1 ? PATIENCE_MS.withOthers : PATIENCE_MS.alone;
    const settings = { proxyProtocol, patienceMs, warnsOfRecursion: allow.some(isPublicNetwork) };
    this.clock = world.clock;
    this.upstreams = upstreams.map((endpoint) => new Upstream(endpoint, settings, world, monitor));
    this.cap = monitor.cap('pending_queries', 'the cap on pending queries', 'its oldest get SERVFAIL');
    this.noteDuration = metrics.histogram('upstream_duration_seconds', 'The wait for an answer.', DURATION_BOUNDS);
    metrics.gauge('pending_queries', 'Queries that wait for an upstream.', () => this.pending.weight);
  }

  answer(question: Question, query: DecodedMessage, asker: Asker): Promise<Answer> {
    const { clock, pending } = this;
    const { owner } = asker.peer.client;
    const forwarding = new Forwarding(question, query, asker, this.upstreams, clock);
    const startedAt = clock.now();
    return new Promise((resolve) => {
      const holding = pending.hold(owner, forwarding, Math.ceil(query.wire.length / QUERY_BYTES));
      forwarding.start((answer) => {
        holding.release();
        this.noteDuration((clock.now() - startedAt) / 1000);
        resolve(answer);
      });
      while (pending.weight > MAX_PENDING_QUERIES) {
        const oldest = pending.firstToGo() as Forwarding;
        this.cap.hit(oldest.asker.peer.client);
        oldest.end(CROWDED_OUT);
      }
    });
  }

  /** Logs a warning for each upstream that would make this an open resolver. */
  lookForRecursion(): void {
    for (const upstream of this.upstreams) upstream.probeForRecursion();
  }

  /** Asks, since with no traffic nothing else would find out. Silence shows only in a later call. */
  async isHealthy(): Promise<boolean> {
    const probes = this.upstreams.map((upstream) => upstream.probe());
    await Promise.race([Promise.all(probes), sleep(this.clock, HEALTH_CHECK_MS)]);
    return this.upstreams.some(({ health }) => health.isUp);
  }

  close(): void {
    for (let left = this.pending.firstToGo(); left; left = this.pending.firstToGo()) left.end(STOPPED);
    for (const upstream of this.upstreams) upstream.close();
  }
}
