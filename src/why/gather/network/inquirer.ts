// Puts one question to one address, in as many ways as it takes to tell one fault from another.

import { DEFAULT_UDP_SIZE } from '../../../codec/message.ts';
import { ROOT } from '../../../codec/name.ts';
import { TYPE } from '../../../codec/rdata/types.ts';
import { RCODE } from '../../../codec/registry.ts';
import { sleep } from '../../../net/clock.ts';
import { isReply } from '../../facts.ts';
import { leastRoundTrip } from '../../judge/timing.ts';
import { bestReply, hasProperStatus, isProper, isTruncated, isWhole, outcomeOf } from '../../replies.ts';
import type { Exchange, Inquiry, Outcome, Way } from '../../transcript.ts';
import type { Asking, Errand } from '../source.ts';
import type { Contact } from './contact.ts';
import type { Families } from './families.ts';
import { NOT_SENT, type Payers, REFUSALS_BELIEVED } from './outpost.ts';
import { overTcp } from './over-tcp.ts';
import { overUdp } from './over-udp.ts';

/** The wait after each packet, as parts of the patience. With one in ten lost each way, nine fail once in 3 million. */
const WAITS = [0.06, 0.06, 0.08, 0.1, 0.1, 0.12, 0.13, 0.15, 0.2];
const SHORTER_WAITS = [0.06, 0.06, 0.08, 0.1, 0.1, 0.1, 0.2];
/** To see whether an address that was silent a moment ago still is. */
const BRIEF_WAITS = [0.015, 0.025];
const SAMPLE = { packets: 20, gapMs: 60, waits: [0.35] };
/** The other ways start with this packet. */
const OVERDUE_PACKET = 4;
const SILENCE_BELIEVED_MS = 5000;
const OWN_TROUBLE = { tries: 30, pauseMs: 100 };
/** An error is asked about again after each of these pauses, since a rate limit or a passing fault may give one. */
const PAUSES_AFTER_ERROR_MS = [0, 100, 1000, 1000, 1000, 1000, 1000, 1000];
/** The later ones are for a REFUSED in a crowd, and the last only where a rate limit has shown. */
const ERROR_TRIES = { always: 2, crowded: 4 };
const PASSING_STATUSES: number[] = [RCODE.SERVFAIL, RCODE.REFUSED];
const LATE_MS = 800;
const TRIES_UNDER_STRAIN = 2;
/** These wait for the SOA question to show that there is a server at all. */
const ROUTINE_TYPES: number[] = [TYPE.NS, TYPE.DNSKEY, TYPE.DS];

function isTcp(way: Way): boolean {
  return way === 'tcp' || way === 'plain-tcp';
}

export class Inquirer {
  private readonly contact: Contact;
  private readonly errand: Errand;
  private readonly payers: Payers;
  private readonly families: Families;
  private readonly inquiry: Inquiry;
  private readonly tried: Partial<Record<Way, Promise<Outcome | undefined>>> = {};
  private onReplied = (): void => undefined;
  private onOverdue = (): void => undefined;

  constructor(contact: Contact, errand: Errand, payers: Payers, families: Families) {
    this.contact = contact;
    this.errand = errand;
    this.payers = payers;
    this.families = families;
    this.inquiry = { address: errand.address, question: errand.question, exchanges: [] };
  }

  private attempt(way: Way, waits: number[], isProbe: boolean): Promise<Exchange | undefined> | Exchange {
    const { contact, payers, families } = this;
    const { zone, question, address } = this.errand;
    const objection = families.objectionTo(address);
    if (objection) return { way, outcome: objection, ms: 0, lost: 0, isCrowded: false };
    if (isTcp(way)) return overTcp(contact, { zone, question, way, payers, isProbe });
    const check = (sent: number): ReturnType<Families['objectionTo']> => {
      if (way === 'udp' && sent === OVERDUE_PACKET) this.onOverdue();
      return families.objectionTo(address);
    };
    return overUdp(contact, { zone, question, way, waits, payers, check });
  }

  private async exchange(way: Way, waits: number[], isProbe = false): Promise<Exchange | undefined> {
    const { zone, address } = this.errand;
    const trial = zone === ROOT ? undefined : this.families.trialOf(address);
    if (trial) await trial;
    for (let tries = 1; ; tries++) {
      const exchange = await this.attempt(way, waits, isProbe);
      if (!exchange || exchange.outcome === NOT_SENT) return exchange;
      const silence = isReply(exchange.outcome) ? undefined : exchange.outcome.silence;
      const isUnrouted = silence === 'no-route' && !this.families.objectionTo(address);
      if (!silence || isUnrouted) this.families.noteOutcome(address, !silence);
      if (silence === 'refusal' && !isTcp(way) && tries < REFUSALS_BELIEVED) continue;
      if (silence !== 'unknown') return exchange;
      if (tries === OWN_TROUBLE.tries) {
        this.payers.noteLimit('files');
        return exchange;
      }
      await this.contact.outpost.inTurn(sleep(this.contact.outpost.clock, OWN_TROUBLE.pauseMs));
    }
  }

  private record(exchange: Exchange | undefined): Outcome | undefined {
    if (exchange) this.inquiry.exchanges.push(exchange);
    if (isProper(bestReply(this.inquiry))) this.onReplied();
    return exchange?.outcome;
  }

  private async ask(way: Way): Promise<Outcome | undefined> {
    return this.record(await this.exchange(way, way === 'udp' || way === 'large' ? WAITS : SHORTER_WAITS));
  }

  private async once(way: Way): Promise<Outcome | undefined> {
    this.tried[way] ??= this.ask(way);
    const outcome = await this.tried[way];
    if (way === 'plain' && isTruncated(outcome)) await this.once('plain-tcp');
    return outcome;
  }

  private get hasTcpProbe(): boolean {
    const { zone, question } = this.errand;
    return question.name === zone && question.type === TYPE.SOA;
  }

  /** Kept back until the reply over UDP is known, since an answer over TCP does not mend an error there. */
  private async probeTcp(udp: Promise<unknown>): Promise<void> {
    const probe = this.exchange('tcp', [], true);
    await udp;
    // A family that leads nowhere is not waited for.
    if (!this.families.objectionTo(this.errand.address)) this.record(await probe);
  }

  /** Where the probe over TCP, which has a cookie, was rejected; and for a DNAME, which BIND trusts by one. */
  private wantsCookie(): boolean {
    const [udp, tcp] = [outcomeOf(this.inquiry, 'udp'), outcomeOf(this.inquiry, 'tcp')];
    if (!isWhole(udp) || !hasProperStatus(udp)) return false;
    return (isReply(tcp) && tcp.rcode === RCODE.FORMERR) || udp.answer.some(({ type }) => type === TYPE.DNAME);
  }

  private wasLate(): boolean {
    return (leastRoundTrip([this.inquiry]) ?? 0) - (this.contact.outpost.leastRoundTripMs ?? 0) > LATE_MS;
  }

  private async afterTruncation(): Promise<void> {
    const tcp = await this.once('tcp');
    // A rate limit truncates what would fit (the "slip").
    const wasNeedless = isWhole(tcp) && tcp.wire.length <= DEFAULT_UDP_SIZE;
    if (wasNeedless) this.contact.pace.noteSlip();
    else await this.once('large');
  }

  /** The same query again is the control for the one without EDNS. */
  private async afterError(rcode: number): Promise<void> {
    const withoutEdns = this.once('plain');
    const { outpost, pace } = this.contact;
    const wasCrowded = pace.isCrowded;
    for (const [index, pauseMs] of (PASSING_STATUSES.includes(rcode) ? PAUSES_AFTER_ERROR_MS : []).entries()) {
      const mayBeLimited =
        rcode === RCODE.REFUSED && (index < ERROR_TRIES.crowded ? wasCrowded || pace.isCrowded : pace.isSlowed);
      if (index >= ERROR_TRIES.always && !mayBeLimited) break;
      if (pauseMs > 0) await outpost.inTurn(sleep(outpost.clock, pauseMs));
      const again = await this.ask('udp');
      if (!isReply(again) || !hasProperStatus(again)) continue;
      pace.noteStrain();
      if (isTruncated(again)) await this.afterTruncation();
      break;
    }
    const isStillFailing = rcode === RCODE.SERVFAIL && !isProper(bestReply(this.inquiry));
    await Promise.all([withoutEdns, isStillFailing && this.once('tcp')]);
  }

  private otherWays(): Promise<unknown> {
    // A connection is held for long, and so is opened only if it may well bring something.
    const takesTcp = !this.hasTcpProbe && Number.isFinite(this.contact.lastHeardOverTcpAt);
    const small = this.once('small').then((outcome) =>
      isReply(outcome) && !isReply(outcomeOf(this.inquiry, 'udp')) ? this.once('tcp') : outcome,
    );
    return Promise.all([small, this.once('plain'), takesTcp && this.once('tcp')]);
  }

  private followUp(outcome: Outcome | undefined): Promise<unknown> | undefined {
    if (!isReply(outcome) || isProper(outcome)) return undefined;
    if (isTruncated(outcome)) return this.afterTruncation();
    return isWhole(outcome) ? this.afterError(outcome.rcode) : this.otherWays();
  }

  /** What was lost while edig itself strained the server is asked for again, at the slower pace. */
  private async mendOwnLosses(): Promise<void> {
    const { contact, inquiry } = this;
    const mayBeOwn = (way: Way): boolean =>
      isTcp(way) ? Number.isFinite(contact.lastHeardOverTcpAt) : contact.pace.isSlowed;
    for (let tries = 0; tries < TRIES_UNDER_STRAIN; tries++) {
      const lost = inquiry.exchanges.flatMap(({ way, isCrowded }) =>
        isCrowded && !isReply(outcomeOf(inquiry, way)) && mayBeOwn(way) ? way : [],
      );
      for (const way of new Set(lost)) {
        const outcome = await this.ask(way);
        if (way === 'udp') await this.followUp(outcome);
      }
    }
  }

  private async run(): Promise<void> {
    const { contact, inquiry } = this;
    const { clock } = contact.outpost;
    const { zone, question } = this.errand;
    const [key, start] = [`${question.type} ${zone}`, clock.now()];
    const known = contact.silences.size > 0 ? contact.silences.get(key) : undefined;
    contact.pace.noteQuery();
    // A batch waits for a dead server once, and not for each name.
    if (known && start < known.until && !isReply((await this.exchange('udp', BRIEF_WAITS))?.outcome))
      return void inquiry.exchanges.push(...known.exchanges);

    let others: Promise<unknown> | undefined;
    const udp = this.ask('udp');
    this.onOverdue = () => {
      const isWorthwhile = ROUTINE_TYPES.includes(question.type)
        ? Promise.race([contact.heard.then(() => true), udp.then(() => false)])
        : Promise.resolve(true);
      others ??= isWorthwhile.then((goesOn) => goesOn && this.otherWays());
    };
    const followed = udp.then((outcome) => this.followUp(outcome));
    await (this.hasTcpProbe ? Promise.all([followed, this.probeTcp(udp)]) : followed);
    // One late reply may be a server's bad moment.
    const [cookie, again] = [this.wantsCookie() && this.ask('cookie'), this.wasLate() && this.ask('udp')];
    if (cookie || again || others) await Promise.all([cookie, again]).then(() => others);
    if (inquiry.exchanges.every(({ outcome }) => isReply(outcome))) return;
    await this.mendOwnLosses();
    const outcome = outcomeOf(inquiry, 'udp');
    if (contact.lastHeardAt < start && outcome && !isReply(outcome) && outcome.silence === 'timeout')
      contact.silences.set(key, { exchanges: inquiry.exchanges, until: clock.now() + SILENCE_BELIEVED_MS });
  }

  inquire(): Asking {
    const replied = new Promise<void>((resolve) => {
      this.onReplied = resolve;
    });
    const ended = this.run();
    ended.then(this.onReplied, this.onReplied);
    return { inquiry: this.inquiry, replied, ended };
  }

  sample(): Asking {
    const sending = Array.from({ length: SAMPLE.packets }, async (_, index) => {
      await sleep(this.contact.outpost.clock, index * SAMPLE.gapMs);
      this.record(await this.exchange('udp', SAMPLE.waits));
    });
    const ended = Promise.all(sending).then(() => undefined);
    return { inquiry: this.inquiry, replied: ended, ended };
  }
}
