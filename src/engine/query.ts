import { CLIENT_COOKIE_BYTES, OPTION } from '../codec/edns-options.ts';
import { encodeMessage } from '../codec/encode.ts';
import { InputError } from '../codec/errors.ts';
import { type EdnsOption, findOption, MAX_MESSAGE_BYTES, type Message } from '../codec/message.ts';
import { ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { makeRecord, type ResourceRecord } from '../codec/record.ts';
import { NO_BYTES } from '../codec/text.ts';
import { type ReplyVerifier, signQuery } from '../codec/tsig.ts';
import type { Engine } from './engine.ts';
import type { Ask, MessageOptions } from './request.ts';
import type { CookieVerdict } from './result.ts';

export interface Query {
  message: Message;
  wire: Buffer;
  verifier?: ReplyVerifier;
}

/** In dig's order. */
function ednsOptions(options: MessageOptions, clientCookie: Buffer): EdnsOption[] {
  const list: EdnsOption[] = [];
  if (options.nsid) list.push({ code: OPTION.NSID, data: NO_BYTES });
  if (options.subnet) list.push(options.subnet);
  if (options.cookie) list.push({ code: OPTION.COOKIE, data: options.cookie === true ? clientCookie : options.cookie });
  if (options.expire) list.push({ code: OPTION.EXPIRE, data: NO_BYTES });
  if (options.keepalive) list.push({ code: OPTION.KEEPALIVE, data: NO_BYTES });
  for (const option of options.extraOptions) list.push(option);
  return list;
}

/** RFC 1995 §3 */
function knownVersion({ question, options }: Ask): ResourceRecord {
  const soa = { mname: ROOT, rname: ROOT, serial: options.ixfrSerial, refresh: 0, retry: 0, expire: 0, minimum: 0 };
  return { ...makeRecord(question.name, 0, 'SOA', soa), class: question.class };
}

export function wallSeconds(engine: Engine): number {
  return Math.floor(engine.clock.wallTime() / 1000);
}

function seal(engine: Engine, message: Message, { tsigKey }: MessageOptions): Query {
  const wire = encodeMessage(message);
  const query = tsigKey ? { message, ...signQuery(wire, tsigKey, wallSeconds(engine)) } : { message, wire };
  if (query.wire.length > MAX_MESSAGE_BYTES) {
    throw new InputError(`the query would be ${query.wire.length} bytes; a message is at most ${MAX_MESSAGE_BYTES}`);
  }
  return query;
}

export function buildQuery(engine: Engine, ask: Ask, id: number): Query {
  const { question, options } = ask;
  const { ednsVersion: version, udpSize, paddingBlock } = options;
  const message: Message = {
    id,
    flags: options.flags,
    opcode: options.opcode,
    rcode: 0,
    question: options.headerOnly ? [] : [question],
    answer: [],
    authority: question.type === TYPE.IXFR ? [knownVersion(ask)] : [],
    additional: [],
    edns:
      version === null
        ? null
        : { udpSize, version, flags: options.ednsFlags, options: ednsOptions(options, engine.clientCookie) },
  };
  if (message.edns && paddingBlock > 0) {
    // RFC 8467 §4.1: the whole message, with this option's own header and any TSIG, fills its last block.
    const padding: EdnsOption = { code: OPTION.PADDING, data: NO_BYTES };
    message.edns.options.push(padding);
    padding.data = Buffer.alloc(
      (paddingBlock - (seal(engine, message, options).wire.length % paddingBlock)) % paddingBlock,
    );
  }
  return seal(engine, message, options);
}

export function judgeCookie(query: Message, reply: Message): CookieVerdict | undefined {
  const returned = findOption(reply, OPTION.COOKIE);
  const sent = returned && findOption(query, OPTION.COOKIE);
  if (!returned || !sent) return undefined;
  const isWhole = Math.min(sent.length, returned.length) >= CLIENT_COOKIE_BYTES;
  if (!isWhole || sent.compare(returned, 0, CLIENT_COOKIE_BYTES, 0, CLIENT_COOKIE_BYTES) !== 0) return 'bad';
  return returned.length > CLIENT_COOKIE_BYTES ? 'good' : 'echoed';
}
