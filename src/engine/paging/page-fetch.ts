// The client side of the EDNS Page option.
import { decodeMessage } from '../../codec/decode.ts';
import {
  CLASSIC_UDP_SIZE,
  type DecodedMessage,
  findOption,
  HEADER_BYTES,
  hasFlag,
  MAX_MESSAGE_BYTES,
} from '../../codec/message.ts';
import {
  decodePageResponse,
  encodePageRequest,
  MAX_PAGES,
  type PageRequest,
  type PageResponse,
} from '../../codec/paging/page-option.ts';
import { FLAG, RCODE, rcodes } from '../../codec/registry.ts';
import { Writer } from '../../codec/writer.ts';
import type { Route } from '../../net/route.ts';
import type { Journal } from '../journal.ts';
import { questionMismatch } from '../matching.ts';
import { buildQuery, type Query } from '../query.ts';
import type { Ask } from '../request.ts';
import { CUT_SHORT } from '../result.ts';
import type { PageLayout } from './assembler.ts';
import { type Ending, type PageAsk, PagedFetch, restart } from './fetch.ts';

const DEFAULT_INFLIGHT = 16;
const LIMITS = { minTotal: HEADER_BYTES, maxTotal: MAX_MESSAGE_BYTES, maxPages: MAX_PAGES };

export class PageFetch extends PagedFetch {
  readonly query: Query;
  /** Lowered to 1 when a forwarder turns out to merge follow-ups. */
  window: number;
  private readonly route: Route;
  private readonly key: number;
  readonly payloadSize: number;
  private readonly requestsById = new Map<number, PageAsk>();

  constructor(journal: Journal, ask: Ask, route: Route) {
    super(journal, ask, route, LIMITS);
    const { settings } = ask;
    const { random } = journal.engine;
    this.route = route;
    this.key = random.u32();
    this.window = settings.inflight ?? DEFAULT_INFLIGHT;
    this.payloadSize = Math.max(settings.pageBytes ?? settings.udpSize, CLASSIC_UDP_SIZE);
    // §3: send-all is for authoritative servers, and a query without RD is meant for one.
    const sendAll = settings.pageAll || !(settings.flags & FLAG.rd);
    const request: PageRequest = { form: 'initial', sendAll, payloadSize: this.payloadSize, key: this.key };
    this.query = this.queryWith(request, settings.queryId ?? random.u16());
  }

  private queryWith(request: PageRequest, id: number): Query {
    const { settings } = this.ask;
    const extraOptions = [...settings.extraOptions, { code: settings.pageCode, data: encodePageRequest(request) }];
    const udpSize = Math.max(settings.udpSize, this.payloadSize);
    return buildQuery(this.journal.engine, { ...this.ask, settings: { ...settings, extraOptions, udpSize } }, id);
  }

  protected sendInitial(): void {
    this.requestsById.set(this.query.message.id, this.initial);
    this.sendFirst(this.query.wire, [0], this.query.wire);
  }

  protected room(): number {
    return this.window - this.inFlight.size;
  }

  protected followUp(pages: number[], { pageSize, cookie }: PageLayout & { cookie: number }): void {
    for (const page of pages) {
      let id = this.journal.engine.random.u16();
      while (this.requestsById.has(id)) id = (id + 1) & 0xffff;
      const { wire } = this.queryWith({ form: 'follow-up', pageSize, key: this.key, cookie, page }, id);
      this.requestsById.set(id, this.sendFollowUp(wire, [page], wire));
    }
  }

  message(): Buffer {
    return this.assembler.bytes;
  }

  protected receive(packet: Buffer): Ending | undefined {
    const message = decodeMessage(packet);
    const request = packet.length >= HEADER_BYTES ? this.requestsById.get(message.id) : undefined;
    if (!request || !hasFlag(message, 'qr')) return this.refuse(packet.length, 'not a reply to any request of ours');
    if (questionMismatch(this.query.message, message))
      return this.refuse(packet.length, 'the reply to another question');
    if (this.isCutPage(message)) return this.afterCut(packet.length);

    const { pageCode } = this.ask.settings;
    const option = findOption(message, pageCode);
    // Some servers send back the options that they do not know.
    const isEcho = option?.equals(findOption(this.query.message, pageCode) as Buffer);
    if (!option || isEcho || message.rcode !== RCODE.NOERROR) return this.receivePlain(message, request);
    const response = decodePageResponse(option);
    if (!response) return this.refuse(packet.length, 'its Page option is too short');
    if (response.key !== this.key) return this.refuse(packet.length, 'wrong key', response.page);
    return this.receivePage(response, request, packet);
  }

  /** A proxy either chops the packet, which leaves our key in it, or sets TC and empties it. */
  private isCutPage(message: DecodedMessage): boolean {
    if (message.faults.some((fault) => fault.cutShort))
      return message.wire.includes(new Writer().u32(this.key).finish());
    // A whole page may have TC set, which keeps it out of a forwarder's cache.
    if (findOption(message, this.ask.settings.pageCode)) return false;
    return hasFlag(message, 'tc') && message.question.length === 0 && this.payloadSize > CLASSIC_UDP_SIZE;
  }

  private afterCut(size: number): Ending | undefined {
    this.refuse(size, CUT_SHORT);
    return this.payloadSize > CLASSIC_UDP_SIZE ? restart(`the path cut a page to ${size} bytes`, 'cut') : undefined;
  }

  private receivePlain(message: DecodedMessage, request: PageAsk): Ending | undefined {
    const { wire, counts, faults, rcode } = message;
    // A page claims no records but its OPT, so a broken message of that shape may be one that lost its key.
    const mayBePage = counts.answer + counts.authority === 0 && !hasFlag(message, 'tc');
    if (faults.length > 0 && (mayBePage || this.assembler.layout)) return this.refuse(wire.length, 'unreadable');
    if (!this.assembler.layout) {
      this.journal.add({ kind: 'received', route: this.route, size: wire.length, wire });
      return { kind: 'plain', message };
    }
    if (request === this.initial || rcode === RCODE.NOERROR) return this.refuse(wire.length, 'not a page');
    const reason = rcodes.nameOf(rcode);
    this.journal.add({ kind: 'page', size: wire.length, outcome: 'error', page: request.pages[0], reason, wire });
    return restart(rcode === RCODE.SERVFAIL ? 'the server no longer has the answer' : `a follow-up got ${reason}`);
  }

  private receivePage(response: PageResponse, request: PageAsk, packet: Buffer): undefined {
    const isFirst = !this.assembler.layout;
    if (this.offer(response, request, packet.length, packet) === 'refused') return;
    if (isFirst && response.allSent) this.expect(request, [...this.assembler.missing]);
    const [asked = 0] = request.pages;
    if (request === this.initial || asked === response.page) return;

    this.release(request, [asked]);
    if (this.window === 1) return;
    this.window = 1;
    this.inFlight.clear();
    const cause = `the follow-up for page ${asked} got page ${response.page}: a forwarder merges them`;
    this.journal.notePaging('merged', `${cause}, so going on one at a time`);
  }
}
