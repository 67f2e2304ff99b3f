// Which queries are answered at all, and which go no further than the responder.
import { decodeMessage } from '../codec/decode.ts';
import { EXTENDED_ERROR } from '../codec/extended-errors.ts';
import { CLASSIC_UDP_SIZE, type DecodedMessage, HEADER_BYTES, hasFlag, type Message } from '../codec/message.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs } from '../codec/record.ts';
import { EDNS_FLAG, OPCODE, RCODE, TSIG_ERROR } from '../codec/registry.ts';
import { NO_BYTES } from '../codec/text.ts';
import { type Answer, emptyAnswer, explainedError } from './source.ts';

/** Undefined for what must get no answer: answering a response could start an endless exchange. */
export function readQuery(wire: Buffer): DecodedMessage | undefined {
  const query = decodeMessage(wire);
  return wire.length < HEADER_BYTES || hasFlag(query, 'qr') ? undefined : query;
}

/** RFC 8945 §5.2.1: we hold no keys, and an unsigned answer to a signed query would only be thrown away. */
function unknownKey(query: DecodedMessage): Answer | undefined {
  const record = query.additional.at(-1);
  const tsig = fieldsAs('TSIG', record);
  if (!record || !tsig) return undefined;
  const data = { ...tsig, macSize: 0, mac: NO_BYTES, error: TSIG_ERROR.BADKEY, otherSize: 0, other: NO_BYTES };
  return { ...emptyAnswer(RCODE.NOTAUTH), additional: [{ ...record, data }] };
}

/** The answer to a query that goes no further than the responder. */
export function rejection(query: DecodedMessage): Answer | undefined {
  const type = query.question[0]?.type;
  if (query.edns && query.edns.version !== 0) return emptyAnswer(RCODE.BADVERS);
  if (query.opcode !== OPCODE.QUERY) return emptyAnswer(RCODE.NOTIMP);
  if (query.faults.length > 0 || query.question.length !== 1 || type === TYPE.OPT) return emptyAnswer(RCODE.FORMERR);
  // An upstream may trust our address with its zones; our clients must not inherit that.
  if (type === TYPE.AXFR || type === TYPE.IXFR)
    return explainedError(RCODE.REFUSED, EXTENDED_ERROR.notSupported, 'no transfers');
  return unknownKey(query);
}

/** RFC 6891 §6.2.3 */
export function offeredSize({ edns }: Message): number {
  return Math.max(edns?.udpSize ?? 0, CLASSIC_UDP_SIZE);
}

export function dnssecBit({ edns }: Message): number {
  return (edns?.flags ?? 0) & EDNS_FLAG.do;
}
