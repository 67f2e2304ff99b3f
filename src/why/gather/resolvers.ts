// Asks resolvers, by the user's own transport.
import type { DecodedMessage } from '../../codec/message.ts';
import { CLASS, EDNS_FLAG, FLAG, RCODE } from '../../codec/registry.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import type { Engine } from '../../engine/engine.ts';
import { hasErrorStatus } from '../../engine/lameness.ts';
import { lookup } from '../../engine/lookup.ts';
import type { LookupRequest, QuerySettings, Server } from '../../engine/request.ts';
import { type Failure, type LookupResult, usableMessage } from '../../engine/result.ts';
import { questionKey } from '../facts.ts';
import type { Manner } from '../manners.ts';
import { unchecked } from '../validate/validator.ts';
import type { AwakeClock } from './awake-clock.ts';

/** When to ask, as parts of the patience. A slow resolver's first reply still counts. */
const ATTEMPTS = [0, 0.08, 0.16, 0.25, 0.35, 0.45, 0.6, 0.75];
/** A batch shares the replies to the questions that judgements call for. */
const SHARED = { ms: 5000, most: 1000 };

/** A batch waits for a resolver that replies to nothing once in this time, and not for every name. */
const SILENCE_KEPT_MS = 10_000;

export function replyOrFailure(result: LookupResult): DecodedMessage | Failure {
  return usableMessage(result) ?? { code: result.error?.code ?? 'network', message: `${result.error?.message}` };
}

function settingsFor(typed: QuerySettings, manner: Manner): QuerySettings {
  const ednsFlags = manner === 'checked' ? typed.ednsFlags | EDNS_FLAG.do : typed.ednsFlags & ~EDNS_FLAG.do;
  const settings =
    manner === 'unchecked' || manner === 'cached'
      ? unchecked(typed)
      : { ...typed, ednsFlags, flags: typed.flags & ~FLAG.cd };
  const flags = manner === 'cached' ? settings.flags & ~FLAG.rd : settings.flags | FLAG.rd;
  return { ...settings, flags, tries: 1, ignoreTruncation: false };
}

function serverKey({ address, port, via }: Server): string {
  return `${address} ${port} ${via?.protocol} ${via?.http.path}`;
}

export class ResolverAsker {
  private readonly engine: Engine;
  private readonly clock: AwakeClock;
  private readonly settings: QuerySettings;
  private readonly shared = new Map<string, { result: Promise<LookupResult>; until: number }>();
  private readonly silences = new Map<string, { result: LookupResult; until: number }>();
  private readonly lastReplies = new Map<string, number>();

  constructor(engine: Engine, clock: AwakeClock, settings: QuerySettings) {
    this.engine = engine;
    this.clock = clock;
    this.settings = settings;
  }

  private noteReply(server: Server): void {
    this.lastReplies.set(serverKey(server), this.clock.now());
    this.silences.delete(serverKey(server));
  }

  /** `result` is of a question that timed out. It is remembered unless the server has replied to another `since`. */
  noteSilence(server: Server, result: LookupResult, since: number): void {
    if ((this.lastReplies.get(serverKey(server)) ?? Number.NEGATIVE_INFINITY) >= since - SHARED.ms) return;
    this.silences.set(serverKey(server), { result, until: this.clock.now() + SILENCE_KEPT_MS });
  }

  /** Once the time is up, one caller is left to try the server again, while the others go on as before. */
  silenceOf(server: Server): LookupResult | undefined {
    const silence = this.silences.get(serverKey(server));
    if (!silence || this.clock.now() < silence.until) return silence?.result;
    silence.until = this.clock.now() + SILENCE_KEPT_MS;
    return undefined;
  }

  /** An ordinary lookup, begun again and again so that a lost packet costs little. The servers take turns. */
  private persist({ question, servers, settings }: LookupRequest, patienceMs: number): Promise<LookupResult> {
    return new Promise((resolve, reject) => {
      let failures = 0;
      let cancelNext: (() => void) | undefined;
      const attempt = async (index: number): Promise<void> => {
        const [part = 0, nextPart] = ATTEMPTS.slice(index);
        // After the last attempt, the timer only keeps the clock on the watch for a pause.
        cancelNext = this.clock.setTimer(((nextPart ?? 1) - part) * patienceMs, () => {
          if (nextPart !== undefined) attempt(index + 1).catch(reject);
        });
        const turn = servers.slice(index % servers.length).slice(0, 1);
        const timeoutMs = (1 - part) * patienceMs;
        const result = await lookup(this.engine, { question, servers: turn, settings: { ...settings, timeoutMs } });
        if (!result.error) this.noteReply(turn[0] as Server);
        const isFinal = !result.error || result.error.code === 'timeout' || ++failures > servers.length;
        if (!isFinal && nextPart !== undefined) return;
        cancelNext();
        resolve(result);
      };
      attempt(0).catch(reject);
    });
  }

  async ask(servers: Server[], question: SetName, manner: Manner, patienceMs: number): Promise<LookupResult> {
    const request = {
      question: { name: question.name, type: question.type, class: CLASS.IN },
      servers,
      settings: settingsFor(this.settings, manner),
    };
    const { heldUpMs } = this.clock;
    const result = await this.persist(request, patienceMs);
    return result.error && this.clock.heldUpMs - heldUpMs > patienceMs / 4 ? this.persist(request, patienceMs) : result;
  }

  askShared(server: Server, question: SetName, manner: Manner, patienceMs: number): Promise<LookupResult> {
    const [key, now] = [`${serverKey(server)} ${manner} ${questionKey(question)}`, this.clock.now()];
    const known = this.shared.get(key);
    if (known && now < known.until) return known.result;
    if (this.shared.size >= SHARED.most) this.shared.clear();
    const result = this.ask([server], question, manner, patienceMs).then((outcome) => {
      const message = usableMessage(outcome);
      // A refusal is a matter of settings, and does not pass.
      if (!message || (hasErrorStatus(message) && message.rcode !== RCODE.REFUSED)) this.shared.delete(key);
      return outcome;
    });
    this.shared.set(key, { result, until: now + SHARED.ms });
    return result;
  }

  forget(): void {
    this.shared.clear();
    this.silences.clear();
  }
}
