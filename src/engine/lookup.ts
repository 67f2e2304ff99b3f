import { type DecodedMessage, describeFault, hasFlag } from '../codec/message.ts';
import { RCODE } from '../codec/registry.ts';
import type { Connections } from './connections.ts';
import type { Engine } from './engine.ts';
import { type Exchanged, exchange } from './exchange.ts';
import { type EventListener, Journal } from './journal.ts';
import { askInPages, explainByPlainReply, orSmallPages } from './paging/paged-exchange.ts';
import { wallSeconds } from './query.ts';
import { type Ask, type LookupRequest, type Server, settingsFor } from './request.ts';
import { type Failure, isFailure, type LookupResult, type RetryReason } from './result.ts';
import { keepsEdnsForDnssec, rejectsEdns, retryAfterReply, retryAfterSilence } from './retries.ts';

const NO_SERVER: Failure = { code: 'no-server', message: 'there is no server to ask' };

/** Each rung of the +ednsfallback ladder gets one try, but for the last. */
function triesForThisStep(ask: Ask): Ask {
  return retryAfterSilence(ask.settings) ? { ...ask, settings: { ...ask.settings, tries: 1 } } : ask;
}

async function askServer(journal: Journal, request: LookupRequest, server: Server): Promise<Exchanged | Failure> {
  const earlier: RetryReason[] = [];
  let pagingFailure: Failure | undefined;
  let truncatedPageAsk: Ask | undefined;
  for (let settings = settingsFor(server, request); ; ) {
    const ask: Ask = { question: request.question, server, settings };
    const outcome = await (settings.paging ? askInPages(journal, ask) : exchange(journal, triesForThisStep(ask)));
    if (settings.paging && settings.pageFallback && isFailure(outcome)) {
      journal.notePaging('fallback', `${outcome.message}; making a plain query`);
      pagingFailure = outcome;
      settings = { ...settings, paging: null };
      continue;
    }
    const reply = isFailure(outcome) ? undefined : outcome.reply;
    if (pagingFailure && reply) explainByPlainReply(journal, pagingFailure);
    pagingFailure = undefined;
    const isTimeout = isFailure(outcome) && outcome.code === 'timeout';
    const retry = reply ? retryAfterReply(settings, reply, earlier) : isTimeout && retryAfterSilence(settings);
    if (!retry) {
      if (keepsEdnsForDnssec(settings) && (reply ? rejectsEdns(reply) : isTimeout)) {
        const message = 'not retrying without EDNS, because +dnssec needs it (RFC 6891 section 6.2.2)';
        journal.add({ kind: 'warning', reason: 'edns-kept', message });
      }
      return truncatedPageAsk ? orSmallPages(journal, truncatedPageAsk, outcome) : outcome;
    }
    if (settings.paging && !settings.pageFallback && retry.change.paging === null) {
      return { code: 'paging', message: 'the answer cannot be had in pages, and +nopagefallback is set' };
    }
    if (settings.paging && retry.reason === 'truncated' && reply?.protocol === 'udp') truncatedPageAsk = ask;
    if (!isFailure(outcome)) outcome.stream?.close();
    journal.add({ kind: 'retry', reason: retry.reason, message: retry.message, reply });
    earlier.push(retry.reason);
    settings = { ...settings, ...retry.change };
  }
}

/** Asks each server in turn until one gives a reply worth keeping. */
export async function askServers(journal: Journal, request: LookupRequest): Promise<Exchanged | Failure> {
  let kept: Exchanged | Failure = NO_SERVER;
  for (const server of request.servers) {
    const outcome = await askServer(journal, request, server);
    if (isFailure(outcome)) {
      if (isFailure(kept)) kept = outcome;
      continue;
    }
    kept = outcome;
    if (outcome.reply.cookie === 'bad')
      journal.add({ kind: 'warning', reason: 'cookie', message: 'Client COOKIE mismatch' });
    if (outcome.reply.message.rcode !== RCODE.SERVFAIL || request.settings.stopAtServfail) break;
    const message = `Got SERVFAIL reply from ${server.address}`;
    if (server === request.servers.at(-1)) journal.add({ kind: 'warning', reason: 'servfail', message });
    else journal.add({ kind: 'retry', reason: 'servfail', message: `${message}, trying next server` });
  }
  return kept;
}

/** A message with TC set may end anywhere (RFC 2181 §9); any other fault makes it unusable. */
export function malformed(message: DecodedMessage): Failure | null {
  if (message.faults.length === 0) return null;
  const fault = message.faults.find(({ cutShort }) => !(cutShort && hasFlag(message, 'tc')));
  return fault ? { code: 'malformed', message: `malformed message ${describeFault(fault)}` } : null;
}

/** Why a reply cannot be trusted, if it cannot. `isLast` is false in the middle of a transfer. */
export function defectOf(engine: Engine, { query }: Exchanged, message: DecodedMessage, isLast = true): Failure | null {
  const broken = malformed(message);
  if (broken) return broken;
  const problem = query.verifier?.check(message, wallSeconds(engine), isLast);
  return problem ? { code: 'tsig', message: `TSIG failed: ${problem}` } : null;
}

function lookUpNow(engine: Engine, request: LookupRequest, listener?: EventListener): Promise<LookupResult> {
  const journal = new Journal(engine, listener);
  return askServers(journal, request).then((outcome) => {
    if (isFailure(outcome)) return journal.result(request, null, outcome);
    outcome.stream?.close();
    return journal.result(request, outcome.reply, defectOf(engine, outcome, outcome.reply.message));
  });
}

/** The last lookup of each engine that has a fixed source port, which serves one socket at a time. */
const portHolders = new WeakMap<Connections, Promise<unknown>>();

export function lookup(engine: Engine, request: LookupRequest, listener?: EventListener): Promise<LookupResult> {
  if (!request.settings.source?.port) return lookUpNow(engine, request, listener);
  const start = (): Promise<LookupResult> => lookUpNow(engine, request, listener);
  const turn = (portHolders.get(engine.connections) ?? Promise.resolve()).then(start, start);
  portHolders.set(engine.connections, turn);
  return turn;
}
