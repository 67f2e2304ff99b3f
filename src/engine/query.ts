import { CLIENT_COOKIE_BYTES, OPTION } from '../codec/edns-options.ts';
import { encodeMessage } from '../codec/encode.ts';
import { InputError } from '../codec/errors.ts';
import { type EdnsOption, findOption, MAX_MESSAGE_BYTES, type Message } from '../codec/message.ts';
import { ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { makeRecord, type ResourceRecord } from '../codec/record.ts';
import { withSig0 } from '../codec/signing/sig0.ts';
import { type ReplyVerifier, signQuery } from '../codec/signing/tsig.ts';
import { NO_BYTES } from '../codec/text.ts';
import type { Engine } from './engine.ts';
import type { Ask, MessageSettings, QuerySettings } from './request.ts';
import type { CookieVerdict } from './result.ts';

/** RFC 8467 §4.1 */
const QUERY_PADDING_BLOCK = 128;

export interface Query {
  message: Message;
  wire: Buffer;
  verifier?: ReplyVerifier;
}

/** In dig's order. */
function ednsOptions(settings: MessageSettings, clientCookie: Buffer): EdnsOption[] {
  const list: EdnsOption[] = [];
  if (settings.nsid) list.push({ code: OPTION.NSID, data: NO_BYTES });
  if (settings.zoneVersion) list.push({ code: OPTION.ZONEVERSION, data: NO_BYTES });
  if (settings.subnet) list.push(settings.subnet);
  if (settings.cookie)
    list.push({ code: OPTION.COOKIE, data: settings.cookie === true ? clientCookie : settings.cookie });
  if (settings.expire) list.push({ code: OPTION.EXPIRE, data: NO_BYTES });
  if (settings.keepalive) list.push({ code: OPTION.KEEPALIVE, data: NO_BYTES });
  for (const option of settings.extraOptions) list.push(option);
  return list;
}

/** RFC 9250 §5.4 requires padding, and quiche has no way to pad the packets instead. */
function usualPadding({ protocol, extraOptions }: QuerySettings): number {
  return protocol === 'quic' && !extraOptions.some(({ code }) => code === OPTION.PADDING) ? QUERY_PADDING_BLOCK : 0;
}

/** RFC 1995 §3 */
function knownVersion({ question, settings }: Ask): ResourceRecord {
  const soa = { mname: ROOT, rname: ROOT, serial: settings.ixfrSerial, refresh: 0, retry: 0, expire: 0, minimum: 0 };
  return { ...makeRecord(question.name, 0, 'SOA', soa), class: question.class };
}

export function wallSeconds(engine: Engine): number {
  return Math.floor(engine.clock.wallTime() / 1000);
}

function seal(engine: Engine, message: Message, { tsigKey, sig0Key, signingTime }: MessageSettings): Query {
  const unsigned = encodeMessage(message);
  const wire = sig0Key ? withSig0(unsigned, sig0Key, signingTime ?? wallSeconds(engine)) : unsigned;
  const query = tsigKey
    ? { message, ...signQuery(wire, tsigKey, signingTime ?? wallSeconds(engine)) }
    : { message, wire };
  if (query.wire.length > MAX_MESSAGE_BYTES) {
    throw new InputError(`the query would be ${query.wire.length} bytes; a message is at most ${MAX_MESSAGE_BYTES}`);
  }
  return query;
}

export function buildQuery(engine: Engine, ask: Ask, id: number): Query {
  const { question, settings } = ask;
  const { ednsVersion: version, udpSize } = settings;
  const paddingBlock = settings.paddingBlock ?? usualPadding(settings);
  const message: Message = {
    id,
    flags: settings.flags,
    opcode: settings.opcode,
    rcode: 0,
    question: settings.headerOnly ? [] : [question],
    answer: [],
    authority: question.type === TYPE.IXFR ? [knownVersion(ask)] : [],
    additional: [],
    edns:
      version === null
        ? null
        : { udpSize, version, flags: settings.ednsFlags, options: ednsOptions(settings, engine.clientCookie) },
  };
  if (message.edns && paddingBlock > 0) {
    // RFC 8467 §4.1: the whole message, with this option's own header and any TSIG, fills its last block.
    const padding: EdnsOption = { code: OPTION.PADDING, data: NO_BYTES };
    message.edns.options.push(padding);
    padding.data = Buffer.alloc(
      (paddingBlock - (seal(engine, message, settings).wire.length % paddingBlock)) % paddingBlock,
    );
  }
  return seal(engine, message, settings);
}

export function judgeCookie(query: Message, reply: Message): CookieVerdict | undefined {
  const returned = findOption(reply, OPTION.COOKIE);
  const sent = returned && findOption(query, OPTION.COOKIE);
  if (!returned || !sent) return undefined;
  const isWhole = Math.min(sent.length, returned.length) >= CLIENT_COOKIE_BYTES;
  if (!isWhole || sent.compare(returned, 0, CLIENT_COOKIE_BYTES, 0, CLIENT_COOKIE_BYTES) !== 0) return 'bad';
  return returned.length > CLIENT_COOKIE_BYTES ? 'good' : 'echoed';
}
