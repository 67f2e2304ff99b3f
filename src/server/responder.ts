import { OPTION } from '../codec/edns-options.ts';
import {
  type DecodedMessage,
  type EdnsOption,
  findOption,
  MAX_MESSAGE_BYTES,
  type Question,
} from '../codec/message.ts';
import { isWithin } from '../codec/name.ts';
import { decodePageRequest, type PageRequest } from '../codec/paging/page-option.ts';
import { encodeSetupRecord, SETUP_DOMAIN, SETUP_TYPE } from '../codec/paging/transport-packet.ts';
import { CLASS, FLAG, RCODE } from '../codec/registry.ts';
import { Writer } from '../codec/writer.ts';
import type { World } from '../engine/engine.ts';
import type { ServerConfig } from './config.ts';
import { isCookieLength, Proofs } from './guards/proofs.ts';
import { RateLimit } from './guards/rate-limit.ts';
import type { Monitor } from './monitor.ts';
import { PageService } from './paging/page-service.ts';
import { SavedAnswers } from './paging/saved-answers.ts';
import { TransportService } from './paging/transport-service.ts';
import type { Client, Handler, Peer } from './peer.ts';
import { offeredSize, readQuery, rejection } from './queries.ts';
import { encodeWhole, encodeWithin, type Response, responseTo } from './response.ts';
import { type Answer, type AnswerSource, type Asker, emptyAnswer } from './source.ts';
import { Traffic } from './traffic.ts';

const TOKEN_TTL = 86400;
const SECRET_BYTES = 32;
const TRUNCATED: Answer = { ...emptyAnswer(RCODE.NOERROR), flags: FLAG.tc };

/** How a query stands with us before anything is looked up. */
interface Standing {
  /** The answer, if the query goes no further. */
  refusal?: Answer;
  isProven?: boolean;
  cookie?: Buffer;
}

function addOption({ edns }: Response, option: EdnsOption): void {
  if (edns) edns.options = [...edns.options, option];
}

/** An RFC 6891 responder in front of a source of answers. */
export class Responder {
  readonly proofs: Proofs;
  readonly saved: SavedAnswers;
  /** While edigd stops, only follow-ups are taken over UDP. */
  takesQueries = true;
  private readonly config: ServerConfig;
  private readonly source: AnswerSource;
  private readonly traffic: Traffic;
  private readonly rateLimit: RateLimit;
  private readonly pages: PageService;
  private readonly transport: TransportService;

  constructor(config: ServerConfig, source: AnswerSource, world: Pick<World, 'clock' | 'random'>, monitor: Monitor) {
    const { clock, random } = world;
    this.config = config;
    this.source = source;
    this.traffic = new Traffic(monitor.metrics);
    this.rateLimit = new RateLimit(config.rateLimit, clock, monitor);
    this.proofs = new Proofs(config.secret ?? random.bytes(SECRET_BYTES), clock);
    this.saved = new SavedAnswers(clock, random, monitor);
    this.pages = new PageService(config, this.saved, this.traffic);
    this.transport = new TransportService(config, this.saved, this.traffic, this.proofs, clock);
  }

  readonly overUdp: Handler = async (wire, peer) => {
    const query = readQuery(wire);
    if (!query) return [];
    const { client } = peer;
    const option = findOption(query, this.config.pageCode);
    const request = option && decodePageRequest(option);
    if (request?.form !== 'follow-up') {
      if (!this.takesQueries) return [];
      this.traffic.queries[option ? 'page' : 'udp'].value++;
    }
    const { refusal, isProven, cookie } = this.standingOf(query, client);
    const maySend = (replies: number): boolean => isProven || this.rateLimit.allows(client, replies);
    const room = Math.min(offeredSize(query), this.config.maxUdpSize);
    let answer = refusal ?? (option && !request ? emptyAnswer(RCODE.FORMERR) : undefined);
    // An error is no larger than its query, unless it explains itself.
    if (answer && answer.options.length > 0 && !maySend(1)) answer = TRUNCATED;
    if (!answer && request) {
      const pages = await this.inPages(query, request, peer, maySend);
      if (pages) return pages;
      answer = TRUNCATED;
    }
    // The limit comes first, so that it shields the upstream too.
    answer ??= maySend(1) ? await this.answerTo(query, { peer, room }) : TRUNCATED;
    const packet = encodeWithin(this.reply(query, answer, cookie), room);
    this.traffic.countIfTruncated(packet);
    return [packet];
  };

  /** A stream has no need of pages, so the Page option is ignored here. */
  readonly overTcp: Handler = async (wire, peer) => {
    const query = readQuery(wire);
    if (!query) return [];
    this.traffic.queries.tcp.value++;
    const { refusal, cookie } = this.standingOf(query, peer.client);
    const answer = refusal ?? (await this.answerTo(query, { peer, room: MAX_MESSAGE_BYTES }));
    const response = this.reply(query, answer, cookie);
    if (findOption(query, OPTION.KEEPALIVE)) {
      // RFC 7828 §3.1: tenths of a second.
      const data = new Writer().u16(Math.min(Math.floor(this.config.idleTimeoutSeconds * 10), 0xffff)).finish();
      addOption(response, { code: OPTION.KEEPALIVE, data });
    }
    return [encodeWhole(response)];
  };

  readonly overTransport: Handler = (wire, peer) =>
    this.transport.receive(wire, peer.client, async (query) => {
      if (!this.takesQueries) return undefined;
      this.traffic.queries.transport.value++;
      return this.reply(query, rejection(query) ?? (await this.answerTo(query, { peer, room: MAX_MESSAGE_BYTES })));
    });

  /** DNS cookies serve only to pass the rate limit, so they are ignored where it does not apply. */
  private standingOf(query: DecodedMessage, client: Client): Standing {
    const refusal = client.isAllowed ? rejection(query) : emptyAnswer(RCODE.REFUSED);
    const cookie = !refusal && this.rateLimit.appliesTo(client) && findOption(query, OPTION.COOKIE);
    if (!cookie) return { refusal };
    if (!isCookieLength(cookie.length)) return { refusal: emptyAnswer(RCODE.FORMERR) };
    const { isProof, reply } = this.proofs.checkCookie(cookie, client.address);
    return { isProven: isProof, cookie: reply };
  }

  /** Undefined when the rate limit allows no page. */
  private async inPages(
    query: DecodedMessage,
    request: PageRequest,
    peer: Peer,
    maySend: (replies: number) => boolean,
  ): Promise<Buffer[] | undefined> {
    const { client } = peer;
    if (request.form === 'follow-up') return this.pages.followUp(query, request, client, maySend);
    if (!maySend(1)) return undefined;
    const answer = await this.answerTo(query, { peer, room: this.pages.roomFor(query, request) });
    return this.pages.first(query, request, this.reply(query, answer), client, maySend);
  }

  private answerTo(query: DecodedMessage, asker: Asker): Answer | Promise<Answer> {
    const question = query.question[0] as Question;
    const isSetup =
      question.type === SETUP_TYPE && question.class === CLASS.IN && isWithin(question.name, SETUP_DOMAIN);
    return isSetup ? this.setupAnswer(question, asker.peer.client) : this.source.answer(question, query, asker);
  }

  private setupAnswer({ name }: Question, { address }: Client): Answer {
    const data = encodeSetupRecord({ port: this.config.transportPort, token: this.proofs.tokenFor(address) });
    const record = { name, type: SETUP_TYPE, class: CLASS.IN, ttl: TOKEN_TTL, data };
    return { ...emptyAnswer(RCODE.NOERROR), flags: FLAG.aa, answer: [record] };
  }

  private reply(query: DecodedMessage, answer: Answer, cookie?: Buffer): Response {
    const response = responseTo(query, answer, this.config.maxUdpSize);
    if (cookie) addOption(response, { code: OPTION.COOKIE, data: cookie });
    this.traffic.countResponse(answer.rcode);
    return response;
  }
}
