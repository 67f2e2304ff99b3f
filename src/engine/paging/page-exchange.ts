// An answer by the EDNS Page option: attempts within `tries`, and what a reply without the option means.
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, hasFlag } from '../../codec/message.ts';
import { RCODE, rcodes } from '../../codec/registry.ts';
import { TIMED_OUT } from '../channel.ts';
import type { Exchanged } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import type { Ask } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import { Attempts } from './attempts.ts';
import { PageFetch, payloadSizeOf } from './page-fetch.ts';
import { describeSetback, heardNothing, NOTHING_CAME, sizeAfter } from './setback.ts';

const NO_SUPPORT = 'the server does not support the Page option';
/** What servers and firewalls say to an option that they do not know, besides FORMERR. */
const SUSPECT_ERRORS: number[] = [RCODE.SERVFAIL, RCODE.NOTIMP, RCODE.REFUSED, RCODE.BADVERS];

/** Ends in a paged reply, a plain one or a failure. */
async function fetchWithin(attempts: Attempts): Promise<Exchanged | Failure> {
  let hasHeardNothing = true;
  for (let triesLeft = attempts.ask.settings.tries; ; ) {
    const fetch = new PageFetch(attempts.journal, attempts.ask, attempts.route);
    const outcome = await attempts.run(fetch, 'page');
    if ('reply' in outcome) return outcome;
    hasHeardNothing &&= heardNothing(outcome) && outcome.cause === TIMED_OUT;
    // Learning the path's limit is no failed try, and happens only once.
    if (outcome.cause !== 'cut' && --triesLeft <= 0)
      return hasHeardNothing ? NOTHING_CAME : { code: 'paging', message: describeSetback(outcome) };
    const size = sizeAfter(outcome, fetch.payloadSize, DEFAULT_UDP_SIZE, CLASSIC_UDP_SIZE, triesLeft);
    const isSmaller = size < fetch.payloadSize;
    attempts.noteSetback(outcome, `starting again ${isSmaller ? `at ${size} bytes` : 'with a new key'}`);
    attempts.change({ inflight: fetch.window, ...(isSmaller && { pageBytes: size, udpSize: size }) });
  }
}

/** A proxy may have set TC in place of a page too large for it. Undefined if small pages do not come either. */
export async function askInSmallPages(journal: Journal, ask: Ask, trouble: string): Promise<Exchanged | undefined> {
  if (payloadSizeOf(ask.settings) <= CLASSIC_UDP_SIZE) return undefined;
  const { route } = journal;
  journal.notePaging('restart', `${trouble}; a proxy may have set TC, so starting again at ${CLASSIC_UDP_SIZE} bytes`);
  const attempts = new Attempts(journal, ask);
  attempts.change({ pageBytes: CLASSIC_UDP_SIZE, udpSize: CLASSIC_UDP_SIZE });
  const outcome = await fetchWithin(attempts);
  if (!isFailure(outcome) && outcome.reply.protocol === 'page') return outcome;
  journal.route = route;
  return undefined;
}

function unsupported(message: string): Failure {
  return { code: 'paging', message, isUnsupported: true };
}

async function afterPlainReply(journal: Journal, ask: Ask, plain: Exchanged): Promise<Exchanged | Failure> {
  const { message } = plain.reply;
  const { rcode } = message;
  const { ednsVersion, pageFallback } = ask.settings;
  // These come before a server looks at other options, and the retry that follows may yet be paged.
  if (rcode === RCODE.BADCOOKIE || (rcode === RCODE.BADVERS && ednsVersion !== 0)) return plain;
  if (rcode === RCODE.FORMERR) return unsupported(`${NO_SUPPORT}: it answered FORMERR`);
  if (SUSPECT_ERRORS.includes(rcode))
    return unsupported(`${NO_SUPPORT}, or not for this query: it answered ${rcodes.nameOf(rcode)}`);
  const isTruncated = hasFlag(message, 'tc');
  // That is the shape of a page whose option was taken out on the way, and it would pass for an empty answer.
  if (message.question.length === 0 && !isTruncated)
    return { code: 'paging', message: 'the reply has neither a page nor a question' };
  const reason = `${NO_SUPPORT}${isTruncated ? ', or not for this query' : ''}: its reply has none`;
  if (pageFallback) {
    journal.notePaging('unsupported', reason);
    return plain;
  }
  const inSmallPages = isTruncated ? await askInSmallPages(journal, ask, 'the reply has TC and no page') : undefined;
  return inSmallPages ?? unsupported(reason);
}

export async function askByPageOption(journal: Journal, ask: Ask): Promise<Exchanged | Failure> {
  const outcome = await fetchWithin(new Attempts(journal, ask));
  return isFailure(outcome) || outcome.reply.protocol === 'page' ? outcome : afterPlainReply(journal, ask, outcome);
}
