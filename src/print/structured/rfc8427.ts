import { encodeOptions } from '../../codec/encode.ts';
import { type DecodedMessage, hasFlag, type Question } from '../../codec/message.ts';
import { nameToText, ROOT } from '../../codec/name.ts';
import { TYPE, types } from '../../codec/rdata/types.ts';
import { type ResourceRecord, rdataBytes, rdataText } from '../../codec/record.ts';
import { classes } from '../../codec/registry.ts';
import type { JsonObject } from '../../codec/text.ts';
import type { Failure } from '../../engine/result.ts';
import { splitSignature } from '../text/message.ts';

function upperHex(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase();
}

function questionMembers({ name, type, class: code }: Question, prefix = ''): JsonObject {
  return {
    [`${prefix}NAME`]: nameToText(name),
    [`${prefix}TYPE`]: type,
    [`${prefix}TYPEname`]: types.nameOf(type),
    [`${prefix}CLASS`]: code,
    [`${prefix}CLASSname`]: type === TYPE.OPT ? undefined : classes.nameOf(code),
  };
}

/** §2.2, §2.3 */
function recordMembers(record: ResourceRecord): JsonObject {
  const rdata = rdataBytes(record);
  const text = Buffer.isBuffer(record.data) ? undefined : rdataText(record);
  return {
    ...questionMembers(record),
    TTL: record.ttl,
    [`rdata${types.nameOf(record.type)}`]: text,
    RDLENGTH: rdata.length,
    RDATAHEX: upperHex(rdata),
  };
}

/** Here the OPT is a record like any other. */
function additionalRecords(message: DecodedMessage): ResourceRecord[] {
  const { edns, rcode } = message;
  if (!edns) return message.additional;
  const ttl = (rcode >> 4) * 2 ** 24 + edns.version * 2 ** 16 + edns.flags;
  const [records, signature] = splitSignature(message);
  return [
    ...records,
    { name: ROOT, type: TYPE.OPT, class: edns.udpSize, ttl, data: encodeOptions(edns.options) },
    ...(signature ? [signature] : []),
  ];
}

/** §2.1, §2.4 */
function messageMembers(message: DecodedMessage): JsonObject {
  const { counts, question } = message;
  const bit = (flag: Parameters<typeof hasFlag>[1]): number => Number(hasFlag(message, flag));
  return {
    ID: message.id,
    QR: bit('qr'),
    Opcode: message.opcode,
    AA: bit('aa'),
    TC: bit('tc'),
    RD: bit('rd'),
    RA: bit('ra'),
    AD: bit('ad'),
    CD: bit('cd'),
    RCODE: message.rcode & 15,
    QDCOUNT: counts.question,
    ANCOUNT: counts.answer,
    NSCOUNT: counts.authority,
    ARCOUNT: counts.additional,
    ...(question[0] && questionMembers(question[0], 'Q')),
    questionRRs: question.map((entry) => questionMembers(entry)),
    answerRRs: message.answer.map(recordMembers),
    authorityRRs: message.authority.map(recordMembers),
    additionalRRs: additionalRecords(message).map(recordMembers),
    messageOctetsHEX: upperHex(message.wire),
  };
}

/**
 * RFC 8427 has no member for a failure, so `error` is as in our own format. With no message, the question stands in.
 */
export function rfc8427Json(subject: DecodedMessage | Question, error: Failure | null, epochMs?: number): JsonObject {
  return {
    ...('wire' in subject ? messageMembers(subject) : questionMembers(subject, 'Q')),
    ...(epochMs !== undefined && { dateString: new Date(epochMs).toISOString(), dateSeconds: epochMs / 1000 }),
    ...(error && { comment: error.message, error: { code: error.code, message: error.message } }),
  };
}
