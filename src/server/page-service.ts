// The server side of the EDNS Page option.
import { CLASSIC_UDP_SIZE, type DecodedMessage, type Message, type Question } from '../codec/message.ts';
import { lowerCased } from '../codec/name.ts';
import {
  encodePageResponse,
  type FollowUpRequest,
  type InitialRequest,
  MAX_PAGE_SIZE,
  MAX_PAGES,
  PAGE_COOKIE_BYTES,
  PAGE_OVERHEAD,
  type PageResponse,
} from '../codec/paging/page-option.ts';
import { pagesIn } from '../codec/paging/transport-packet.ts';
import { RCODE } from '../codec/registry.ts';
import type { ServerConfig } from './config.ts';
import { encodeWhole, encodeWithin, responseTo } from './response.ts';
import { pageCountOf, pageOf, type SavedAnswer, type SavedAnswers } from './saved-answers.ts';
import { emptyAnswer } from './source.ts';

const TYPE_AND_CLASS_BYTES = 4;

function subjectOf(question: Question): string {
  return `${lowerCased(question.name)} ${question.type} ${question.class}`;
}

export class PageService {
  private readonly config: ServerConfig;
  private readonly saved: SavedAnswers;

  constructor(config: ServerConfig, saved: SavedAnswers) {
    this.config = config;
    this.saved = saved;
  }

  /** Even one page is sent as a page, since the key in it is what defeats a blind spoofer. */
  first(query: DecodedMessage, question: Question, request: InitialRequest, response: Message): Buffer[] {
    const { maxUdpSize, pageCookies, pageQuestion, pageBurst } = this.config;
    const packetSize = Math.min(Math.max(request.payloadSize, CLASSIC_UDP_SIZE), maxUdpSize);
    const questionBytes = pageQuestion ? question.name.length + TYPE_AND_CLASS_BYTES : 0;
    const overhead = PAGE_OVERHEAD + questionBytes + (pageCookies ? PAGE_COOKIE_BYTES : 0);
    const pageSize = Math.min(packetSize - overhead, MAX_PAGE_SIZE);
    const answer: SavedAnswer = { bytes: encodeWhole(response), pageSize, subject: subjectOf(question) };
    const pages = pageCountOf(answer);
    // The source address is unproven, so the burst is what bounds amplification.
    const allSent = pages <= (request.sendAll ? pageBurst : 1);
    if (pages > MAX_PAGES || !(allSent || pageCookies)) {
      const offered = Math.max(query.edns?.udpSize ?? 0, CLASSIC_UDP_SIZE);
      return [encodeWithin(response, Math.min(packetSize, offered))];
    }
    const cookie = pageCookies ? this.saved.save(answer) : null;
    const sent = pagesIn({ first: 0, count: allSent ? pages : 1 });
    return sent.map((page) => this.packet(query, answer, { allSent, key: request.key, cookie, page }));
  }

  followUp(query: DecodedMessage, question: Question, { cookie, pageSize, page, key }: FollowUpRequest): Buffer {
    const answer = this.saved.find(cookie, subjectOf(question), pageSize);
    if (answer && page < pageCountOf(answer)) return this.packet(query, answer, { allSent: false, key, cookie, page });
    return encodeWhole(responseTo(query, emptyAnswer(RCODE.SERVFAIL), this.config.maxUdpSize));
  }

  private packet(
    query: DecodedMessage,
    answer: SavedAnswer,
    header: Pick<PageResponse, 'allSent' | 'key' | 'cookie' | 'page'>,
  ): Buffer {
    const { pageCode, pageQuestion, maxUdpSize } = this.config;
    const data = encodePageResponse({
      ...header,
      pageSize: answer.pageSize,
      total: answer.bytes.length,
      data: pageOf(answer, header.page),
    });
    const carrier = responseTo(query, emptyAnswer(RCODE.NOERROR, [{ code: pageCode, data }]), maxUdpSize);
    return encodeWhole(pageQuestion ? carrier : { ...carrier, question: [] });
  }
}
