// Getting a DNS Transport token (§3.2, §3.3), from the cache or from the server.
import { hasFlag } from '../../codec/message.ts';
import { joinNames, type Name, parseName, sameName } from '../../codec/name.ts';
import { decodeSetupRecord, type Grant, SETUP_DOMAIN, SETUP_TYPE } from '../../codec/paging/transport-packet.ts';
import { CLASS, RCODE, rcodes } from '../../codec/registry.ts';
import type { Route } from '../../net/route.ts';
import { exchange } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { type Ask, DEFAULT_QUERY } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import type { TokenKey } from './token-store.ts';

const SECRET_LABEL_BYTES = 12;
const NO_SUPPORT_SECONDS = 86400;

export interface Setup {
  grant: Grant;
  isCached: boolean;
  /** Drops the token from the cache. */
  forget(): void;
}

function unsupported(reason: string): Failure {
  return { code: 'paging', message: `the server does not support DNS Transport: ${reason}`, isUnsupported: true };
}

function setupAsk(journal: Journal, { server, settings: { port, source, timeoutMs, tries } }: Ask): Ask {
  const label = parseName(journal.engine.random.bytes(SECRET_LABEL_BYTES).toString('hex'));
  const question = { name: joinNames(label, SETUP_DOMAIN) as Name, type: SETUP_TYPE, class: CLASS.IN };
  // Without RD, so that a resolver does not pass on a question that is about itself.
  return {
    question,
    server,
    settings: { ...DEFAULT_QUERY, flags: 0, ednsVersion: null, port, source, timeoutMs, tries },
  };
}

export async function setUpTransport(
  journal: Journal,
  ask: Ask,
  route: Route,
  mayUseCache: boolean,
): Promise<Setup | Failure> {
  const { network, tokens, clock } = journal.engine;
  const { tokenCache } = ask.settings;
  const localAddress = await network.localAddress(route);
  const key: TokenKey | undefined = localAddress
    ? { address: route.address, port: route.port, localAddress }
    : undefined;
  const forget = (): void => key && tokens.delete(key);

  const cached = key && tokenCache && mayUseCache ? tokens.get(key) : undefined;
  if (cached && cached.expiresAt > clock.wallTime()) {
    if (!cached.grant) return unsupported('the token cache says so, and +notokencache asks again');
    journal.notePaging('cached', `the token for port ${cached.grant.port} came from the cache`);
    return { grant: cached.grant, isCached: true, forget };
  }

  const setup = setupAsk(journal, ask);
  let outcome = await exchange(journal, setup);
  if (!isFailure(outcome) && hasFlag(outcome.reply.message, 'tc')) {
    outcome = await exchange(journal, { ...setup, settings: { ...setup.settings, protocol: 'tcp' } });
  }
  if (isFailure(outcome))
    return { code: outcome.code, message: `the DNS Transport setup query got ${outcome.message}` };
  const { answer, rcode, faults } = outcome.reply.message;
  const records = answer.filter(({ type, name }) => type === SETUP_TYPE && sameName(name, setup.question.name));
  const offers = records.map(({ data, ttl }) => ({ grant: decodeSetupRecord(data as Buffer) ?? null, ttl }));
  const { grant, ttl } = offers.find((offer) => offer.grant) ?? offers[0] ?? { grant: null, ttl: NO_SUPPORT_SECONDS };
  const isPassingTrouble = rcode === RCODE.SERVFAIL || faults.length > 0;
  if (key && tokenCache && (grant || !isPassingTrouble))
    tokens.set(key, { grant, expiresAt: clock.wallTime() + ttl * 1000 });
  // Even a run that bypasses the cache drops a "no support" that it has just seen to be wrong.
  else if (key && grant && tokens.get(key)?.grant === null) forget();
  if (!grant) return unsupported(`the setup query got ${rcode === RCODE.NOERROR ? 'no token' : rcodes.nameOf(rcode)}`);
  journal.notePaging('setup', `the server gave a token for port ${grant.port}`);
  return { grant, isCached: false, forget };
}
