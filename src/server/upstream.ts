import { OPTION } from '../codec/edns-options.ts';
import { EXTENDED_ERROR } from '../codec/extended-errors.ts';
import { hasFlag, type Message, type Question } from '../codec/message.ts';
import { EDNS_FLAG, FLAG, RCODE } from '../codec/registry.ts';
import { createEngine, type Engine, type World } from '../engine/engine.ts';
import { lookup } from '../engine/lookup.ts';
import { DEFAULT_QUERY, type QuerySettings, type Server } from '../engine/request.ts';
import { type LookupResult, usableMessage } from '../engine/result.ts';
import { rejectsEdns } from '../engine/retries.ts';
import type { Endpoint } from '../net/route.ts';
import { type Answer, type AnswerSource, explainedError } from './source.ts';

export const MAX_PENDING_QUERIES = 2000;

/** Both tries end before a client's usual 5 seconds do, so that it hears SERVFAIL and not silence. */
const FORWARDING: QuerySettings = { ...DEFAULT_QUERY, cookie: false, keepOpen: true, timeoutMs: 2200, tries: 2 };
const FLAGS_UP = FLAG.rd | FLAG.cd | FLAG.ad;
const FLAGS_DOWN = FLAG.aa | FLAG.ra | FLAG.ad;

function answerFrom(result: LookupResult): Answer {
  const message = usableMessage(result);
  // The upstream's address stays out of the text: it is not the client's to know.
  if (!message)
    return explainedError(RCODE.SERVFAIL, EXTENDED_ERROR.networkError, `upstream failure: ${result.error?.code}`);
  if (message.rcode >= RCODE.BADVERS || hasFlag(message, 'tc') || !hasFlag(message, 'qr')) {
    return explainedError(RCODE.SERVFAIL, EXTENDED_ERROR.other, 'upstream failure: unusable reply');
  }
  const { rcode, answer, authority, additional } = message;
  const options = message.edns?.options.filter(({ code }) => code === OPTION.EDE) ?? [];
  return { rcode, flags: message.flags & FLAGS_DOWN, answer, authority, additional, options };
}

/** Answers from a real server. OPT is hop by hop (RFC 6891 §6.1.1), so only DO goes up and extended errors down. */
export class Upstream implements AnswerSource {
  private readonly engine: Engine;
  private readonly servers: Server[];
  private readonly port: number;
  private readonly optionsByBits = new Map<number, QuerySettings>();
  private pending = 0;

  constructor(world: World, { address, port }: Endpoint) {
    this.engine = createEngine(world);
    this.servers = [{ address, host: address }];
    this.port = port;
  }

  private optionsFor(query: Message): QuerySettings {
    const flags = query.flags & FLAGS_UP;
    const ednsFlags = (query.edns?.flags ?? 0) & EDNS_FLAG.do;
    const settings = this.optionsByBits.get(flags | ednsFlags) ?? { ...FORWARDING, port: this.port, flags, ednsFlags };
    this.optionsByBits.set(flags | ednsFlags, settings);
    return settings;
  }

  async answer(question: Question, query: Message): Promise<Answer> {
    if (this.pending >= MAX_PENDING_QUERIES)
      return explainedError(RCODE.SERVFAIL, EXTENDED_ERROR.other, 'too many pending queries');
    const { engine, servers } = this;
    const settings = this.optionsFor(query);
    this.pending++;
    try {
      const result = await lookup(engine, { question, servers, settings });
      if (!result.reply || !rejectsEdns(result.reply)) return answerFrom(result);
      return answerFrom(await lookup(engine, { question, servers, settings: { ...settings, ednsVersion: null } }));
    } finally {
      this.pending--;
    }
  }

  close(): void {
    this.engine.connections.close();
  }
}
