// One query over UDP, sent so persistently that silence means something.
import type { Name } from '../../../codec/name.ts';
import { u16At } from '../../../codec/reader.ts';
import type { SetName } from '../../../dnssec/record-set.ts';
import type { Query } from '../../../engine/query.ts';
import type { LinkError } from '../../../net/network.ts';
import { hasProperStatus } from '../../replies.ts';
import type { Exchange, NoReply, Outcome, Way } from '../../transcript.ts';
import type { Budget } from '../source.ts';
import type { Contact } from './contact.ts';
import type { Caller, Line } from './line.ts';
import { NOT_SENT, type Payers, timedOut } from './outpost.ts';

export interface UdpErrand {
  zone: Name;
  question: SetName;
  way: Way;
  /** The wait after each packet, as parts of the patience. */
  waits: number[];
  payers: Payers;
  /** Before each packet, with the number that have gone. A reason that it gives ends the exchange. */
  check?(sent: number): NoReply | undefined;
}

/** Fewer packets than this prove nothing, where the budget kept the rest back. */
const TELLING_PACKETS = 3;
const WINDOW_HELD_MS = 200;

class UdpExchange implements Caller {
  private readonly contact: Contact;
  private readonly errand: UdpErrand;
  private readonly line: Line;
  /** It is called once the first reply has come or is overdue. */
  private readonly freeWindow: () => void;
  private readonly resolve: (exchange: Exchange) => void;
  private readonly sent: { query: Query; at: number; payer: Budget }[] = [];
  private cancelTimer: (() => void) | undefined;
  private stray: string | undefined;
  private isCrowded = false;
  private isOver = false;

  constructor(contact: Contact, errand: UdpErrand, freeWindow: () => void, resolve: (exchange: Exchange) => void) {
    this.contact = contact;
    this.errand = errand;
    this.freeWindow = freeWindow;
    this.resolve = resolve;
    this.line = contact.freeLine();
    this.line.join(this);
  }

  private end(outcome: Outcome, lost: number = this.sent.length, since = this.sent[0]?.at): void {
    const { outpost, pace } = this.contact;
    this.isOver = true;
    const ms = since === undefined ? 0 : Math.round((outpost.clock.now() - since) * 10) / 10;
    this.cancelTimer?.();
    this.line.leave(this);
    this.freeWindow();
    this.resolve({ way: this.errand.way, outcome, ms, lost, isCrowded: this.isCrowded || pace.isCrowded });
  }

  /** The packet after `index` others, unless there is a reason to end. */
  private send(index: number): void {
    const { contact, errand, line } = this;
    const reason = errand.payers.isWanted ? errand.check?.(index) : NOT_SENT;
    if (reason) return this.end(reason);
    const payer = errand.payers.pay(1);
    if (!payer && index === 0) return this.end(NOT_SENT);
    if (payer) {
      const query = contact.query(errand.question, errand.way, line.newId(this));
      this.sent.push({ query, at: contact.outpost.clock.now(), payer });
      line.send(query.wire);
    }
    this.isCrowded ||= contact.pace.isCrowded;
  }

  /** It never ends if a reply comes first. */
  private wait(ms: number): Promise<void> {
    return new Promise((resolve) => {
      this.cancelTimer = this.contact.outpost.clock.setTimer(ms, resolve);
    });
  }

  async run(): Promise<void> {
    const { contact, errand, line, sent } = this;
    const { waits } = errand;
    if (line.opened) await line.opened;
    for (let index = 0; index < waits.length; index++) {
      const turn = contact.pace.turn();
      if (turn) await contact.outpost.inTurn(turn);
      if (!this.isOver) this.send(index);
      if (this.isOver) return;
      const ms = (waits[index] as number) * contact.outpost.patienceMs + (index === 0 ? contact.expectedMs : 0);
      await this.wait(index === 0 ? Math.min(ms, WINDOW_HELD_MS) : ms);
      this.freeWindow();
      if (index === 0 && ms > WINDOW_HELD_MS) await this.wait(ms - WINDOW_HELD_MS);
    }
    this.end(sent.length < Math.min(TELLING_PACKETS, waits.length) ? NOT_SENT : timedOut(this.stray));
  }

  onReply(wire: Buffer): void {
    const { contact } = this;
    const index = this.sent.findIndex(({ query }) => query.message.id === u16At(wire, 0));
    const packet = this.sent[index];
    const reply = packet && contact.outpost.replyTo(packet.query, wire, this.errand.zone);
    if (typeof reply === 'string') this.stray = reply;
    if (!packet || typeof reply !== 'object') return;
    packet.payer.packets++;
    contact.noteReply(contact.outpost.clock.now() - packet.at);
    if (hasProperStatus(reply)) contact.pace.noteReply();
    if (index > 0) contact.pace.noteStrain();
    this.end(reply, index, packet.at);
  }

  onStray(wire: Buffer): void {
    const [first] = this.sent;
    if (first) this.stray ??= `${this.contact.outpost.replyTo(first.query, wire, this.errand.zone)}`;
  }

  onError(error: LinkError): void {
    this.end(this.contact.outpost.noReply(error));
  }
}

export function overUdp(contact: Contact, errand: UdpErrand): Promise<Exchange> {
  const run = (freeWindow: () => void): Promise<Exchange> =>
    new Promise((resolve, reject) => {
      new UdpExchange(contact, errand, freeWindow, resolve).run().catch(reject);
    });
  const freeWindow = contact.window.tryToTake();
  return freeWindow ? run(freeWindow) : contact.outpost.inTurn(contact.window.take()).then(run);
}
