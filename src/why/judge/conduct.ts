// What is wrong with the way one server replies, whatever its replies say.
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, describeFault, hasFlag } from '../../codec/message.ts';
import type { Name } from '../../codec/name.ts';
import { rcodes } from '../../codec/registry.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { type Inquiry, isReply, type NoReply, type Outcome } from '../facts.ts';
import { bestReply, hasProperStatus, isUsable, isWhole, readingOf } from '../replies.ts';
import { setText } from '../wording.ts';

export interface Trouble {
  code:
    | 'server-unreachable'
    | 'server-lame'
    | 'server-failure'
    | 'edns-broken'
    | 'tcp-unreachable'
    | 'large-answer-lost';
  address: string;
  /** What was seen, to follow the server's name and a colon. */
  seen: string;
  /** Resolvers cannot get what they need from this server. */
  isBlocking: boolean;
  /** The question, and the options, that show it. */
  question: SetName;
  options?: string;
}

export interface Conduct {
  zone: Name;
  isSigned: boolean;
  /** The inquiries on which the answer or its validation depends. */
  needed: Inquiry[];
  /** Those, and then the ones about the zone itself. */
  all: Inquiry[];
}

function isSilent(outcome: Outcome | undefined): outcome is NoReply {
  return outcome !== undefined && !isReply(outcome) && outcome.silence !== 'unknown';
}

function isTruncated(outcome: Outcome | undefined): boolean {
  return isReply(outcome) && hasFlag(outcome, 'tc');
}

/** Silent, or cut off on the way. */
function isLost(outcome: Outcome | undefined): boolean {
  return isReply(outcome)
    ? !hasFlag(outcome, 'tc') && outcome.faults.some(({ cutShort }) => cutShort)
    : isSilent(outcome);
}

function trouble(
  code: Trouble['code'],
  { address, question }: Inquiry,
  seen: string,
  isBlocking: boolean,
  options?: string,
): Trouble {
  return { code, address, question, seen, isBlocking, options };
}

function silence({ all }: Conduct): Trouble | undefined {
  const first = all.find(({ outcomes }) => isSilent(outcomes.udp));
  if (!first || all.some(({ outcomes: { udp, small, plain } }) => [udp, small, plain].some(isReply))) return undefined;
  const { reason } = first.outcomes.udp as NoReply;
  const hasTcp = all.some(({ outcomes }) => isReply(outcomes.tcp));
  return trouble(
    'server-unreachable',
    first,
    hasTcp ? `replies only over TCP; over UDP, ${reason}` : `no reply (${reason})`,
    true,
  );
}

function brokenEdns(inquiry: Inquiry, { isSigned, needed }: Conduct): Trouble | undefined {
  const { udp, small, plain } = inquiry.outcomes;
  const matters = needed.includes(inquiry);
  const found = (seen: string, isBlocking: boolean): Trouble =>
    trouble('edns-broken', inquiry, seen, isBlocking && matters, '+dnssec');
  if (isWhole(udp) && hasProperStatus(udp) && !udp.edns)
    return found('replies without EDNS, and so never with signatures', isSigned);
  if (!isReply(plain) || !hasProperStatus(plain)) return undefined;
  // An error that is gone when asked again came from a rate limit or a passing fault.
  if (isReply(udp) && !hasProperStatus(udp) && !(isReply(small) && hasProperStatus(small)))
    return found(
      `${rcodes.nameOf(udp.rcode)} for queries with EDNS, and an answer without it`,
      isSigned || udp.edns !== null,
    );
  return isSilent(udp) && isSilent(small)
    ? found('no reply to queries with EDNS, and an answer without it', true)
    : undefined;
}

function badReply(inquiry: Inquiry, { zone, needed }: Conduct): Trouble | undefined {
  const reading = readingOf(zone, inquiry);
  const isNeeded = needed.includes(inquiry);
  const subject = setText(inquiry.question);
  if (reading?.kind === 'answer' && !reading.isAuthoritative)
    return trouble('server-lame', inquiry, `answers ${subject} without authority (no AA bit)`, isNeeded);
  if (isUsable(reading)) return undefined;
  if (reading)
    return trouble(
      reading.kind === 'lame' ? 'server-lame' : 'server-failure',
      inquiry,
      `answers ${subject} with ${reading.what}`.replace('with from', 'from'),
      isNeeded,
    );
  const { udp, small } = inquiry.outcomes;
  const fault = isReply(udp) && !isTruncated(udp) && !isTruncated(small) ? udp.faults[0] : undefined;
  if (fault)
    return trouble('server-failure', inquiry, `a malformed reply for ${subject}, ${describeFault(fault)}`, isNeeded);
  const isIgnored = isSilent(udp) && !Object.values(inquiry.outcomes).some(isReply);
  return isIgnored
    ? trouble(
        'server-unreachable',
        inquiry,
        `no reply for ${subject}, though other questions get one`,
        isNeeded,
        '+dnssec',
      )
    : undefined;
}

function noTcp({ all, needed }: Conduct): Trouble | undefined {
  const overTcp = ({ outcomes }: Inquiry): Outcome | undefined => outcomes['plain-tcp'] ?? outcomes.tcp;
  const hasFailed = (inquiry: Inquiry): boolean =>
    isSilent(overTcp(inquiry)) || (isReply(overTcp(inquiry)) && !isWhole(overTcp(inquiry)));
  const reasonOf = (inquiry: Inquiry): string => (overTcp(inquiry) as Partial<NoReply>).reason ?? 'a broken reply';
  const stuck = needed.find(
    (each) => hasFailed(each) && !isWhole(each.outcomes.udp) && Object.values(each.outcomes).some(isTruncated),
  );
  if (stuck)
    return trouble(
      'tcp-unreachable',
      stuck,
      `${setText(stuck.question)} is too large for UDP, and TCP fails (${reasonOf(stuck)})`,
      true,
      '+dnssec +tcp',
    );
  const failed = all.find(hasFailed);
  if (!failed || all.some((each) => isReply(overTcp(each)))) return undefined;
  return trouble(
    'tcp-unreachable',
    failed,
    `no reply over TCP (${reasonOf(failed)}), so an answer too large for UDP would fail`,
    false,
    '+tcp',
  );
}

function lostLargeReply(inquiry: Inquiry): Trouble | undefined {
  const { udp, large, small, tcp } = inquiry.outcomes;
  const size = isWhole(tcp) ? tcp.wire.length : undefined;
  const lost = (offer: number, fits: number): Trouble | undefined => {
    if (size !== undefined && size <= fits) return undefined;
    const reply = `the reply for ${setText(inquiry.question)}${size ? `, of ${size} bytes,` : ''}`;
    const seen = `${reply} does not arrive whole over UDP when ${offer} bytes are offered`;
    return trouble(
      'large-answer-lost',
      inquiry,
      seen,
      offer <= DEFAULT_UDP_SIZE || !bestReply(inquiry),
      `+dnssec +bufsize=${offer} +notcp`,
    );
  };
  if (isTruncated(udp) && isLost(large)) return lost(4096, DEFAULT_UDP_SIZE);
  return isLost(udp) && (isTruncated(small) || (size !== undefined && isReply(small)))
    ? lost(DEFAULT_UDP_SIZE, CLASSIC_UDP_SIZE)
    : undefined;
}

function firstOf(inquiries: Inquiry[], test: (inquiry: Inquiry) => Trouble | undefined): Trouble | undefined {
  return inquiries.map(test).find(Boolean);
}

/** A server that is silent or lame has that one trouble, and is not blamed for what follows from it. */
export function troublesOf(conduct: Conduct): Trouble[] {
  const { all, needed } = conduct;
  const silent = silence(conduct);
  if (silent) return [silent];
  const edns = firstOf(all, (inquiry) => brokenEdns(inquiry, conduct));
  const bad = firstOf(all, (inquiry) => badReply(inquiry, conduct));
  if (bad?.isBlocking && !edns) return [bad];
  // The probe over TCP has EDNS too, so it tells nothing about a server that chokes on that.
  const tcp = edns && !all.some(({ outcomes }) => outcomes['plain-tcp']) ? undefined : noTcp(conduct);
  return [edns, bad, tcp, firstOf(needed, lostLargeReply)].filter((each) => each !== undefined);
}
