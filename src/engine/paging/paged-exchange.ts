import { decodeMessage } from '../../codec/decode.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, type DecodedMessage, hasFlag } from '../../codec/message.ts';
import { DEFAULT_MTU, MIN_MTU } from '../../codec/paging/transport-packet.ts';
import { RCODE, rcodes } from '../../codec/registry.ts';
import type { Route } from '../../net/route.ts';
import { TIMED_OUT } from '../channel.ts';
import { type Exchanged, makeReply } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { questionMismatch } from '../matching.ts';
import { type Ask, type PagingProtocol, type QuerySettings, routeTo } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import { type PagedFetch, restart, type Setback } from './fetch.ts';
import { PageFetch } from './page-fetch.ts';
import { TransportFetch } from './transport-fetch.ts';
import { type Setup, setUpTransport } from './transport-setup.ts';

const NO_PAGE_SUPPORT = 'the server does not support the Page option';
const NOTHING_CAME: Failure = { code: 'paging', message: 'no page came' };

function describe(setback: Setback): string {
  if (setback.kind === 'restart') return setback.reason;
  if (setback.refusal) return `all that came was refused (${setback.refusal})`;
  return `no page came: ${setback.cause === TIMED_OUT ? TIMED_OUT : setback.cause.reason}`;
}

/**
 * Packets that never come may be too large for the path, so sizes step down: to the usual one, and at last the least.
 */
function sizeAfter({ cause }: Setback, size: number, usual: number, least: number, triesLeft: number): number {
  if (cause === 'cut') return least;
  if (cause !== TIMED_OUT && cause !== 'missing') return size;
  return triesLeft === 1 ? least : Math.min(size, usual);
}

/** The attempts at one answer in pages, within `tries`. */
class PagedExchange {
  private readonly journal: Journal;
  private readonly route: Route;
  private readonly startedAt: number;
  private ask: Ask;

  constructor(journal: Journal, ask: Ask) {
    this.journal = journal;
    this.ask = ask;
    this.route = routeTo(ask.server, ask.settings);
    this.startedAt = journal.engine.clock.now();
    journal.route = this.route;
  }

  private exchanged({ query }: PagedFetch, message: DecodedMessage, protocol: PagingProtocol | 'udp'): Exchanged {
    return {
      query,
      reply: makeReply(query, message, this.route, protocol, this.journal.engine.clock.now() - this.startedAt),
    };
  }

  private async attempt(fetch: PagedFetch, protocol: PagingProtocol): Promise<Exchanged | Setback> {
    const ending = await fetch.run();
    if (ending.kind === 'plain') return this.exchanged(fetch, ending.message, 'udp');
    if (ending.kind !== 'assembled') return ending;
    // A proxy rewrites the outer ID, so the inner one proves nothing; the question must still be ours.
    const message = decodeMessage(fetch.message());
    if (!hasFlag(message, 'qr') || questionMismatch(fetch.query.message, message)) {
      return restart('the pages held the answer to another question');
    }
    const { journal } = this;
    const { bytes, layout, pages } = fetch.assembler;
    const counts = { retransmitted: journal.retransmittedPages, roundTrips: journal.roundTrips };
    journal.paging = { protocol, total: bytes.length, pageSize: layout?.pageSize ?? 0, pages, ...counts };
    return this.exchanged(fetch, message, protocol);
  }

  private noteSetback(setback: Setback, next: string): void {
    this.journal.notePaging(setback.kind === 'silence' ? 'silence' : 'restart', `${describe(setback)}; ${next}`);
  }

  async byPageOption(): Promise<Exchanged | Failure> {
    let hasHeardNothing = true;
    for (let triesLeft = this.ask.settings.tries; ; ) {
      const fetch = new PageFetch(this.journal, this.ask, this.route);
      const outcome = await this.attempt(fetch, 'page');
      if ('reply' in outcome) return outcome.reply.protocol === 'page' ? outcome : this.afterPlainReply(outcome);
      hasHeardNothing &&= outcome.kind === 'silence' && outcome.cause === TIMED_OUT && !outcome.refusal;
      // Learning the path's limit is no failed try, and happens only once.
      if (outcome.cause !== 'cut' && --triesLeft <= 0)
        return hasHeardNothing ? NOTHING_CAME : { code: 'paging', message: describe(outcome) };
      const size = sizeAfter(outcome, fetch.payloadSize, DEFAULT_UDP_SIZE, CLASSIC_UDP_SIZE, triesLeft);
      const isSmaller = size < fetch.payloadSize;
      this.noteSetback(outcome, `starting again ${isSmaller ? `at ${size} bytes` : 'with a new key'}`);
      this.change({ inflight: fetch.window, ...(isSmaller && { pageBytes: size, udpSize: size }) });
    }
  }

  private change(settings: Partial<QuerySettings>): void {
    this.ask = { ...this.ask, settings: { ...this.ask.settings, ...settings } };
  }

  private afterPlainReply(plain: Exchanged): Exchanged | Failure {
    const { message } = plain.reply;
    // These come before a server looks at other options, and the retry that follows may yet be paged.
    const isPreliminary = message.rcode === RCODE.BADVERS || message.rcode === RCODE.BADCOOKIE;
    if (isPreliminary) return plain;
    if (message.rcode === RCODE.FORMERR) {
      return {
        code: 'paging',
        message: `${NO_PAGE_SUPPORT}: it answered ${rcodes.nameOf(message.rcode)}`,
        isUnsupported: true,
      };
    }
    const doubt = hasFlag(message, 'tc') || message.rcode === RCODE.REFUSED ? ', or not for this query' : '';
    const reason = `${NO_PAGE_SUPPORT}${doubt}: its reply has none`;
    if (!this.ask.settings.pageFallback) return { code: 'paging', message: reason, isUnsupported: true };
    this.journal.notePaging('unsupported', reason);
    return plain;
  }

  async byTransport(): Promise<Exchanged | Failure> {
    const { journal, ask, route } = this;
    let setup: Setup | Failure = await setUpTransport(journal, ask, route, true);
    for (let triesLeft = ask.settings.tries; !isFailure(setup); ) {
      const outcome = await this.attempt(new TransportFetch(journal, this.ask, route, setup.grant), 'transport');
      if ('reply' in outcome) return outcome;
      // A cached token may be from before the server restarted or moved its port, which costs no try.
      const needsToken: boolean = outcome.cause === 'bad-token' || (setup.isCached && outcome.kind === 'silence');
      if (needsToken) setup.forget();
      if (!(needsToken && setup.isCached) && --triesLeft <= 0) {
        return { code: 'paging', message: `DNS Transport on port ${setup.grant.port} failed: ${describe(outcome)}` };
      }
      const { mtu } = this.ask.settings;
      const next = needsToken ? mtu : sizeAfter(outcome, mtu, DEFAULT_MTU, MIN_MTU, triesLeft);
      this.change({ mtu: next });
      this.noteSetback(
        outcome,
        needsToken ? 'setting up again' : `sending a new request${next < mtu ? ` with MTU ${next}` : ''}`,
      );
      if (needsToken) setup = await setUpTransport(journal, ask, route, false);
    }
    return setup;
  }
}

/** Gets an answer by the paging protocol in the settings. */
export function askInPages(journal: Journal, ask: Ask): Promise<Exchanged | Failure> {
  const paged = new PagedExchange(journal, ask);
  return ask.settings.paging === 'page' ? paged.byPageOption() : paged.byTransport();
}

/** Called when a plain query, no different but for the Page option, is answered after paging has failed. */
export function explainByPlainReply(journal: Journal, pagingFailure: Failure): void {
  if (pagingFailure !== NOTHING_CAME) return;
  const cause =
    'a plain query is answered but pages never come: a forwarder on the way probably drops replies with no question';
  journal.notePaging('question-needed', `${cause}, which edigd --page-question cures`);
}
