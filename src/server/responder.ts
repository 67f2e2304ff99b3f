import { decodeMessage } from '../codec/decode.ts';
import { OPTION } from '../codec/edns-options.ts';
import { EXTENDED_ERROR } from '../codec/extended-errors.ts';
import {
  CLASSIC_UDP_SIZE,
  type DecodedMessage,
  findOption,
  HEADER_BYTES,
  hasFlag,
  type Message,
  type Question,
} from '../codec/message.ts';
import { isWithin } from '../codec/name.ts';
import { decodePageRequest } from '../codec/paging/page-option.ts';
import { encodeSetupRecord, SETUP_DOMAIN, SETUP_TYPE } from '../codec/paging/transport-packet.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs } from '../codec/record.ts';
import { CLASS, FLAG, OPCODE, RCODE, TSIG_ERROR } from '../codec/registry.ts';
import { NO_BYTES } from '../codec/text.ts';
import { Writer } from '../codec/writer.ts';
import type { Clock } from '../net/clock.ts';
import type { Random } from '../net/random.ts';
import { type AccessRule, allowOnly, LOOPBACK } from './access.ts';
import type { ServerConfig } from './config.ts';
import { PageService } from './page-service.ts';
import { encodeWhole, encodeWithin, responseTo } from './response.ts';
import { SavedAnswers } from './saved-answers.ts';
import { type Answer, type AnswerSource, emptyAnswer, explainedError } from './source.ts';
import { tokenFor } from './tokens.ts';

/** Bytes from a client's address in, packets for it out. */
export type Handler = (wire: Buffer, client: string) => Promise<Buffer[]>;

const TOKEN_TTL = 86400;
const SECRET_BYTES = 32;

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
function rejection(query: DecodedMessage): Answer | undefined {
  const type = query.question[0]?.type;
  if (query.edns && query.edns.version !== 0) return emptyAnswer(RCODE.BADVERS);
  if (query.opcode !== OPCODE.QUERY) return emptyAnswer(RCODE.NOTIMP);
  if (query.faults.length > 0 || query.question.length !== 1 || type === TYPE.OPT) return emptyAnswer(RCODE.FORMERR);
  // An upstream may trust our address with its zones; our clients must not inherit that.
  if (type === TYPE.AXFR || type === TYPE.IXFR)
    return explainedError(RCODE.REFUSED, EXTENDED_ERROR.notSupported, 'no transfers');
  return unknownKey(query);
}

/** An RFC 6891 responder in front of a source of answers. */
export class Responder {
  readonly config: ServerConfig;
  readonly isAllowed: AccessRule;
  private readonly source: AnswerSource;
  private readonly pages: PageService;
  private readonly secret: Buffer;

  constructor(config: ServerConfig, source: AnswerSource, clock: Clock, random: Random) {
    this.config = config;
    this.source = source;
    this.isAllowed = allowOnly(config.allow.length > 0 ? config.allow : LOOPBACK);
    this.pages = new PageService(config, new SavedAnswers(clock, random));
    this.secret = config.secret ?? random.bytes(SECRET_BYTES);
  }

  tokenFor(client: string): number {
    return tokenFor(this.secret, client);
  }

  private setupAnswer({ name }: Question, client: string): Answer {
    const data = encodeSetupRecord({ port: this.config.transportPort, token: this.tokenFor(client) });
    const record = { name, type: SETUP_TYPE, class: CLASS.IN, ttl: TOKEN_TTL, data };
    return { ...emptyAnswer(RCODE.NOERROR), flags: FLAG.aa, answer: [record] };
  }

  private answerTo(query: DecodedMessage, client: string): Answer | Promise<Answer> {
    const rejected = rejection(query);
    if (rejected) return rejected;
    const question = query.question[0] as Question;
    const isSetup =
      question.type === SETUP_TYPE && question.class === CLASS.IN && isWithin(question.name, SETUP_DOMAIN);
    return isSetup ? this.setupAnswer(question, client) : this.source.answer(question, query);
  }

  private reply(query: DecodedMessage, answer: Answer): Message {
    return responseTo(query, answer, this.config.maxUdpSize);
  }

  /** The whole response, however large. */
  async respond(query: DecodedMessage, client: string): Promise<Message> {
    return this.reply(query, await this.answerTo(query, client));
  }

  readonly overUdp: Handler = async (wire, client) => {
    const query = readQuery(wire);
    if (!query) return [];
    if (!this.isAllowed(client)) return [encodeWhole(this.reply(query, emptyAnswer(RCODE.REFUSED)))];
    const pageOption = findOption(query, this.config.pageCode);
    if (pageOption && !rejection(query)) return this.inPages(query, pageOption, client);
    const limit = Math.min(Math.max(query.edns?.udpSize ?? 0, CLASSIC_UDP_SIZE), this.config.maxUdpSize);
    return [encodeWithin(this.reply(query, await this.answerTo(query, client)), limit)];
  };

  private async inPages(query: DecodedMessage, option: Buffer, client: string): Promise<Buffer[]> {
    const question = query.question[0] as Question;
    const request = decodePageRequest(option);
    if (!request) return [encodeWhole(this.reply(query, emptyAnswer(RCODE.FORMERR)))];
    if (request.form === 'follow-up') return [this.pages.followUp(query, question, request)];
    return this.pages.first(query, question, request, await this.respond(query, client));
  }

  /** A stream has no need of pages, so the Page option is ignored here. */
  readonly overTcp: Handler = async (wire, client) => {
    const query = readQuery(wire);
    if (!query) return [];
    const response = await this.respond(query, client);
    if (response.edns && findOption(query, OPTION.KEEPALIVE)) {
      // RFC 7828 §3.1: tenths of a second.
      const data = new Writer().u16(Math.min(Math.floor(this.config.idleTimeoutSeconds * 10), 0xffff)).finish();
      response.edns.options = [...response.edns.options, { code: OPTION.KEEPALIVE, data }];
    }
    return [encodeWhole(response)];
  };
}
