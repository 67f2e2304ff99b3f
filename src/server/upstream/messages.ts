// What goes up and what comes down. OPT is hop by hop (RFC 6891 §6.1.1): only DO goes up, and extended errors down.

import { decodeMessage } from '../../codec/decode.ts';
import type { Skimmed } from '../../codec/direct/skim.ts';
import { OPTION } from '../../codec/edns-options.ts';
import { type EncodedRecords, encodeAround, questionBytes } from '../../codec/encode.ts';
import {
  CLASSIC_UDP_SIZE,
  DEFAULT_UDP_SIZE,
  type Edns,
  HEADER_BYTES,
  hasFlag,
  type Question,
} from '../../codec/message.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { u16At } from '../../codec/reader.ts';
import { FLAG, OPCODE, RCODE } from '../../codec/registry.ts';
import { type Answer, emptyAnswer } from '../source.ts';

const FLAGS_UP = FLAG.rd | FLAG.cd | FLAG.ad;
const FLAGS_DOWN = FLAG.aa | FLAG.ra | FLAG.ad;
const NO_SECTIONS = emptyAnswer(RCODE.NOERROR);
const EDNS_REJECTIONS: number[] = [RCODE.FORMERR, RCODE.NOTIMP, RCODE.SERVFAIL];

/** Each sending gives it an ID of its own. */
export interface Outgoing {
  question: Question;
  flags: number;
  edns: Edns | null;
}

/** `ednsFlags` is null for a query without EDNS. */
export function outgoing(question: Question, flags: number, ednsFlags: number | null): Outgoing {
  const edns = ednsFlags === null ? null : { udpSize: DEFAULT_UDP_SIZE, version: 0, flags: ednsFlags, options: [] };
  return { question, flags: flags & FLAGS_UP, edns };
}

export function encodeOutgoing({ question, flags, edns }: Outgoing, id: number): Buffer {
  return encodeAround({ id, flags, opcode: OPCODE.QUERY, rcode: 0, question: [question], edns });
}

/** RFC 6891 §7 */
export function rejectsEdns(query: Outgoing, reply: Skimmed): boolean {
  return query.edns !== null && !reply.edns && EDNS_REJECTIONS.includes(reply.rcode);
}

/** For a UDP reply that is not whole: the size that the answer did not fit in. */
export function outgrownSize(query: Outgoing, reply: Skimmed): number | undefined {
  if (!hasFlag(reply, 'tc')) return reply.faults.some(({ cutShort }) => cutShort) ? reply.wire.length : undefined;
  if (!query.edns) return CLASSIC_UDP_SIZE;
  // A cut may have taken the OPT with it, and then we know no more than that it was over 512.
  return Math.min(Math.max(reply.edns?.udpSize ?? 0, CLASSIC_UDP_SIZE), DEFAULT_UDP_SIZE);
}

export function isUsable(reply: Skimmed): boolean {
  return reply.faults.length === 0 && reply.rcode < RCODE.BADVERS && !hasFlag(reply, 'tc');
}

/** Compression pointers stay right as long as nothing before or among the records changes its length. */
function encodedRecordsOf({
  wire,
  question,
  counts,
  edns,
  lastRecordOffset,
  unreadBytes,
}: Skimmed): EncodedRecords | undefined {
  const endsInOpt = wire[lastRecordOffset] === 0 && u16At(wire, lastRecordOffset + 1) === TYPE.OPT;
  if (!question[0] || (edns && !endsInOpt)) return undefined;
  return {
    wire,
    start: HEADER_BYTES + questionBytes(question[0]),
    end: edns ? lastRecordOffset : wire.length - unreadBytes,
    answer: counts.answer,
    authority: counts.authority,
    additional: counts.additional - (edns ? 1 : 0),
  };
}

export function answerFrom(reply: Skimmed): Answer {
  const { rcode, flags, edns } = reply;
  const options = edns?.options.filter(({ code }) => code === OPTION.EDE) ?? [];
  const encodedRecords = encodedRecordsOf(reply);
  const { answer, authority, additional } = encodedRecords ? NO_SECTIONS : decodeMessage(reply.wire);
  return { rcode, flags: flags & FLAGS_DOWN, answer, authority, additional, options, encodedRecords };
}

export function truncatedAnswerFrom({ flags, rcode }: Skimmed): Answer {
  return { ...emptyAnswer(rcode < RCODE.BADVERS ? rcode : RCODE.NOERROR), flags: (flags & FLAGS_DOWN) | FLAG.tc };
}
