// What to change in a query that got no reply, or a reply that asks for another query.
import { OPTION } from '../codec/edns-options.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, findOption, hasFlag } from '../codec/message.ts';
import { EDNS_FLAG, RCODE, rcodes } from '../codec/registry.ts';
import type { QueryOptions } from './request.ts';
import type { Reply, RetryReason } from './result.ts';

export interface Retry {
  reason: RetryReason;
  message: string;
  change: Partial<QueryOptions>;
}

const LADDER = [DEFAULT_UDP_SIZE, CLASSIC_UDP_SIZE];
const EDNS_REJECTIONS: number[] = [RCODE.FORMERR, RCODE.NOTIMP, RCODE.SERVFAIL];
const OVER_TCP = { protocol: 'tcp', paging: null } as const;
const WITHOUT_EDNS = { ednsVersion: null, paging: null } as const;

function wantsDnssec(options: QueryOptions): boolean {
  return (options.ednsFlags & EDNS_FLAG.do) !== 0;
}

function fallsBack(options: QueryOptions): boolean {
  return options.ednsFallback && options.ednsVersion !== null;
}

export function rejectsEdns({ message, sentEdns }: Reply): boolean {
  return sentEdns && !message.edns && message.faults.length === 0 && EDNS_REJECTIONS.includes(message.rcode);
}

/** RFC 6891 §6.2.2: a query that needs EDNS must not fall back to none. */
export function keepsEdnsForDnssec(options: QueryOptions): boolean {
  return fallsBack(options) && wantsDnssec(options);
}

/** RFC 6891 §6.2.5 */
export function retryAfterSilence(options: QueryOptions): Retry | undefined {
  if (!fallsBack(options) || options.paging) return undefined;
  const udpSize = options.protocol === 'udp' ? LADDER.find((size) => size < options.udpSize) : undefined;
  const cause = `No reply with EDNS at ${options.udpSize} bytes`;
  if (udpSize) return { reason: 'smaller-size', message: `${cause}, retrying at ${udpSize}.`, change: { udpSize } };
  if (wantsDnssec(options)) return undefined;
  return { reason: 'no-edns', message: `${cause}, retrying without EDNS.`, change: WITHOUT_EDNS };
}

/** RFC 7873 §5.3: once more with the server's cookie, and after that over TCP. */
function retryAfterBadCookie(cookie: Buffer, isSecond: boolean): Retry {
  return isSecond
    ? { reason: 'badcookie', message: 'BADCOOKIE, retrying in TCP mode.', change: { cookie, ...OVER_TCP } }
    : { reason: 'badcookie', message: 'BADCOOKIE, retrying.', change: { cookie } };
}

export function retryAfterReply(options: QueryOptions, reply: Reply, earlier: RetryReason[]): Retry | undefined {
  const { message } = reply;
  const overUdp = options.protocol === 'udp';
  const version = message.edns?.version ?? 0;
  if (message.rcode === RCODE.BADVERS && options.negotiateVersion && version < (options.ednsVersion ?? 0)) {
    return {
      reason: 'badvers',
      message: `BADVERS, retrying with EDNS version ${version}.`,
      change: { ednsVersion: version },
    };
  }
  const cookie = options.cookie && reply.cookie === 'good' ? findOption(message, OPTION.COOKIE) : undefined;
  if (overUdp && hasFlag(message, 'tc') && !options.ignoreTruncation) {
    const change = { cookie: cookie ?? options.cookie, ...OVER_TCP };
    return { reason: 'truncated', message: 'Truncated, retrying in TCP mode.', change };
  }
  if (overUdp && message.rcode === RCODE.BADCOOKIE && cookie && options.retryBadCookie) {
    return retryAfterBadCookie(cookie, earlier.includes('badcookie'));
  }
  if (fallsBack(options) && rejectsEdns(reply) && !wantsDnssec(options)) {
    const text = `${rcodes.nameOf(message.rcode)} with no OPT record, retrying without EDNS.`;
    return { reason: 'no-edns', message: text, change: WITHOUT_EDNS };
  }
  return undefined;
}
