import type { Skimmed } from '../../codec/direct/skim.ts';
import { EXTENDED_ERROR } from '../../codec/extended-errors.ts';
import { CLASSIC_UDP_SIZE, type DecodedMessage, type Question } from '../../codec/message.ts';
import { RCODE } from '../../codec/registry.ts';
import type { Clock } from '../../net/clock.ts';
import { dnssecBit } from '../queries.ts';
import { type Answer, type Asker, explainedError } from '../source.ts';
import type { Cancel } from './line.ts';
import {
  answerFrom,
  isUsable,
  type Outgoing,
  outgoing,
  outgrownSize,
  rejectsEdns,
  truncatedAnswerFrom,
} from './messages.ts';
import type { Upstream } from './upstream.ts';

/** After each try. A reply to any try counts to the end, which comes just before a client's usual 5 seconds do. */
const WAITS_MS = [400, 800, 1600, 2000];
/** Silence this often from one upstream may mean that it drops EDNS. */
const TRIES_WITH_EDNS = 2;

/** The upstream's address stays out of the text: it is not the client's to know. */
function failure(code: number, reason: string): Answer {
  return explainedError(RCODE.SERVFAIL, code, `upstream failure: ${reason}`);
}

const SILENCE = failure(EXTENDED_ERROR.networkError, 'timeout');
const UNREACHABLE = failure(EXTENDED_ERROR.networkError, 'network');
const UNUSABLE = failure(EXTENDED_ERROR.other, 'unusable reply');
const NO_DNSSEC = failure(EXTENDED_ERROR.notSupported, 'no EDNS, which DO needs');

/** How one upstream has done with this query. */
interface Attempt {
  upstream: Upstream;
  tries: number;
  stage: 'udp' | 'udp without EDNS' | 'tcp' | 'failed';
}

function isBetter(a: Attempt, b: Attempt): boolean {
  const { isUp } = a.upstream.health;
  return isUp === b.upstream.health.isUp ? a.tries < b.tries : isUp;
}

/** One query's way through the upstreams, to an answer or to SERVFAIL. */
export class Forwarding {
  readonly asker: Asker;
  private readonly clock: Clock;
  private readonly question: Question;
  private readonly flags: number;
  private readonly dnssecBit: number;
  private readonly needsEdns: boolean;
  private readonly attempts: Attempt[];
  private readonly cancels: Cancel[] = [];
  private hasFetched = false;
  private cancelTimer: Cancel | undefined;
  private onEnd: ((answer: Answer) => void) | undefined;

  constructor(question: Question, query: DecodedMessage, asker: Asker, upstreams: Upstream[], clock: Clock) {
    this.clock = clock;
    this.question = question;
    this.asker = asker;
    this.flags = query.flags;
    this.dnssecBit = dnssecBit(query);
    this.needsEdns = query.edns !== null || asker.room > CLASSIC_UDP_SIZE;
    this.attempts = upstreams.map((upstream) => ({ upstream, tries: 0, stage: 'udp' }));
  }

  start(onEnd: (answer: Answer) => void): void {
    this.onEnd = onEnd;
    this.wait(0);
    this.askNext();
  }

  end(answer: Answer): void {
    const { onEnd } = this;
    if (!onEnd) return;
    this.onEnd = undefined;
    this.cancelTimer?.();
    for (const cancel of this.cancels) cancel();
    onEnd(answer);
  }

  private wait(round: number): void {
    this.cancelTimer = this.clock.setTimer(WAITS_MS[round] as number, () => {
      if (round === WAITS_MS.length - 1) return this.end(SILENCE);
      this.wait(round + 1);
      this.askNext();
    });
  }

  private askNext(): void {
    let best: Attempt | undefined;
    for (const attempt of this.attempts) {
      const isOpen = attempt.stage !== 'tcp' && attempt.stage !== 'failed';
      if (isOpen && (!best || isBetter(attempt, best))) best = attempt;
    }
    if (best) this.askOverUdp(best);
  }

  private askOverUdp(attempt: Attempt): void {
    const { upstream, stage, tries } = attempt;
    const doubtsEdns = stage === 'udp without EDNS' || tries === TRIES_WITH_EDNS || (tries === 0 && upstream.lacksEdns);
    // RFC 6891 §6.2.2: without DO an answer lacks its signatures, which a validator takes for an attack.
    const withEdns = this.dnssecBit !== 0 || (this.needsEdns && !doubtsEdns);
    const query = outgoing(this.question, this.flags, withEdns ? this.dnssecBit : null);
    attempt.tries++;
    const cancel = upstream.askOverUdp(query, this.asker.peer, {
      onReply: (reply) => {
        if (this.needsEdns && !withEdns && tries > 0 && reply.rcode !== RCODE.SERVFAIL) upstream.noteEdnsFailure();
        this.afterUdp(attempt, query, reply);
      },
      onError: () => attempt.stage === 'tcp' || this.giveUpOn(attempt, UNREACHABLE),
    });
    this.cancels.push(cancel);
  }

  private afterUdp(attempt: Attempt, query: Outgoing, reply: Skimmed): void {
    if (!this.onEnd || attempt.stage === 'failed') return;
    const outgrown = outgrownSize(query, reply);
    if (outgrown !== undefined) {
      if (this.asker.room <= outgrown) this.end(truncatedAnswerFrom(reply));
      else if (attempt.stage !== 'tcp') this.askOverTcp(attempt, query);
    } else if (!rejectsEdns(query, reply)) this.take(attempt, reply);
    else if (this.dnssecBit) this.giveUpOn(attempt, NO_DNSSEC);
    else if (attempt.stage === 'udp') {
      attempt.stage = 'udp without EDNS';
      this.askOverUdp(attempt);
    }
  }

  private askOverTcp(attempt: Attempt, query: Outgoing): void {
    attempt.stage = 'tcp';
    // An upstream that was slow to truncate may be as slow again, so the time starts anew, once.
    if (!this.hasFetched) {
      this.hasFetched = true;
      this.cancelTimer?.();
      this.wait(0);
    }
    const cancel = attempt.upstream.askOverTcp(query, this.asker.peer, {
      onReply: (reply) => this.take(attempt, reply),
      onError: () => this.giveUpOn(attempt, UNREACHABLE),
    });
    this.cancels.push(cancel);
  }

  private take(attempt: Attempt, reply: Skimmed): void {
    if (isUsable(reply)) this.end(answerFrom(reply));
    else this.giveUpOn(attempt, UNUSABLE);
  }

  private giveUpOn(attempt: Attempt, why: Answer): void {
    if (!this.onEnd || attempt.stage === 'failed') return;
    attempt.stage = 'failed';
    if (this.attempts.every(({ stage }) => stage === 'failed')) this.end(why);
    else this.askNext();
  }
}
