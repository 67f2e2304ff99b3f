// One query over TCP.

import type { Name } from '../../../codec/name.ts';
import type { SetName } from '../../../dnssec/record-set.ts';
import type { Link } from '../../../net/network.ts';
import { isReply } from '../../facts.ts';
import type { Exchange, Outcome, Way } from '../../transcript.ts';
import type { Contact } from './contact.ts';
import { NOT_SENT, type Payers, REFUSALS_BELIEVED, timedOut } from './outpost.ts';

export interface TcpErrand {
  zone: Name;
  question: SetName;
  way: Way;
  payers: Payers;
  /** It only tests whether the address takes TCP, which a batch need not do for every zone. */
  isProbe: boolean;
}

/** A lost SYN is sent again only after a second, so fresh connections are tried beside it. Parts of the patience. */
const DIALS = [0, 0.15, 0.35, 0.6];
const PACKETS_PER_DIAL = 3;
/** To connect, to ask, and one to spare. */
const ROUND_TRIPS = 3;
const [WORKING_BELIEVED_MS, SILENCE_BELIEVED_MS] = [60_000, 5000];

function converse(
  contact: Contact,
  { zone, question, way, payers, isProbe }: TcpErrand,
): Promise<[Outcome, hasOpened: boolean]> {
  const { outpost } = contact;
  const { clock, engine, patienceMs } = outpost;
  const start = clock.now();
  return new Promise((resolve) => {
    const links: Link[] = [];
    let [open, refusals, hasOpened] = [0, 0, false];
    let stray: string | undefined;
    const end = (outcome: Outcome): void => {
      for (const cancel of timers) cancel();
      for (const link of links.splice(0)) link.close();
      resolve([outcome, hasOpened]);
    };
    const dial = (): void => {
      if (open > 0) return;
      const payer = payers.pay(PACKETS_PER_DIAL);
      if (!payer) return links.length > 0 && payers.isWanted ? undefined : end(NOT_SENT);
      // The probe also shows what the server makes of a cookie, at no cost.
      const query = contact.query(question, isProbe ? 'cookie' : way, engine.random.u16());
      let state: 'dialing' | 'open' | 'failed' = 'dialing';
      const link = engine.network.open(contact.route(way), {
        onDeparture() {
          if (state === 'dialing') [state, hasOpened, open] = ['open', true, open + 1];
        },
        onMessage(wire) {
          const reply = outpost.replyTo(query, wire, zone);
          if (typeof reply === 'string') stray = reply;
          else {
            payer.packets += PACKETS_PER_DIAL;
            end(reply);
          }
        },
        onError(error) {
          if (state === 'failed') return;
          if (state === 'open') open--;
          state = 'failed';
          const outcome = outpost.noReply(error);
          if (outcome.silence !== 'refusal' || ++refusals >= REFUSALS_BELIEVED) end(outcome);
        },
      });
      links.push(link);
      link.send(query.wire);
    };
    const giveUp = (): void => {
      const leftMs = start + patienceMs + ROUND_TRIPS * contact.expectedMs - clock.now();
      if (leftMs > 1) timers.push(clock.setTimer(leftMs, giveUp));
      else end(timedOut(stray));
    };
    const timers = [
      ...DIALS.slice(1).map((part) => clock.setTimer(part * patienceMs + contact.expectedMs, dial)),
      clock.setTimer(patienceMs, giveUp),
    ];
    dial();
  });
}

/** Undefined for a probe that has become needless. */
export async function overTcp(contact: Contact, errand: TcpErrand): Promise<Exchange | undefined> {
  const { outpost } = contact;
  const { clock } = outpost;
  const isNeedless = (): boolean => errand.isProbe && clock.now() - contact.lastHeardOverTcpAt < WORKING_BELIEVED_MS;
  if (isNeedless()) return undefined;
  const freeConnection = await outpost.inTurn(contact.connections.take());
  const known =
    contact.tcpSilence && clock.now() < contact.tcpSilence.until ? contact.tcpSilence.exchanges[0] : undefined;
  if (known || isNeedless()) {
    freeConnection();
    return known && { ...known, way: errand.way };
  }
  const freeSocket = await outpost.inTurn(outpost.sockets.take());
  const start = clock.now();
  const [outcome, hasOpened] = await converse(contact, errand);
  const ms = Math.round(clock.now() - start);
  const exchange = { way: errand.way, outcome, ms, lost: 0, isCrowded: contact.pace.isCrowded };
  if (isReply(outcome)) {
    contact.noteReply();
    contact.lastHeardOverTcpAt = clock.now();
    contact.tcpSilence = undefined;
  } else if (
    outcome.silence === 'timeout' &&
    !hasOpened &&
    contact.lastHeardOverTcpAt < start &&
    contact.lastHeardAt > start
  )
    contact.tcpSilence = { exchanges: [exchange], until: clock.now() + SILENCE_BELIEVED_MS };
  freeSocket();
  freeConnection();
  return exchange;
}
