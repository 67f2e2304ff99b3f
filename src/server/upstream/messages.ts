// What goes up and what comes down. OPT is hop by hop (RFC 6891 §6.1.1): only DO goes up, and extended errors down.
import { OPTION } from '../../codec/edns-options.ts';
import { encodeMessage } from '../../codec/encode.ts';
import {
  CLASSIC_UDP_SIZE,
  DEFAULT_UDP_SIZE,
  type DecodedMessage,
  HEADER_BYTES,
  hasFlag,
  makeMessage,
  type Question,
} from '../../codec/message.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { FLAG, RCODE } from '../../codec/registry.ts';
import { questionBytes } from '../response.ts';
import { type Answer, emptyAnswer } from '../source.ts';
import type { Outgoing } from './line.ts';

const FLAGS_UP = FLAG.rd | FLAG.cd | FLAG.ad;
const FLAGS_DOWN = FLAG.aa | FLAG.ra | FLAG.ad;
const EDNS_REJECTIONS: number[] = [RCODE.FORMERR, RCODE.NOTIMP, RCODE.SERVFAIL];

/** `ednsFlags` is null for a query without EDNS. */
export function outgoing(question: Question, flags: number, ednsFlags: number | null): Outgoing {
  const edns = ednsFlags === null ? null : { udpSize: DEFAULT_UDP_SIZE, version: 0, flags: ednsFlags, options: [] };
  const wire = encodeMessage(makeMessage({ flags: flags & FLAGS_UP, question: [question], edns }));
  return { question, wire, hasEdns: edns !== null };
}

/** RFC 6891 §7 */
export function rejectsEdns(query: Outgoing, reply: DecodedMessage): boolean {
  return query.hasEdns && !reply.edns && EDNS_REJECTIONS.includes(reply.rcode);
}

/** For a UDP reply that is not whole: the size that the answer did not fit in. */
export function outgrownSize(query: Outgoing, reply: DecodedMessage): number | undefined {
  if (!hasFlag(reply, 'tc')) return reply.faults.some(({ cutShort }) => cutShort) ? reply.wire.length : undefined;
  if (!query.hasEdns) return CLASSIC_UDP_SIZE;
  // A cut may have taken the OPT with it, and then we know no more than that it was over 512.
  return Math.min(Math.max(reply.edns?.udpSize ?? 0, CLASSIC_UDP_SIZE), DEFAULT_UDP_SIZE);
}

export function isUsable(reply: DecodedMessage): boolean {
  return reply.faults.length === 0 && reply.rcode < RCODE.BADVERS && !hasFlag(reply, 'tc');
}

/** Compression pointers stay right as long as nothing before or among the records changes its length. */
function encodedRecordsOf({ wire, question, edns, lastRecordOffset, unreadBytes }: DecodedMessage): Buffer | undefined {
  const endsInOpt = wire[lastRecordOffset] === 0 && wire.readUInt16BE(lastRecordOffset + 1) === TYPE.OPT;
  if (!question[0] || (edns && !endsInOpt)) return undefined;
  const start = HEADER_BYTES + questionBytes(question[0]);
  return wire.subarray(start, edns ? lastRecordOffset : wire.length - unreadBytes);
}

export function answerFrom(reply: DecodedMessage): Answer {
  const { rcode, flags, answer, authority, additional, edns } = reply;
  const options = edns?.options.filter(({ code }) => code === OPTION.EDE) ?? [];
  const encodedRecords = encodedRecordsOf(reply);
  return { rcode, flags: flags & FLAGS_DOWN, answer, authority, additional, options, encodedRecords };
}

export function truncatedAnswerFrom({ flags, rcode }: DecodedMessage): Answer {
  return { ...emptyAnswer(rcode < RCODE.BADVERS ? rcode : RCODE.NOERROR), flags: (flags & FLAGS_DOWN) | FLAG.tc };
}
