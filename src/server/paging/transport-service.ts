// The server side of DNS Transport.

import { familyOf } from '../../codec/address.ts';
import { questionBytes } from '../../codec/encode.ts';
import { type DecodedMessage, HEADER_BYTES } from '../../codec/message.ts';
import {
  decodeTransportPacket,
  encodeTransportPacket,
  IP_OVERHEAD,
  MANY_PAGES_OVERHEAD,
  MIN_MTU,
  messageFrom,
  type PacketOf,
  type PageRange,
  payloadOf,
  SINGLE_PAGE_OVERHEAD,
  TRANSPORT_ERROR,
} from '../../codec/paging/transport-packet.ts';
import type { Clock } from '../../net/clock.ts';
import type { ServerConfig } from '../config.ts';
import type { Proofs } from '../guards/proofs.ts';
import { Quota } from '../guards/rate-limit.ts';
import type { Client } from '../peer.ts';
import { readQuery } from '../queries.ts';
import { encodeWhole, type Response } from '../response.ts';
import type { Traffic } from '../traffic.ts';
import { type PagedAnswer, pageCountOf, pageOf, type SavedAnswers, totalOf } from './saved-answers.ts';

/** Undefined when the query is to get no response. */
type Respond = (query: DecodedMessage) => Promise<Response | undefined>;

/** The most that a client may have in flight (§3.9). */
const MAX_BURST = 64;
/** Past this a client gets one page for each packet, as §3.9 allows, so that its bursts cannot take all our time. */
export const BURST_PAGES_A_SECOND = 10_000;

function errorPacket(queryId: Buffer, code: number): Buffer[] {
  return [encodeTransportPacket({ kind: 'error', queryId, code })];
}

function subjectOf(payload: Buffer): string {
  return `transport ${payload.toString('latin1')}`;
}

export class TransportService {
  private readonly config: ServerConfig;
  private readonly saved: SavedAnswers;
  private readonly traffic: Traffic;
  private readonly proofs: Proofs;
  private readonly bursts: Quota;

  constructor(config: ServerConfig, saved: SavedAnswers, traffic: Traffic, proofs: Proofs, clock: Clock) {
    this.config = config;
    this.saved = saved;
    this.traffic = traffic;
    this.proofs = proofs;
    this.bursts = new Quota(BURST_PAGES_A_SECOND, clock);
  }

  async receive(wire: Buffer, client: Client, respond: Respond): Promise<Buffer[]> {
    const packet = client.isAllowed ? decodeTransportPacket(wire) : undefined;
    if (packet?.kind !== 'request' && packet?.kind !== 'follow-up') return [];
    if (packet.kind === 'request' && packet.mtu < MIN_MTU) return [];
    if (!this.proofs.acceptsToken(packet.token, client.address)) {
      this.traffic.badTokens.value++;
      // The error is smaller than any request, so a forged source address gains nothing.
      return errorPacket(packet.queryId, TRANSPORT_ERROR.badToken);
    }
    return packet.kind === 'request' ? this.request(packet, client, respond) : this.followUp(packet, client);
  }

  private async request(packet: PacketOf<'request'>, client: Client, respond: Respond): Promise<Buffer[]> {
    const { queryId, payload, mtu, count } = packet;
    const query = readQuery(messageFrom(payload));
    const response = query && count > 0 && (await respond(query));
    if (!response) return [];
    const wire = encodeWhole(response);
    const packetSize = Math.min(mtu - IP_OVERHEAD[familyOf(client.address)], this.config.maxUdpSize);
    if (payloadOf(wire).length + SINGLE_PAGE_OVERHEAD <= packetSize) {
      this.traffic.pagesSent.transport.value++;
      return [encodeTransportPacket({ kind: 'single', queryId, payload: payloadOf(wire) })];
    }
    const headBytes = HEADER_BYTES + (response.question[0] ? questionBytes(response.question[0]) : 0);
    const answer: PagedAnswer = {
      head: payloadOf(wire.subarray(0, headBytes)),
      rest: wire.subarray(headBytes),
      pageSize: packetSize - MANY_PAGES_OVERHEAD,
      subject: subjectOf(payload),
    };
    const pages = this.burstOf([{ first: 0, count: Math.min(count, pageCountOf(answer)) }], client);
    return this.packets(queryId, this.saved.save(answer, client), answer, pages);
  }

  private followUp({ queryId, cookie, payload, pageSize, ranges }: PacketOf<'follow-up'>, client: Client): Buffer[] {
    const answer = this.saved.find(cookie, subjectOf(payload), pageSize);
    if (!answer || ranges.some(({ first, count }) => first + count > pageCountOf(answer))) {
      this.traffic.missedFollowUps.transport.value++;
      return errorPacket(queryId, TRANSPORT_ERROR.badCookie);
    }
    return this.packets(queryId, cookie, answer, this.burstOf(ranges, client));
  }

  /** Those of the pages asked for that go out now. */
  private burstOf(ranges: PageRange[], client: Client): number[] {
    const pages: number[] = [];
    for (const { first, count } of ranges)
      for (let page = first; page < first + count && pages.length < MAX_BURST; page++) pages.push(page);
    return this.bursts.take(client.owner, pages.length) ? pages : pages.slice(0, 1);
  }

  private packets(queryId: Buffer, cookie: number, answer: PagedAnswer, pages: number[]): Buffer[] {
    const { pageSize } = answer;
    const [total, count] = [totalOf(answer), pages.length];
    this.traffic.pagesSent.transport.value += count;
    return pages.map((page) =>
      encodeTransportPacket({
        kind: 'page',
        queryId,
        total,
        cookie,
        count,
        page,
        data: pageOf(answer, page),
        pageSize,
      }),
    );
  }
}
