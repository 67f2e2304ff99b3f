// The client side of DNS Transport, once there is a token.
import { HEADER_BYTES } from '../../codec/message.ts';
import {
  decodeTransportPacket,
  encodeTransportPacket,
  type Grant,
  MAX_PAYLOAD_BYTES,
  messageFrom,
  type PacketOf,
  pagesIn,
  payloadOf,
  QUERY_ID_BYTES,
  TRANSPORT_ERROR,
  toRanges,
} from '../../codec/paging/transport-packet.ts';
import type { Route } from '../../net/route.ts';
import type { Journal } from '../journal.ts';
import { buildQuery, type Query } from '../query.ts';
import type { Ask } from '../request.ts';
import type { PageLayout } from './assembler.ts';
import { congestionWindow, PacketTime } from './congestion.ts';
import { type Ending, type Opening, PagedFetch } from './fetch.ts';
import type { PageAsk } from './flights.ts';
import { restart } from './setback.ts';

/** The format allows 16 million pages; no honest server needs more than this. */
const LIMITS = { minTotal: HEADER_BYTES - 2, maxTotal: MAX_PAYLOAD_BYTES, maxPages: 4096 };

/** Its secret is the query id, in hex. */
export class TransportFetch extends PagedFetch<string> {
  readonly query: Query;
  private readonly token: number;
  private readonly packetTime = new PacketTime();
  /** When the last page that answers each request came. */
  private readonly lastArrivals = new Map<PageAsk, number>();
  private readonly followUps: PageAsk[] = [];

  constructor(journal: Journal, ask: Ask, route: Route, grant: Grant) {
    super(journal, ask, { ...route, port: grant.port }, LIMITS);
    const { engine } = journal;
    this.token = grant.token;
    this.query = buildQuery(engine, ask, ask.settings.queryId ?? engine.random.u16());
  }

  private get window(): number {
    return congestionWindow(this.flights.roundTripMs, this.packetTime.ms, this.ask.settings.inflight);
  }

  protected opening(): Opening<string> {
    const { token, query } = this;
    const queryId = this.journal.engine.random.bytes(QUERY_ID_BYTES);
    const count = this.window;
    const { mtu } = this.ask.settings;
    const packet = encodeTransportPacket({
      kind: 'request',
      queryId,
      token,
      payload: payloadOf(query.wire),
      mtu,
      count,
    });
    return { secret: queryId.toString('hex'), packet, pages: pagesIn({ first: 0, count }), wire: query.wire };
  }

  /** Waits until half the window is free, so that follow-ups ask for runs of pages and not for one each. */
  protected room(): number {
    const { window } = this;
    const free = window - this.flights.size;
    const unasked = this.assembler.missing.size - this.flights.size;
    return free >= Math.min(window / 2, unasked) ? free : 0;
  }

  protected followUp(pages: number[], { pageSize, cookie }: PageLayout & { cookie: number }, secret: string): void {
    const { token } = this;
    const queryId = Buffer.from(secret, 'hex');
    const payload = payloadOf(this.query.wire);
    const ranges = toRanges(pages);
    const packet = encodeTransportPacket({ kind: 'follow-up', queryId, cookie, token, ranges, payload, pageSize });
    this.followUps.push(this.sendFollowUp(packet, pages));
  }

  message(): Buffer {
    return messageFrom(this.assembler.bytes, this.query.message.id);
  }

  protected receive(wire: Buffer): Ending | undefined {
    const packet = decodeTransportPacket(wire);
    if (!packet) return this.refuse(wire.length, 'not a DNS Transport packet');
    const page = packet.kind === 'page' ? packet.page : undefined;
    const secret = packet.queryId.toString('hex');
    if (!this.openings.has(secret)) return this.refuse(wire.length, 'wrong query id', page);
    switch (packet.kind) {
      case 'single': {
        const { length } = packet.payload;
        const whole = { total: length, pageSize: length, cookie: null, page: 0, data: packet.payload };
        this.offer({ page: whole, secret, size: wire.length, sentWith: 1 });
        return undefined;
      }
      case 'page':
        return this.receivePage(packet, secret, wire.length);
      case 'error':
        if (this.isSuperseded(secret)) return this.refuse(wire.length, 'an error for another copy of the question');
        return this.receiveError(packet.code, wire.length);
      default:
        return this.refuse(wire.length, 'a request, not a reply');
    }
  }

  private receiveError(code: number, size: number): Ending {
    const isBadToken = code === TRANSPORT_ERROR.badToken;
    const meaning = isBadToken
      ? 'bad token'
      : code === TRANSPORT_ERROR.badCookie
        ? 'bad cookie, size or page'
        : 'unknown';
    this.journal.add({ kind: 'page', size, outcome: 'error', reason: `error ${code}, ${meaning}` });
    return isBadToken
      ? restart('the server refused the token', 'bad-token')
      : restart('the server no longer has the answer');
  }

  private receivePage(packet: PacketOf<'page'>, secret: string, size: number): undefined {
    const { request } = this.offer({ page: packet, secret, size, sentWith: packet.count });
    if (!request) return;
    const now = this.clock.now();
    const previous = this.lastArrivals.get(request);
    this.lastArrivals.set(request, now);
    if (previous === undefined) this.releaseUnsent(request, packet);
    else this.packetTime.measureGap(now - previous);
  }

  /** §3.9: a server that sends fewer pages than asked sends the first ones, so the rest can be asked for at once. */
  private releaseUnsent(request: PageAsk, { page: came, count: sent }: PacketOf<'page'>): void {
    const unsent = request.pages.slice(sent).filter((page) => page < this.assembler.pages);
    if (unsent.length === 0) return;
    // A page that was asked for twice may be part of the whole reply to the other request.
    if (this.followUps.some(({ pages }) => pages.length === sent && pages.includes(came))) return;
    this.forgetAsked(request, unsent);
    this.journal.notePaging('short-burst', `the server sent ${sent} of the ${request.pages.length} pages asked for`);
  }
}
