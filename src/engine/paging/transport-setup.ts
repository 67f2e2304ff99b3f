// Getting a DNS Transport token from the server (§3.2, §3.3).
import { decodeMessage } from '../../codec/decode.ts';
import { type DecodedMessage, hasFlag } from '../../codec/message.ts';
import { joinNames, type Name, parseName, sameName } from '../../codec/name.ts';
import { decodeSetupRecord, type Grant, SETUP_DOMAIN, SETUP_TYPE } from '../../codec/paging/transport-packet.ts';
import { CLASS, RCODE, rcodes } from '../../codec/registry.ts';
import { isSilence } from '../channel.ts';
import { exchange, failureFrom, noteSilence } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { headerMismatch, questionMismatch } from '../matching.ts';
import { buildQuery, type Query } from '../query.ts';
import { type Ask, DEFAULT_QUERY, routeTo } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import { sendUntilHeard } from './repeats.ts';
import type { TokenMemory } from './token-memory.ts';

const SECRET_LABEL_BYTES = 12;
const NO_SUPPORT_SECONDS = 86400;

export function noTransportSupport(reason: string): Failure {
  return { code: 'paging', message: `the server does not support DNS Transport: ${reason}`, isUnsupported: true };
}

function setupAsk(journal: Journal, { server, settings: { port, source, proxy, timeoutMs, tries } }: Ask): Ask {
  const label = parseName(journal.engine.random.bytes(SECRET_LABEL_BYTES).toString('hex'));
  const question = { name: joinNames(label, SETUP_DOMAIN) as Name, type: SETUP_TYPE, class: CLASS.IN };
  // Without RD, so that a resolver does not pass on a question that is about itself.
  return {
    question,
    server,
    settings: { ...DEFAULT_QUERY, flags: 0, ednsVersion: null, port, source, proxy, timeoutMs, tries },
  };
}

function replyIn(journal: Journal, query: Query, wire: Buffer): DecodedMessage | undefined {
  const message = decodeMessage(wire);
  const mismatch = headerMismatch(query.message, message) ?? questionMismatch(query.message, message);
  if (mismatch) journal.add(mismatch);
  return !mismatch && hasFlag(message, 'qr') ? message : undefined;
}

/** The setup query is repeated as a first request is, or its loss would cost more than all that paging saves. */
async function askOverUdp(journal: Journal, ask: Ask): Promise<DecodedMessage | Failure> {
  const { engine } = journal;
  const route = routeTo(ask.server, ask.settings);
  const query = buildQuery(engine, ask, engine.random.u16());
  const { wire } = query;
  for (let triesLeft = ask.settings.tries; ; ) {
    const channel = engine.connections.own(route);
    const heard = await sendUntilHeard(engine.clock, channel, ask.settings.timeoutMs, {
      send() {
        journal.add({ kind: 'sent', route, size: wire.length, wire });
        journal.roundTrips++;
        channel.send(wire);
      },
      pick: (packet) => replyIn(journal, query, packet),
    }).finally(() => channel.close());
    if (!isSilence(heard)) {
      journal.add({ kind: 'received', route, size: heard.wire.length, wire: heard.wire });
      return heard;
    }
    noteSilence(journal, heard, route);
    if (--triesLeft <= 0) return failureFrom(heard, route);
  }
}

async function setupReply(journal: Journal, ask: Ask): Promise<DecodedMessage | Failure> {
  const overUdp = await askOverUdp(journal, ask);
  if (isFailure(overUdp) || !hasFlag(overUdp, 'tc')) return overUdp;
  const overTcp = await exchange(journal, { ...ask, settings: { ...ask.settings, protocol: 'tcp' } });
  return isFailure(overTcp) ? overTcp : overTcp.reply.message;
}

/** Asks the server for a token, and leaves what it said in `memory`. */
export async function setUpTransport(journal: Journal, ask: Ask, memory: TokenMemory): Promise<Grant | Failure> {
  const setup = setupAsk(journal, ask);
  const reply = await setupReply(journal, setup);
  if (isFailure(reply)) return { code: reply.code, message: `the DNS Transport setup query got ${reply.message}` };
  const { answer, rcode, faults } = reply;
  const records = answer.filter(({ type, name }) => type === SETUP_TYPE && sameName(name, setup.question.name));
  const offers = records.map(({ data, ttl }) => ({ grant: decodeSetupRecord(data as Buffer) ?? null, ttl }));
  const { grant, ttl } = offers.find((offer) => offer.grant) ?? offers[0] ?? { grant: null, ttl: NO_SUPPORT_SECONDS };
  const isPassingTrouble = rcode === RCODE.SERVFAIL || faults.length > 0;
  if (grant || !isPassingTrouble) memory.keep(grant, ttl);
  if (!grant)
    return noTransportSupport(`the setup query got ${rcode === RCODE.NOERROR ? 'no token' : rcodes.nameOf(rcode)}`);
  journal.notePaging('setup', `the server gave a token for port ${grant.port}`);
  return grant;
}
