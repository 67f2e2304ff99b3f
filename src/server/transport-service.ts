// The server side of DNS Transport.
import { familyOf } from '../codec/address.ts';
import {
  decodeTransportPacket,
  encodeTransportPacket,
  IP_OVERHEAD,
  MANY_PAGES_OVERHEAD,
  MIN_MTU,
  messageFrom,
  type PacketOf,
  pagesIn,
  payloadOf,
  SINGLE_PAGE_OVERHEAD,
  TRANSPORT_ERROR,
} from '../codec/paging/transport-packet.ts';
import { type Handler, type Responder, readQuery } from './responder.ts';
import { encodeWhole } from './response.ts';
import { pageCountOf, pageOf, type SavedAnswer, type SavedAnswers } from './saved-answers.ts';
import { unmapped } from './tokens.ts';

/** The most that a client may have in flight (§3.9). */
const MAX_BURST = 64;

function errorPacket(queryId: Buffer, code: number): Buffer[] {
  return [encodeTransportPacket({ kind: 'error', queryId, code })];
}

function pagePackets(queryId: Buffer, cookie: number, answer: SavedAnswer, asked: number[]): Buffer[] {
  const pages = asked.slice(0, MAX_BURST);
  const common = {
    kind: 'page',
    queryId,
    total: answer.bytes.length,
    cookie,
    count: pages.length,
    pageSize: answer.pageSize,
  } as const;
  return pages.map((page) => encodeTransportPacket({ ...common, page, data: pageOf(answer, page) }));
}

export function transportHandler(responder: Responder, saved: SavedAnswers): Handler {
  async function request({ queryId, payload, mtu, count }: PacketOf<'request'>, client: string): Promise<Buffer[]> {
    const query = readQuery(messageFrom(payload));
    if (!query || count === 0) return [];
    const bytes = payloadOf(encodeWhole(await responder.respond(query, client)));
    const packetSize = Math.min(mtu - IP_OVERHEAD[familyOf(unmapped(client))], responder.config.maxUdpSize);
    if (bytes.length + SINGLE_PAGE_OVERHEAD <= packetSize)
      return [encodeTransportPacket({ kind: 'single', queryId, payload: bytes })];
    const answer = { bytes, pageSize: packetSize - MANY_PAGES_OVERHEAD, subject: payload.toString('latin1') };
    return pagePackets(
      queryId,
      saved.save(answer),
      answer,
      pagesIn({ first: 0, count: Math.min(count, pageCountOf(answer)) }),
    );
  }

  function followUp({ queryId, cookie, payload, pageSize, ranges }: PacketOf<'follow-up'>): Buffer[] {
    const answer = saved.find(cookie, payload.toString('latin1'), pageSize);
    if (!answer || ranges.some(({ first, count }) => first + count > pageCountOf(answer))) {
      return errorPacket(queryId, TRANSPORT_ERROR.badCookie);
    }
    // Appendix A: a saved answer lasts while it is in use.
    saved.renew(cookie, answer);
    return pagePackets(queryId, cookie, answer, ranges.flatMap(pagesIn));
  }

  return async (wire, client) => {
    const packet = decodeTransportPacket(wire);
    if ((packet?.kind !== 'request' && packet?.kind !== 'follow-up') || !responder.isAllowed(client)) return [];
    if (packet.kind === 'request' && packet.mtu < MIN_MTU) return [];
    // The error is smaller than any request, so a forged source address gains nothing.
    if (packet.token !== responder.tokenFor(client)) return errorPacket(packet.queryId, TRANSPORT_ERROR.badToken);
    return packet.kind === 'request' ? request(packet, client) : followUp(packet);
  };
}
