// An answer by DNS Transport: a token from the cache or the server, and then attempts within `tries`.
import {
  DEFAULT_MTU,
  encodeTransportPacket,
  type Grant,
  MIN_MTU,
  payloadOf,
  QUERY_ID_BYTES,
} from '../../codec/paging/transport-packet.ts';
import { isSilence, TIMED_OUT } from '../channel.ts';
import type { Exchanged } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import type { Query } from '../query.ts';
import type { Ask } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import { Attempts } from './attempts.ts';
import { sendUntilHeard } from './repeats.ts';
import { describeSetback, heardNothing, sizeAfter } from './setback.ts';
import { TokenMemory } from './token-memory.ts';
import { TransportFetch } from './transport-fetch.ts';
import { noTransportSupport, setUpTransport } from './transport-setup.ts';

const CACHE_DECIDED = 'the token cache says so, and +notokencache asks again';
const KNOCK_MS = 500;

/**
 * Silence may be one slow question, which must not close the port to all others. A request with a wrong token tells
 * the two apart, since the server refuses it without looking at the question.
 */
async function answersKnock({ journal: { engine }, route }: Attempts, grant: Grant, query: Query): Promise<boolean> {
  const queryId = engine.random.bytes(QUERY_ID_BYTES);
  const token = ~grant.token >>> 0;
  const payload = payloadOf(query.wire);
  const knock = encodeTransportPacket({ kind: 'request', queryId, token, payload, mtu: MIN_MTU, count: 1 });
  const channel = engine.connections.own({ ...route, port: grant.port });
  const heard = await sendUntilHeard(engine.clock, channel, KNOCK_MS, {
    send: () => channel.send(knock),
    pick: (packet) => (queryId.equals(packet.subarray(0, QUERY_ID_BYTES)) ? packet : undefined),
  });
  channel.close();
  return !isSilence(heard);
}

async function fetchWithin(
  attempts: Attempts,
  memory: TokenMemory,
  cached: Grant | undefined,
): Promise<Exchanged | Failure> {
  const { journal, route } = attempts;
  const { tries, tokenCache } = attempts.ask.settings;
  let grant = cached ?? (await setUpTransport(journal, attempts.ask, memory));
  let hasHeardNothing = true;
  for (let triesLeft = tries; !isFailure(grant); ) {
    const fetch = new TransportFetch(journal, attempts.ask, route, grant);
    const outcome = await attempts.run(fetch, 'transport');
    if ('reply' in outcome) {
      memory.notePortAnswered();
      return outcome;
    }
    // A cached token may be from before the server restarted or moved its port, which costs no try.
    const mayBeStale: boolean = grant === cached && (outcome.cause === 'bad-token' || outcome.kind === 'silence');
    const needsToken: boolean = mayBeStale || outcome.cause === 'bad-token';
    if (needsToken) memory.forget();
    if (!mayBeStale) hasHeardNothing &&= heardNothing(outcome);
    if (!mayBeStale && --triesLeft <= 0) {
      const isSilent = hasHeardNothing && tokenCache;
      if (isSilent && !(outcome.cause === TIMED_OUT && (await answersKnock(attempts, grant, fetch.query))))
        memory.noteSilentPort(grant);
      return { code: 'paging', message: `DNS Transport on port ${grant.port} failed: ${describeSetback(outcome)}` };
    }
    if (needsToken) {
      attempts.noteSetback(outcome, 'setting up again');
      grant = await setUpTransport(journal, attempts.ask, memory);
      continue;
    }
    const { mtu } = attempts.ask.settings;
    const next = sizeAfter(outcome, mtu, DEFAULT_MTU, MIN_MTU, triesLeft);
    attempts.change({ mtu: next });
    attempts.noteSetback(outcome, `sending a new request${next < mtu ? ` with MTU ${next}` : ''}`);
  }
  return grant;
}

export async function askByTransport(journal: Journal, ask: Ask): Promise<Exchanged | Failure> {
  const attempts = new Attempts(journal, ask);
  const memory = await TokenMemory.of(journal.engine, attempts.route, !ask.settings.tokenCache);
  const { grant, isSilent } = memory.recall() ?? {};
  if (grant === null) return noTransportSupport(CACHE_DECIDED);
  if (grant && isSilent) {
    const message = `DNS Transport on port ${grant.port} was silent in the last ten minutes: ${CACHE_DECIDED}`;
    return { code: 'paging', message };
  }
  if (grant) journal.notePaging('cached', `the token for port ${grant.port} came from the cache`);
  return fetchWithin(attempts, memory, grant);
}
