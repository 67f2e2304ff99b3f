// What a run of bytes is, when nothing but the bytes can say.

import { decodeMessage } from '../../codec/decode.ts';
import { InputError } from '../../codec/errors.ts';
import { type DecodedMessage, HEADER_BYTES, MAX_MESSAGE_BYTES } from '../../codec/message.ts';
import { DNS_PORT } from '../../codec/registry.ts';
import { formatOf } from '../container/frame-reader.ts';
import { isFrameStreams, isGzip } from '../container/signatures.ts';
import { hasContent, isLikelyHeader, isWhole, PREFIX_BYTES, startsLikeMessage } from '../likeness.ts';
import { type IpPacket, PROTOCOL, readIp } from '../packets/ip.ts';
import { frameContents, LINK_TYPE } from '../packets/link-layers.ts';
import { readTcp, readUdp, UDP_HEADER_BYTES } from '../packets/segments.ts';

export type Interpretation =
  | { kind: 'messages'; messages: DecodedMessage[] }
  | { kind: 'packet'; linkType: number; bytes: Buffer }
  /** A capture, or something gzipped, that was itself pasted as text. */
  | { kind: 'file'; bytes: Buffer };

const PROTOCOLS: number[] = Object.values(PROTOCOL);
/** Ethernet pads the smallest packet by 26 bytes, and a dump may show the frame's checksum besides. */
const MOST_PADDING = 30;

function messagesInterpretation(messages: DecodedMessage[] | undefined): Interpretation | undefined {
  return messages?.length ? { kind: 'messages', messages } : undefined;
}

/** Messages that follow one another with nothing between them. */
function bareMessages(bytes: Buffer): DecodedMessage[] | undefined {
  const messages: DecodedMessage[] = [];
  for (let at = 0; at < bytes.length; ) {
    // Decoding costs as much as the bytes that it is given, so a long run is first tried in a small window.
    let message = decodeMessage(bytes.subarray(at, at + (at === 0 ? MAX_MESSAGE_BYTES : 1024)));
    if (at > 0 && message.faults.length > 0) message = decodeMessage(bytes.subarray(at, at + MAX_MESSAGE_BYTES));
    if (message.faults.length > 0 || !hasContent(message)) return undefined;
    const end = at + message.wire.length - message.unreadBytes;
    messages.push({ ...message, wire: bytes.subarray(at, end), unreadBytes: 0 });
    at = end;
  }
  return messages;
}

/** The last may be shorter than its length says. */
function* framedPieces(bytes: Buffer): Generator<{ message: DecodedMessage; isCut: boolean }> {
  for (let at = 0; at < bytes.length; ) {
    const end = at + PREFIX_BYTES + (at + 1 < bytes.length ? bytes.readUInt16BE(at) : 0);
    const isLast = end - at < PREFIX_BYTES + HEADER_BYTES;
    const message = decodeMessage(bytes.subarray(at + PREFIX_BYTES, isLast ? at + MAX_MESSAGE_BYTES : end));
    yield { message, isCut: isLast || end > bytes.length };
    at = isLast ? bytes.length : end;
  }
}

function framedMessages(bytes: Buffer): DecodedMessage[] | undefined {
  const messages: DecodedMessage[] = [];
  for (const { message, isCut } of framedPieces(bytes)) {
    if (isCut || !isWhole(message)) return undefined;
    messages.push(message);
  }
  return messages;
}

function datagramMessage(bytes: Buffer): DecodedMessage[] | undefined {
  const isDatagram = bytes.length > UDP_HEADER_BYTES && bytes.readUInt16BE(4) === bytes.length;
  const message = isDatagram ? decodeMessage(bytes.subarray(UDP_HEADER_BYTES)) : undefined;
  return message && isWhole(message) ? [message] : undefined;
}

function packetInterpretation(
  bytes: Buffer,
  fits: (packet: IpPacket, trailer: number) => boolean,
): Interpretation | undefined {
  for (const linkType of Object.values(LINK_TYPE)) {
    const start = frameContents(linkType, bytes);
    // A length of zero would fit any bytes; here it makes the packet too long to.
    const packet = typeof start === 'number' ? readIp(bytes, start, Number.MAX_SAFE_INTEGER) : undefined;
    if (!packet || !PROTOCOLS.includes(packet.protocol)) continue;
    const trailer = bytes.byteOffset + bytes.length - packet.payload.byteOffset - packet.length;
    if (fits(packet, trailer)) return { kind: 'packet', linkType, bytes };
  }
  return undefined;
}

function isLikelyDns(packet: IpPacket): boolean {
  const isTcp = packet.protocol === PROTOCOL.tcp;
  const segment = isTcp ? readTcp(packet) : readUdp(packet);
  if (!segment) return false;
  return (
    [segment.from.port, segment.to.port].includes(DNS_PORT) ||
    startsLikeMessage(segment.data.subarray(isTcp ? PREFIX_BYTES : 0))
  );
}

/** The interpretation under which every byte has its place, if there is one. */
export function wholeInterpretation(bytes: Buffer): Interpretation | undefined {
  return (
    messagesInterpretation(bareMessages(bytes) ?? framedMessages(bytes) ?? datagramMessage(bytes)) ??
    (startsLikeMessage(bytes)
      ? undefined
      : packetInterpretation(bytes, (_, trailer) => trailer >= 0 && trailer <= MOST_PADDING))
  );
}

/** Whether more bytes after these could give a whole interpretation. */
export function mayStartWell(start: Buffer): boolean {
  const opensMessage = (at: number): boolean =>
    isLikelyHeader(start, at) && decodeMessage(start.subarray(at)).faults.every(({ cutShort }) => cutShort);
  return (
    [0, PREFIX_BYTES, UDP_HEADER_BYTES].some(opensMessage) || packetInterpretation(start, () => true) !== undefined
  );
}

export function isFile(bytes: Buffer): boolean {
  return formatOf(bytes) !== undefined || isGzip(bytes) || isFrameStreams(bytes);
}

/** For bytes with no whole interpretation: the one under which they at least start well, or else a bare message. */
export function likelyInterpretation(bytes: Buffer): Interpretation {
  if (isFile(bytes)) return { kind: 'file', bytes };
  if (!startsLikeMessage(bytes)) {
    const packet = packetInterpretation(bytes, isLikelyDns);
    if (packet) return packet;
    if (startsLikeMessage(bytes.subarray(PREFIX_BYTES)))
      return { kind: 'messages', messages: Array.from(framedPieces(bytes), ({ message }) => message) };
  }
  if (bytes.length > MAX_MESSAGE_BYTES) throw new InputError(`a message is at most ${MAX_MESSAGE_BYTES} bytes`);
  return { kind: 'messages', messages: [decodeMessage(bytes)] };
}

export function interpret(bytes: Buffer): Interpretation {
  return wholeInterpretation(bytes) ?? likelyInterpretation(bytes);
}
