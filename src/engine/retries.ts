// What to change in a query that got no reply, or a reply that asks for another query.
import { OPTION } from '../codec/edns-options.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, findOption, hasFlag } from '../codec/message.ts';
import { EDNS_FLAG, RCODE, rcodes } from '../codec/registry.ts';
import type { QuerySettings } from './request.ts';
import type { Reply, RetryReason } from './result.ts';

export interface Retry {
  reason: RetryReason;
  message: string;
  change: Partial<QuerySettings>;
}

const LADDER = [DEFAULT_UDP_SIZE, CLASSIC_UDP_SIZE];
const EDNS_REJECTIONS: number[] = [RCODE.FORMERR, RCODE.NOTIMP, RCODE.SERVFAIL];
const OVER_TCP = { protocol: 'tcp', paging: null } as const;
const WITHOUT_EDNS = { ednsVersion: null, paging: null } as const;

function wantsDnssec(settings: QuerySettings): boolean {
  return (settings.ednsFlags & EDNS_FLAG.do) !== 0;
}

function fallsBack(settings: QuerySettings): boolean {
  return settings.ednsFallback && settings.ednsVersion !== null;
}

export function rejectsEdns({ message, sentEdns }: Reply): boolean {
  return sentEdns && !message.edns && message.faults.length === 0 && EDNS_REJECTIONS.includes(message.rcode);
}

/** RFC 6891 §6.2.2: a query that needs EDNS must not fall back to none. */
export function keepsEdnsForDnssec(settings: QuerySettings): boolean {
  return fallsBack(settings) && wantsDnssec(settings);
}

/** RFC 6891 §6.2.5 */
export function retryAfterSilence(settings: QuerySettings): Retry | undefined {
  if (!fallsBack(settings) || settings.paging) return undefined;
  const udpSize = settings.protocol === 'udp' ? LADDER.find((size) => size < settings.udpSize) : undefined;
  const cause = `No reply with EDNS at ${settings.udpSize} bytes`;
  if (udpSize) return { reason: 'smaller-size', message: `${cause}, retrying at ${udpSize}.`, change: { udpSize } };
  if (wantsDnssec(settings)) return undefined;
  return { reason: 'no-edns', message: `${cause}, retrying without EDNS.`, change: WITHOUT_EDNS };
}

/** RFC 7873 §5.3: once more with the server's cookie, and after that over TCP. */
function retryAfterBadCookie(cookie: Buffer, isSecond: boolean): Retry {
  return isSecond
    ? { reason: 'badcookie', message: 'BADCOOKIE, retrying in TCP mode.', change: { cookie, ...OVER_TCP } }
    : { reason: 'badcookie', message: 'BADCOOKIE, retrying.', change: { cookie } };
}

export function retryAfterReply(settings: QuerySettings, reply: Reply, earlier: RetryReason[]): Retry | undefined {
  const { message } = reply;
  const overUdp = settings.protocol === 'udp';
  const version = message.edns?.version ?? 0;
  if (message.rcode === RCODE.BADVERS && settings.negotiateVersion && version < (settings.ednsVersion ?? 0)) {
    return {
      reason: 'badvers',
      message: `BADVERS, retrying with EDNS version ${version}.`,
      change: { ednsVersion: version },
    };
  }
  const cookie = settings.cookie && reply.cookie === 'good' ? findOption(message, OPTION.COOKIE) : undefined;
  if (overUdp && hasFlag(message, 'tc') && !settings.ignoreTruncation) {
    const change = { cookie: cookie ?? settings.cookie, ...OVER_TCP };
    return { reason: 'truncated', message: 'Truncated, retrying in TCP mode.', change };
  }
  if (overUdp && message.rcode === RCODE.BADCOOKIE && cookie && settings.retryBadCookie) {
    return retryAfterBadCookie(cookie, earlier.includes('badcookie'));
  }
  if (fallsBack(settings) && rejectsEdns(reply) && !wantsDnssec(settings)) {
    const text = `${rcodes.nameOf(message.rcode)} with no OPT record, retrying without EDNS.`;
    return { reason: 'no-edns', message: text, change: WITHOUT_EDNS };
  }
  return undefined;
}
