import { encodeMessage } from '../codec/encode.ts';
import { type DecodedMessage, MAX_MESSAGE_BYTES, type Message } from '../codec/message.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { EDNS_FLAG, FLAG, RCODE } from '../codec/registry.ts';
import type { Answer } from './source.ts';

/** RFC 6891 §7: an OPT goes back if one came, even a broken one, so that the client knows we have EDNS. */
export function responseTo(query: DecodedMessage, answer: Answer, udpSize: number): Message {
  const hadOpt = query.edns !== null || query.additional.some((record) => record.type === TYPE.OPT);
  const ednsFlags = (query.edns?.flags ?? 0) & EDNS_FLAG.do;
  return {
    id: query.id,
    flags: FLAG.qr | (query.flags & (FLAG.rd | FLAG.cd)) | answer.flags,
    opcode: query.opcode,
    rcode: answer.rcode,
    question: query.question.length === 1 ? query.question : [],
    answer: answer.answer,
    authority: answer.authority,
    additional: answer.additional,
    edns: hadOpt ? { udpSize, version: 0, flags: ednsFlags, options: answer.options } : null,
  };
}

function emptied(response: Message): Message {
  const edns = response.edns && { ...response.edns, options: [] };
  return { ...response, answer: [], authority: [], additional: [], edns };
}

/** Encodes a response that no packet size limits. */
export function encodeWhole(response: Message): Buffer {
  const wire = encodeMessage(response);
  return wire.length <= MAX_MESSAGE_BYTES ? wire : encodeMessage({ ...emptied(response), rcode: RCODE.SERVFAIL });
}

export function encodeWithin(response: Message, limit: number): Buffer {
  const whole = encodeMessage(response);
  if (whole.length <= limit) return whole;
  // RFC 2181 §9: an answer may lose its additional records without TC. A referral needs its glue (RFC 9471).
  if (response.answer.length > 0 && response.additional.length > 0) {
    const trimmed = encodeMessage({ ...response, additional: [] });
    if (trimmed.length <= limit) return trimmed;
  }
  return encodeMessage({ ...emptied(response), flags: response.flags | FLAG.tc });
}
