import type { DecodedMessage } from '../../codec/message.ts';
import { CLASS, FLAG } from '../../codec/registry.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import type { Engine } from '../../engine/engine.ts';
import { lookup } from '../../engine/lookup.ts';
import type { LookupRequest } from '../../engine/request.ts';
import { type LookupResult, usableMessage } from '../../engine/result.ts';

/** A reply, or why there is none. */
export type AskResolver = (question: SetName) => Promise<DecodedMessage | string>;

/** When to ask, as parts of the patience. A slow resolver's first reply still counts. */
const ATTEMPTS = [0, 0.08, 0.16, 0.25, 0.35, 0.45, 0.6, 0.75];

export function replyOrReason(result: LookupResult): DecodedMessage | string {
  return usableMessage(result) ?? `${result.error?.message}`;
}

/** An ordinary lookup by the user's own transport, begun again and again so that a lost packet costs little. */
export function askResolver(engine: Engine, request: LookupRequest, patienceMs: number): Promise<LookupResult> {
  const { servers, question } = request;
  const settings = { ...request.settings, flags: request.settings.flags | FLAG.rd, tries: 1, ignoreTruncation: false };
  return new Promise((resolve, reject) => {
    let failures = 0;
    const attempt = async (index: number, timeoutMs: number): Promise<void> => {
      const turn = servers.slice(index % servers.length).slice(0, 1);
      const result = await lookup(engine, {
        question: { ...question, class: CLASS.IN },
        servers: turn,
        settings: { ...settings, timeoutMs },
      });
      const isFinal = !result.error || result.error.code === 'timeout' || ++failures > servers.length;
      if (!isFinal) return;
      for (const cancel of timers) cancel();
      resolve(result);
    };
    const timers = ATTEMPTS.map((part, index) =>
      engine.clock.setTimer(part * patienceMs, () => attempt(index, (1 - part) * patienceMs).catch(reject)),
    );
  });
}
