// Telling DNS from other bytes, where nothing else says what they are.
import { decodeMessage } from '../codec/decode.ts';
import { type DecodedMessage, HEADER_BYTES, hasFlag, MAX_MESSAGE_BYTES } from '../codec/message.ts';

/** RFC 1035 §4.2.2 */
export const PREFIX_BYTES = 2;
const LEAST_QUESTION_BYTES = 5;
const LEAST_RECORD_BYTES = 11;
const OPCODES_IN_USE = [0, 2, 4, 5];
/** IN, CH, HS, NONE and ANY */
const CLASSES_IN_USE = [1, 3, 4, 254, 255];

/** Multicast and broadcast: replies to such an address come from its members' own. */
export function isGroupAddress(address: string): boolean {
  return /^(ff[0-9a-f]{2}:|2(2[4-9]|3\d)\.|255\.255\.255\.255$)/.test(address);
}

/** Whether the bytes at `at` could be the header of a message of this size. */
export function isLikelyHeader(bytes: Buffer, at = 0, size: number = MAX_MESSAGE_BYTES): boolean {
  if (bytes.length - at < HEADER_BYTES) return false;
  const questions = bytes.readUInt16BE(at + 4);
  if (questions > 1 || !OPCODES_IN_USE.includes((bytes.readUInt8(at + 2) >> 3) & 15)) return false;
  const records = bytes.readUInt16BE(at + 6) + bytes.readUInt16BE(at + 8) + bytes.readUInt16BE(at + 10);
  const least = HEADER_BYTES + questions * LEAST_QUESTION_BYTES + records * LEAST_RECORD_BYTES;
  return questions + records > 0 && least <= size;
}

/** A likely header and a whole question, whatever follows. */
export function startsLikeMessage(bytes: Buffer): boolean {
  return isLikelyHeader(bytes) && CLASSES_IN_USE.includes(decodeMessage(bytes).question[0]?.class ?? 0);
}

export function isWhole({ faults, unreadBytes }: DecodedMessage): boolean {
  return faults.length === 0 && unreadBytes === 0;
}

/** Any twelve bytes that end in eight zeros are a whole message, so that alone proves little. */
export function hasContent(message: DecodedMessage): boolean {
  return message.wire.length - message.unreadBytes > HEADER_BYTES || hasFlag(message, 'qr');
}
