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
import type { Ask, QuerySettings } from '../request.ts';
import { CUT_SHORT } from '../result.ts';
import type { PageLayout } from './assembler.ts';
import { type Ending, type Opening, PagedFetch } from './fetch.ts';
import type { PageAsk } from './flights.ts';
import { restart } from './setback.ts';

const TYPE_AND_CLASS_BYTES = 4;
const DEFAULT_INFLIGHT = 32;
/** Far more than can be in flight, and far from using up the IDs. */
const MAX_REMEMBERED_IDS = 4096;
const LIMITS = { minTotal: HEADER_BYTES, maxTotal: MAX_MESSAGE_BYTES, maxPages: MAX_PAGES };

export function payloadSizeOf({ pageBytes, udpSize }: QuerySettings): number {
  return Math.max(pageBytes ?? udpSize, CLASSIC_UDP_SIZE);
}

/**
 * A page claims no records but its OPT, so a broken message of that shape may be one that lost its key. One that has TC
 * and stops where its question does is a careless truncation.
 */
function mayBeBrokenPage(message: DecodedMessage): boolean {
  const { counts, question, wire } = message;
  if (counts.answer + counts.authority > 0) return false;
  if (!hasFlag(message, 'tc')) return true;
  const questionEnd = HEADER_BYTES + (question[0] ? question[0].name.length + TYPE_AND_CLASS_BYTES : 0);
  return counts.additional === 1 && (question.length === 0 || wire.length !== questionEnd);
}

export class PageFetch extends PagedFetch<number> {
  readonly query: Query;
  /** Lowered to 1 when a forwarder turns out to merge follow-ups. */
  window: number;
  readonly payloadSize: number;
  private readonly route: Route;
  private readonly firstKey: number;
  private readonly followUps = new Map<number, PageAsk>();

  constructor(journal: Journal, ask: Ask, route: Route) {
    super(journal, ask, route, LIMITS);
    const { settings } = ask;
    const { random } = journal.engine;
    this.route = route;
    this.firstKey = random.u32();
    this.window = settings.inflight ?? DEFAULT_INFLIGHT;
    this.payloadSize = payloadSizeOf(settings);
    this.query = this.queryWith(this.initialRequest(this.firstKey), settings.queryId ?? random.u16());
  }

  private initialRequest(key: number): PageRequest {
    const { pageAll, flags } = this.ask.settings;
    // §3: send-all is for authoritative servers, and a query without RD is meant for one.
    return { form: 'initial', sendAll: pageAll || !(flags & FLAG.rd), payloadSize: this.payloadSize, key };
  }

  private queryWith(request: PageRequest, id: number): Query {
    const { settings } = this.ask;
    const extraOptions = [...settings.extraOptions, { code: settings.pageCode, data: encodePageRequest(request) }];
    const udpSize = Math.max(settings.udpSize, this.payloadSize);
    return buildQuery(this.journal.engine, { ...this.ask, settings: { ...settings, extraOptions, udpSize } }, id);
  }

  /** The ID stays, since dnsmasq passes on a query that it has in flight only if it looks like a retry. */
  protected opening(copy: number): Opening<number> {
    // A signed reply could not be matched to one of several signatures, and its own shows up any mix of pages.
    const isSame = copy === 0 || this.query.verifier !== undefined;
    const secret = isSame ? this.firstKey : this.journal.engine.random.u32();
    const { wire } = isSame ? this.query : this.queryWith(this.initialRequest(secret), this.query.message.id);
    return { secret, packet: wire, pages: [0], wire };
  }

  protected room(): number {
    return this.window - this.flights.size;
  }

  protected followUp(pages: number[], { pageSize, cookie }: PageLayout & { cookie: number }, key: number): void {
    for (const page of pages) {
      const id = this.freshId();
      const { wire } = this.queryWith({ form: 'follow-up', pageSize, key, cookie, page }, id);
      this.followUps.set(id, this.sendFollowUp(wire, [page], wire));
    }
  }

  private freshId(): number {
    if (this.followUps.size >= MAX_REMEMBERED_IDS) this.followUps.delete(this.followUps.keys().next().value as number);
    let id = this.journal.engine.random.u16();
    while (id === this.query.message.id || this.followUps.has(id)) id = (id + 1) & 0xffff;
    return id;
  }

  message(): Buffer {
    return this.assembler.bytes;
  }

  protected receive(packet: Buffer): Ending | undefined {
    const message = decodeMessage(packet);
    const followUp = this.followUps.get(message.id);
    const isOurs = packet.length >= HEADER_BYTES && (followUp !== undefined || message.id === this.query.message.id);
    if (!isOurs || !hasFlag(message, 'qr')) return this.refuse(packet.length, 'not a reply to any request of ours');
    if (questionMismatch(this.query.message, message))
      return this.refuse(packet.length, 'the reply to another question');
    if (this.isCutPage(message)) return this.afterCut(packet.length);

    const option = findOption(message, this.ask.settings.pageCode);
    if (!option || this.isEcho(option) || message.rcode !== RCODE.NOERROR) return this.receivePlain(message, followUp);
    const response = decodePageResponse(option);
    if (!response) return this.refuse(packet.length, 'its Page option is too short');
    if (!this.openings.has(response.key)) return this.refuse(packet.length, 'wrong key', response.page);
    return this.receivePage(response, followUp, packet);
  }

  /** Some servers send back the options that they do not know. */
  private isEcho(option: Buffer): boolean {
    return [...this.openings.keys()].some((key) => option.equals(encodePageRequest(this.initialRequest(key))));
  }

  /** A proxy either chops the packet, which leaves our key in it, or sets TC and empties it. */
  private isCutPage(message: DecodedMessage): boolean {
    if (message.faults.some((fault) => fault.cutShort))
      return [...this.openings.keys()].some((key) => message.wire.includes(new Writer().u32(key).finish()));
    // A whole page may have TC set, which keeps it out of a forwarder's cache.
    if (findOption(message, this.ask.settings.pageCode)) return false;
    return hasFlag(message, 'tc') && message.question.length === 0 && this.payloadSize > CLASSIC_UDP_SIZE;
  }

  private afterCut(size: number): Ending | undefined {
    this.refuse(size, CUT_SHORT);
    return this.payloadSize > CLASSIC_UDP_SIZE ? restart(`the path cut a page to ${size} bytes`, 'cut') : undefined;
  }

  private receivePlain(message: DecodedMessage, followUp: PageAsk | undefined): Ending | undefined {
    const { wire, faults, rcode } = message;
    if (faults.length > 0 && (mayBeBrokenPage(message) || this.assembler.layout))
      return this.refuse(wire.length, 'unreadable');
    if (!this.assembler.layout) {
      this.journal.add({ kind: 'received', route: this.route, size: wire.length, wire });
      return { kind: 'plain', message };
    }
    const page = followUp?.pages[0];
    // An error for a page that came after all is no reason to give up the rest.
    if (page === undefined || rcode === RCODE.NOERROR || !this.assembler.missing.has(page))
      return this.refuse(wire.length, 'not a page');
    const reason = rcodes.nameOf(rcode);
    this.journal.add({ kind: 'page', size: wire.length, outcome: 'error', page, reason, wire });
    return restart(rcode === RCODE.SERVFAIL ? 'the server no longer has the answer' : `a follow-up got ${reason}`);
  }

  private receivePage(page: PageResponse, followUp: PageAsk | undefined, wire: Buffer): undefined {
    const { key: secret, allSent } = page;
    const answers = followUp ?? this.openings.get(secret);
    const { outcome } = this.offer({
      page,
      secret,
      size: wire.length,
      wire,
      sentWith: allSent ? MAX_PAGES : 1,
      answers,
    });
    if (outcome === 'refused' || !followUp) return;
    const [asked = 0] = followUp.pages;
    if (asked === page.page) return;

    this.flights.cancel(asked, followUp);
    if (this.window === 1) return;
    this.window = 1;
    this.flights.clear();
    const cause = `the follow-up for page ${asked} got page ${page.page}: a forwarder merges them`;
    this.journal.notePaging('merged', `${cause}, so going on one at a time`);
  }
}
