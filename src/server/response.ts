import { decodeMessage } from '../codec/decode.ts';
import { OPTION } from '../codec/edns-options.ts';
import { encodeAround, encodeMessage } from '../codec/encode.ts';
import { type DecodedMessage, MAX_MESSAGE_BYTES, type Message } from '../codec/message.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { FLAG, RCODE } from '../codec/registry.ts';
import { dnssecBit } from './queries.ts';
import type { Answer } from './source.ts';

export type Response = Message & Pick<Answer, 'encodedRecords'>;

const NO_RECORDS = { answer: [], authority: [], additional: [], encodedRecords: undefined };

/** RFC 6891 §7: an OPT goes back if one came, even a broken one, so that the client knows we have EDNS. */
export function responseTo(query: DecodedMessage, answer: Answer, udpSize: number): Response {
  const hadOpt = query.edns !== null || query.additional.some((record) => record.type === TYPE.OPT);
  return {
    id: query.id,
    flags: FLAG.qr | (query.flags & (FLAG.rd | FLAG.cd)) | answer.flags,
    opcode: query.opcode,
    rcode: answer.rcode,
    question: query.question.length === 1 ? query.question : [],
    answer: answer.answer,
    authority: answer.authority,
    additional: answer.additional,
    edns: hadOpt ? { udpSize, version: 0, flags: dnssecBit(query), options: answer.options } : null,
    encodedRecords: answer.encodedRecords,
  };
}

/** The cookie stays, since with it the client's next query passes the rate limit. */
function emptied(response: Response): Response {
  const { edns } = response;
  const options = edns?.options.filter(({ code }) => code === OPTION.COOKIE) ?? [];
  return { ...response, ...NO_RECORDS, edns: edns && { ...edns, options } };
}

function encode(response: Response): Buffer {
  const { encodedRecords, question } = response;
  return encodedRecords && question[0] ? encodeAround(response, encodedRecords) : encodeMessage(response);
}

/** Encodes a response that no packet size limits. */
export function encodeWhole(response: Response): Buffer {
  const wire = encode(response);
  return wire.length <= MAX_MESSAGE_BYTES ? wire : encode({ ...emptied(response), rcode: RCODE.SERVFAIL });
}

export function encodeTruncated(response: Response): Buffer {
  return encode({ ...emptied(response), flags: response.flags | FLAG.tc });
}

export function encodeWithin(response: Response, limit: number): Buffer {
  const whole = encode(response);
  if (whole.length <= limit) return whole;
  // RFC 2181 §9: an answer may lose its additional records without TC. A referral needs its glue (RFC 9471).
  const { encodedRecords } = response;
  const counts = encodedRecords ?? { answer: response.answer.length, additional: response.additional.length };
  if (counts.answer > 0 && counts.additional > 0) {
    const { answer, authority } = encodedRecords ? decodeMessage(encodedRecords.wire) : response;
    const trimmed = encodeMessage({ ...response, answer, authority, additional: [] });
    if (trimmed.length <= limit) return trimmed;
  }
  return encodeTruncated(response);
}
