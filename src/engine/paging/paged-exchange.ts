import { decodeMessage } from '../../codec/decode.ts';
import { CLASSIC_UDP_SIZE, type DecodedMessage, hasFlag } from '../../codec/message.ts';
import { RCODE, rcodes } from '../../codec/registry.ts';
import type { Route } from '../../net/route.ts';
import { TIMED_OUT } from '../channel.ts';
import { type Exchanged, exchange, makeReply } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { questionMismatch } from '../matching.ts';
import { type Ask, type PagingProtocol, routeTo } from '../options.ts';
import { type Failure, isFailure } from '../result.ts';
import { type Ending, type PagedFetch, restart } from './fetch.ts';
import { PageFetch } from './page-fetch.ts';
import { TransportFetch } from './transport-fetch.ts';
import { type Setup, setUpTransport } from './transport-setup.ts';

type Setback = Extract<Ending, { kind: 'silence' | 'restart' }>;

const NO_PAGE_SUPPORT = 'the server does not support the Page option';
const NOTHING_CAME: Failure = { code: 'paging', message: 'no page came' };

function describe(setback: Setback): string {
  if (setback.kind === 'restart') return setback.reason;
  return `no page came: ${setback.cause === TIMED_OUT ? TIMED_OUT : setback.cause.reason}`;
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
    this.route = routeTo(ask.server, ask.options);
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
      return restart('the pages held the answer to another question') as Setback;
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
    let hasHeardPage = false;
    for (let triesLeft = this.ask.options.tries; ; ) {
      const fetch = new PageFetch(this.journal, this.ask, this.route);
      const outcome = await this.attempt(fetch, 'page');
      if ('reply' in outcome) return outcome.reply.protocol === 'page' ? outcome : this.afterPlainReply(outcome);
      hasHeardPage ||= outcome.kind === 'restart';
      // Learning the path's limit is no failed try, and happens only once.
      const isCut = outcome.kind === 'restart' && outcome.cause === 'cut';
      if (!isCut && --triesLeft <= 0) {
        const wasSilent = !hasHeardPage && outcome.cause === TIMED_OUT;
        return wasSilent ? NOTHING_CAME : { code: 'paging', message: describe(outcome) };
      }
      this.noteSetback(outcome, isCut ? `starting again at ${CLASSIC_UDP_SIZE}` : 'starting again with a new key');
      const smaller = isCut ? { pageBytes: CLASSIC_UDP_SIZE, udpSize: CLASSIC_UDP_SIZE } : {};
      this.ask = { ...this.ask, options: { ...this.ask.options, inflight: fetch.window, ...smaller } };
    }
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
    const reason = `${NO_PAGE_SUPPORT}${hasFlag(message, 'tc') ? ', or not for this answer' : ''}: its reply has none`;
    if (!this.ask.options.pageFallback) return { code: 'paging', message: reason, isUnsupported: true };
    this.journal.notePaging('unsupported', reason);
    return plain;
  }

  async byTransport(): Promise<Exchanged | Failure> {
    const { journal, ask, route } = this;
    let setup: Setup | Failure = await setUpTransport(journal, ask, route, true);
    for (let triesLeft = ask.options.tries; !isFailure(setup); ) {
      const outcome = await this.attempt(new TransportFetch(journal, ask, route, setup.grant), 'transport');
      if ('reply' in outcome) return outcome;
      // A cached token may be from before the server restarted or moved its port, which costs no try.
      const needsToken: boolean = outcome.cause === 'bad-token' || (setup.isCached && outcome.kind === 'silence');
      if (needsToken) setup.forget();
      if (!(needsToken && setup.isCached) && --triesLeft <= 0) {
        return { code: 'paging', message: `DNS Transport on port ${setup.grant.port} failed: ${describe(outcome)}` };
      }
      this.noteSetback(outcome, needsToken ? 'setting up again' : 'sending a new request');
      if (needsToken) setup = await setUpTransport(journal, ask, route, false);
    }
    return setup;
  }
}

/** Gets an answer by the paging protocol in the options, or else, if they allow it, by a plain query. */
export async function askInPages(journal: Journal, ask: Ask): Promise<Exchanged | Failure> {
  const paged = new PagedExchange(journal, ask);
  const outcome = await (ask.options.paging === 'page' ? paged.byPageOption() : paged.byTransport());
  if (!isFailure(outcome) || !ask.options.pageFallback) return outcome;

  journal.notePaging('fallback', `${outcome.message}; making a plain query`);
  const plain = await exchange(journal, ask);
  if (outcome === NOTHING_CAME && !isFailure(plain)) {
    const cause =
      'a plain query is answered but pages never come: a forwarder on the way probably drops replies with no question';
    journal.notePaging('question-needed', `${cause}, which edigd --page-question cures`);
  }
  return plain;
}
