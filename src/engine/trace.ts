import { hasFlag, type Message } from '../codec/message.ts';
import { isWithin, type Name, nameToText, ROOT, sameName } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { FLAG, RCODE } from '../codec/registry.ts';
import type { Engine } from './engine.ts';
import type { EventListener } from './journal.ts';
import { lookup } from './lookup.ts';
import { type Family, glueFor, nameServersOf, serversAt } from './name-servers.ts';
import { type LookupRequest, withoutRecursion } from './request.ts';
import { type Failure, type LookupResult, usableMessage } from './result.ts';

export interface Referral {
  zone: Name;
  nameServers: Name[];
}

export interface TraceHop {
  /** 0 is the query for the root servers. */
  index: number;
  /** The zone whose server was asked; null for hop 0. */
  zone: Name | null;
  result: LookupResult;
  referral: Referral | null;
}

function referralIn(message: Message): Referral | null {
  const { answer, authority } = message;
  if (message.rcode !== RCODE.NOERROR || answer.length > 0 || hasFlag(message, 'aa')) return null;
  if (authority.some((record) => record.type === TYPE.SOA)) return null;
  const zone = authority.find((record) => record.type === TYPE.NS)?.name;
  return zone ? { zone, nameServers: nameServersOf(zone, authority) } : null;
}

/** Each referral must lead further down towards the name, which is what makes a trace end. */
function badReferral(from: Name, to: Name, name: Name): Failure | null {
  const step = `a server of ${nameToText(from)} refers to ${nameToText(to)}`;
  if (sameName(to, from) || !isWithin(to, from)) return { code: 'referral-loop', message: `referral loop: ${step}` };
  return isWithin(name, to)
    ? null
    : { code: 'referral-loop', message: `bad referral: ${step}, which does not hold the name` };
}

/** Follows referrals down from the root servers, which the request's own servers name. */
export async function* trace(
  engine: Engine,
  request: LookupRequest,
  family: Family,
  listener?: EventListener,
): AsyncGenerator<TraceHop> {
  const { question } = request;
  const settings = withoutRecursion(request.settings);

  /** Glue first, as a resolver would; then what the system knows of each name. */
  async function askZone({ zone, nameServers }: Referral, message: Message): Promise<LookupResult> {
    const names = engine.random.shuffled(nameServers);
    const glued = names.flatMap((name) => serversAt(name, glueFor(name, message), family));
    const tried = new Set(glued.map(({ address }) => address));
    let result = await lookup(engine, { question, servers: glued, settings }, listener);
    for (const name of names) {
      if (result.reply) break;
      const addresses = (await engine.network.resolveHost(nameToText(name))).filter((address) => !tried.has(address));
      const servers = serversAt(name, addresses, family);
      for (const address of addresses) tried.add(address);
      if (servers.length > 0) result = await lookup(engine, { question, servers, settings }, listener);
    }
    if (result.route) return result;
    return {
      ...result,
      error: { code: 'no-server', message: `no name server of ${nameToText(zone)} has a usable address` },
    };
  }

  const priming = {
    ...request,
    question: { ...question, name: ROOT, type: TYPE.NS },
    settings: { ...settings, flags: settings.flags | FLAG.rd },
  };
  let result = await lookup(engine, priming, listener);
  let message = usableMessage(result);
  const roots = message ? nameServersOf(ROOT, [...message.answer, ...message.authority]) : [];
  let referral: Referral | null = roots.length > 0 ? { zone: ROOT, nameServers: roots } : null;
  yield { index: 0, zone: null, result, referral };

  for (let index = 1; referral && message && !result.error; index++) {
    const { zone }: Referral = referral;
    result = await askZone(referral, message);
    message = usableMessage(result);
    referral = message ? referralIn(message) : null;
    if (referral) result = { ...result, error: badReferral(zone, referral.zone, question.name) };
    yield { index, zone, result, referral };
  }
}
