// The server side of the EDNS Page option.
import { questionBytes } from '../../codec/encode.ts';
import {
  CLASSIC_UDP_SIZE,
  type DecodedMessage,
  HEADER_BYTES,
  hasFlag,
  MAX_MESSAGE_BYTES,
  type Question,
} from '../../codec/message.ts';
import { lowerCased } from '../../codec/name.ts';
import {
  encodePageResponse,
  type FollowUpRequest,
  type InitialRequest,
  MAX_PAGE_SIZE,
  MAX_PAGES,
  PAGE_COOKIE_BYTES,
  PAGE_OVERHEAD,
  type PageResponse,
} from '../../codec/paging/page-option.ts';
import { pagesIn } from '../../codec/paging/transport-packet.ts';
import { FLAG, RCODE } from '../../codec/registry.ts';
import type { ServerConfig } from '../config.ts';
import type { Client } from '../peer.ts';
import { dnssecBit, offeredSize } from '../queries.ts';
import { encodeWhole, encodeWithin, type Response, responseTo } from '../response.ts';
import { emptyAnswer } from '../source.ts';
import type { Traffic } from '../traffic.ts';
import { type PagedAnswer, pageCountOf, pageOf, type SavedAnswers, totalOf } from './saved-answers.ts';

/** Asks the rate limit for so many more replies. */
type MaySend = (replies: number) => boolean;

function questionOf(query: DecodedMessage): Question {
  return query.question[0] as Question;
}

function subjectOf(query: DecodedMessage): string {
  const { name, type, class: recordClass } = questionOf(query);
  return ['page', type, recordClass, dnssecBit(query), lowerCased(name)].join();
}

export class PageService {
  private readonly config: ServerConfig;
  private readonly saved: SavedAnswers;
  private readonly traffic: Traffic;

  constructor(config: ServerConfig, saved: SavedAnswers, traffic: Traffic) {
    this.config = config;
    this.saved = saved;
    this.traffic = traffic;
  }

  /** The largest answer that this request can get. */
  roomFor(query: DecodedMessage, request: InitialRequest): number {
    const pages = this.config.pageCookies ? MAX_PAGES : this.burstFor(request);
    const plain = this.packetSizeFor(query, request);
    return Math.min(Math.max(pages * this.pageSizeFor(query, request), plain), MAX_MESSAGE_BYTES);
  }

  /** Even one page is sent as a page, since the key in it is what defeats a blind spoofer. */
  first(
    query: DecodedMessage,
    request: InitialRequest,
    response: Response,
    client: Client,
    maySend: MaySend,
  ): Buffer[] {
    const { pageCookies } = this.config;
    const wire = encodeWhole(response);
    const headBytes = HEADER_BYTES + questionBytes(questionOf(query));
    const answer: PagedAnswer = {
      head: wire.subarray(0, headBytes),
      rest: wire.subarray(headBytes),
      pageSize: this.pageSizeFor(query, request),
      subject: subjectOf(query),
    };
    const pages = pageCountOf(answer);
    const allSent = pages === 1 || (pages <= this.burstFor(request) && maySend(pages - 1));
    if (hasFlag(response, 'tc') || pages > MAX_PAGES || !(allSent || pageCookies)) {
      const plain = encodeWithin(response, this.packetSizeFor(query, request));
      this.traffic.countIfTruncated(plain);
      return [plain];
    }
    const count = allSent ? pages : 1;
    const cookie = pageCookies ? this.saved.save(answer, client) : null;
    const sent = pagesIn({ first: 0, count });
    return sent.map((page) => this.packet(query, answer, { allSent, key: request.key, cookie, page }));
  }

  /** Undefined when the rate limit allows no page. */
  followUp(query: DecodedMessage, request: FollowUpRequest, client: Client, maySend: MaySend): Buffer[] | undefined {
    const { cookie, pageSize, page, key } = request;
    const answer = this.saved.find(cookie, subjectOf(query), pageSize);
    if (!answer || page >= pageCountOf(answer) || this.overheadFor(query) + pageSize > offeredSize(query)) {
      this.traffic.missedFollowUps.page.value++;
      return [encodeWhole(responseTo(query, emptyAnswer(RCODE.SERVFAIL), this.config.maxUdpSize))];
    }
    // A forwarder may change its address between packets, but then the cookie proves nothing.
    if (answer.client.address !== client.address && !maySend(1)) return undefined;
    return [this.packet(query, answer, { allSent: false, key, cookie, page })];
  }

  /** The source address may be forged, so the burst is what bounds amplification. */
  private burstFor({ sendAll }: InitialRequest): number {
    return sendAll ? this.config.pageBurst : 1;
  }

  /** A forwarder may have lowered the OPT's size, and knows nothing of the option's. */
  private packetSizeFor(query: DecodedMessage, { payloadSize }: InitialRequest): number {
    return Math.min(Math.max(payloadSize, CLASSIC_UDP_SIZE), offeredSize(query), this.config.maxUdpSize);
  }

  private overheadFor(query: DecodedMessage): number {
    const { pageQuestion, pageCookies } = this.config;
    return (
      PAGE_OVERHEAD + (pageQuestion ? questionBytes(questionOf(query)) : 0) + (pageCookies ? PAGE_COOKIE_BYTES : 0)
    );
  }

  private pageSizeFor(query: DecodedMessage, request: InitialRequest): number {
    return Math.min(this.packetSizeFor(query, request) - this.overheadFor(query), MAX_PAGE_SIZE);
  }

  private packet(
    query: DecodedMessage,
    answer: PagedAnswer,
    { allSent, key, cookie, page }: Pick<PageResponse, 'allSent' | 'key' | 'cookie' | 'page'>,
  ): Buffer {
    const { pageCode, pageQuestion, maxUdpSize } = this.config;
    const { pageSize } = answer;
    const data = encodePageResponse({
      allSent,
      key,
      cookie,
      page,
      pageSize,
      total: totalOf(answer),
      data: pageOf(answer, page),
    });
    const carrier = responseTo(query, emptyAnswer(RCODE.NOERROR, [{ code: pageCode, data }]), maxUdpSize);
    // With a question a page looks like an empty answer. TC keeps a forwarder or its other clients from believing that.
    if (pageQuestion) carrier.flags |= FLAG.tc;
    else carrier.question = [];
    this.traffic.pagesSent.page.value++;
    return encodeWhole(carrier);
  }
}
