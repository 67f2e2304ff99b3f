import type { DecodedMessage } from '../../codec/message.ts';
import { lowerCased } from '../../codec/name.ts';
import { CLASS, EDNS_FLAG, FLAG } from '../../codec/registry.ts';
import type { Anchors } from '../../dnssec/anchors.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { SignatureMemory, Verifier } from '../../dnssec/verifier.ts';
import type { Engine } from '../../engine/engine.ts';
import { lookup } from '../../engine/lookup.ts';
import type { LookupRequest, QuerySettings } from '../../engine/request.ts';
import { usableMessage } from '../../engine/result.ts';
import { Chain } from './chain.ts';
import type { Vantage } from './findings.ts';
import { type Validation, validateReply } from './validate.ts';

/** What a long batch has learnt is dropped after this long, or this many fetches. */
const KEPT_MS = 300_000;
const MAX_FETCHES = 5000;

/** DO brings the proofs, and CD makes a validating resolver hand over what it would reject (RFC 4035 §4.9). */
export function unchecked<T extends QuerySettings>(settings: T): T {
  const { flags, ednsFlags, ednsVersion } = settings;
  return { ...settings, flags: flags | FLAG.cd, ednsFlags: ednsFlags | EDNS_FLAG.do, ednsVersion: ednsVersion ?? 0 };
}

interface Memory {
  chain: Chain;
  replies: Map<string, Promise<DecodedMessage | string>>;
  until: number;
}

/** Validates the replies of one server, and fetches and checks each zone's keys once for them all. */
export class Validator {
  private readonly engine: Engine;
  private readonly request: LookupRequest;
  private readonly anchors: Anchors;
  private readonly signatures = new SignatureMemory();
  private memory: Memory | undefined;
  /** A fixed source port serves one query at a time. */
  private lastFetch: Promise<unknown> = Promise.resolve();

  constructor(engine: Engine, request: LookupRequest, anchors: Anchors) {
    this.engine = engine;
    this.request = { ...request, settings: { ...unchecked(request.settings), ignoreTruncation: false } };
    this.anchors = anchors;
  }

  private async fetch(set: SetName, memory: Memory): Promise<DecodedMessage | string> {
    const ask = (): ReturnType<typeof lookup> =>
      lookup(this.engine, { ...this.request, question: { ...set, class: CLASS.IN } });
    const asking = this.request.settings.source?.port ? this.lastFetch.then(ask) : ask();
    this.lastFetch = asking;
    const result = await asking;
    // Silence may pass, so later lookups start afresh.
    if (result.error) memory.until = 0;
    return usableMessage(result) ?? `${result.error?.message}`;
  }

  private remembered(): Memory {
    const now = this.engine.clock.now();
    if (this.memory && now < this.memory.until && this.memory.replies.size < MAX_FETCHES) return this.memory;
    const replies: Memory['replies'] = new Map();
    const chain = new Chain(this.anchors, (set) => {
      const key = `${set.type} ${set.name}`;
      const reply = replies.get(key) ?? this.fetch(set, memory);
      replies.set(key, reply);
      return reply;
    });
    const memory: Memory = { chain, replies, until: now + KEPT_MS };
    this.memory = memory;
    return memory;
  }

  /** `now` is in seconds since 1970. */
  async validate(message: DecodedMessage, { name, type }: SetName, now: number, vantage: Vantage): Promise<Validation> {
    const memory = this.remembered();
    const verifier = new Verifier(now, this.signatures);
    const validation = await validateReply(message, { name: lowerCased(name), type }, memory.chain, verifier, vantage);
    // A link that failed for want of this lookup's allowance must not fail the next.
    if (verifier.isExhausted) memory.until = 0;
    return validation;
  }
}
