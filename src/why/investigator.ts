// Runs +why: gathers under one deadline, hands the facts to the judge, and falls back when the root is out of reach.
import { lowerCased, type Name, nameToText } from '../codec/name.ts';
import { CLASS, EDNS_FLAG, FLAG } from '../codec/registry.ts';
import type { Anchors } from '../dnssec/anchors.ts';
import type { SetName } from '../dnssec/record-set.ts';
import { SignatureMemory } from '../dnssec/verifier.ts';
import type { Engine } from '../engine/engine.ts';
import type { Family } from '../engine/name-servers.ts';
import type { LookupRequest } from '../engine/request.ts';
import { type LookupResult, usableMessage } from '../engine/result.ts';
import { type Facts, isTopLevel } from './facts.ts';
import { Asker } from './gather/asker.ts';
import { askResolver, replyOrReason } from './gather/resolver.ts';
import { BUILT_IN_ROOTS, rootsFrom } from './gather/roots.ts';
import { Walk } from './gather/walk.ts';
import { Allowance } from './judge/allowance.ts';
import { judge } from './judge/judge.ts';
import { asResolverShows, isRootReached, nothingKnown } from './judge/rootless.ts';
import type { Referral } from './replies.ts';
import type { Diagnosis } from './report.ts';
import { unchecked, Validator } from './validate/validator.ts';
import type { Aim } from './wording.ts';

export interface Brief {
  /** The resolver, and how to ask it. */
  request: LookupRequest;
  family: Family;
  anchors: Anchors;
  /** Undefined to learn them from the resolver. */
  roots: Referral | undefined;
  aim: Aim;
}

export interface Investigation {
  diagnosis: Diagnosis;
  /** The resolver's own reply, if it was waited for. */
  resolverResult: LookupResult | undefined;
  /** Set if neither the root nor the resolver answered, so that nothing is known of the name. */
  failure?: LookupResult;
}

/** With the default +timeout of 5 s, a server has 3 s to reply and the whole walk 7.5. */
const PATIENCE_PER_TIMEOUT = 0.6;
const LEAST_PATIENCE_MS = 1000;
const LEAST_DEADLINE_MS = 7500;
/** A resolver is slow for a zone that is down, and is not waited for long then. */
const RESOLVER_GRACE_MS = 300;
/** What a long batch has learnt is dropped after this long, or this many questions. */
const KEPT_MS = 300_000;
const MAX_KEPT_QUESTIONS = 5000;

/** The top-level zones that showed a fault, and have addresses that were not asked. */
function faultySamples({ zones }: Facts, { findings }: Diagnosis): Set<Name> {
  const faulty = new Set(findings.flatMap(({ severity, zone }) => (severity === 'note' ? [] : zone)));
  const sampled = [...zones.values()].filter(({ name, unasked }) => isTopLevel(name) && unasked.size > 0);
  return new Set(sampled.map(({ name }) => name).filter((name) => faulty.has(nameToText(name))));
}

/** The lookups of a batch share one, and so ask each zone's own questions once. */
export class Investigator {
  private readonly engine: Engine;
  private readonly brief: Brief;
  private readonly patienceMs: number;
  /** Of the zones' servers. With an encrypted resolver, -p is that one's port alone. */
  private readonly port: number | null;
  private readonly signatures = new SignatureMemory();
  private readonly validator: Validator;
  private roots: Promise<Referral> | undefined;
  private kept: { asker: Asker; until: number } | undefined;

  constructor(engine: Engine, brief: Brief) {
    this.engine = engine;
    this.brief = brief;
    this.patienceMs = Math.max(brief.request.settings.timeoutMs * PATIENCE_PER_TIMEOUT, LEAST_PATIENCE_MS);
    const { protocol, port } = brief.request.settings;
    this.port = protocol === 'udp' || protocol === 'tcp' ? port : null;
    this.validator = new Validator(engine, brief.request, brief.anchors);
  }

  private asker(): Asker {
    const now = this.engine.clock.now();
    if (!this.kept || now > this.kept.until || this.kept.asker.size > MAX_KEPT_QUESTIONS) {
      const { source } = this.brief.request.settings;
      const asker = new Asker(this.engine, { port: this.port, source, patienceMs: this.patienceMs });
      this.kept = { asker, until: now + KEPT_MS };
    }
    return this.kept.asker;
  }

  private askResolver(
    question: SetName,
    isChecked: boolean,
    patienceMs: number = this.patienceMs,
  ): Promise<LookupResult> {
    const { servers, settings: typed } = this.brief.request;
    const settings = isChecked
      ? { ...typed, ednsFlags: typed.ednsFlags | EDNS_FLAG.do, flags: typed.flags & ~FLAG.cd }
      : unchecked(typed);
    return askResolver(this.engine, { question: { ...question, class: CLASS.IN }, servers, settings }, patienceMs);
  }

  private async findRoots(): Promise<Referral> {
    const ask = (question: SetName): Promise<ReturnType<typeof replyOrReason>> =>
      this.askResolver(question, false, this.patienceMs / 2).then(replyOrReason);
    return this.brief.roots ?? (await rootsFrom(ask)) ?? BUILT_IN_ROOTS;
  }

  /** The outcome of `work`, or undefined if it is not there by then. */
  private by<T>(deadline: number, work: Promise<T>): Promise<T | undefined> {
    const { clock } = this.engine;
    return new Promise((resolve, reject) => {
      const cancel = clock.setTimer(Math.max(deadline - clock.now(), 0), () => resolve(undefined));
      work.then(resolve, reject).finally(cancel);
    });
  }

  private async gather(question: SetName, roots: Referral, widened: Set<Name>, deadline: number): Promise<Facts> {
    const walk = new Walk(this.asker(), this.engine.clock, { roots, family: this.brief.family, widened });
    await this.by(deadline, walk.run(question));
    walk.stop();
    return { question, zones: walk.zones };
  }

  /** `now` is the time at which signatures are judged, in seconds since 1970. */
  async investigate({ name, type }: SetName, now: number): Promise<Investigation> {
    const { clock } = this.engine;
    const { anchors, aim } = this.brief;
    const question = { name: lowerCased(name), type };
    const deadline = clock.now() + Math.max(2.5 * this.patienceMs, LEAST_DEADLINE_MS);
    const asking = this.askResolver({ name, type }, true);
    this.roots ??= this.findRoots();
    const roots = await this.roots;
    const judged = (facts: Facts): Diagnosis => judge(facts, anchors, new Allowance(now, this.signatures), aim);

    let facts = await this.gather(question, roots, new Set(), deadline);
    let diagnosis = judged(facts);
    const widened = faultySamples(facts, diagnosis);
    if (widened.size > 0 && clock.now() < deadline) {
      facts = await this.gather(question, roots, widened, deadline);
      diagnosis = judged(facts);
    }
    if (!isRootReached(facts)) return this.throughResolver(facts, now, await asking);

    const isDown = diagnosis.security === 'indeterminate' && diagnosis.findings[0]?.severity === 'error';
    const resolverResult = await this.by(isDown ? clock.now() + RESOLVER_GRACE_MS : deadline, asking);
    if (!resolverResult) return { diagnosis, resolverResult };
    const resolver = { address: `${resolverResult.route?.address}`, reply: replyOrReason(resolverResult) };
    return { diagnosis: judged({ ...facts, resolver }), resolverResult };
  }

  private async throughResolver(facts: Facts, now: number, resolverResult: LookupResult): Promise<Investigation> {
    const { aim } = this.brief;
    const rootless = { facts, port: this.port, aim };
    const result = resolverResult.error ? resolverResult : await this.askResolver(facts.question, false);
    const message = usableMessage(result);
    if (!message) return { diagnosis: nothingKnown(rootless), resolverResult, failure: result };
    const address = `${result.route?.address}`;
    const validation = await this.validator.validate(message, facts.question, now, { address, aim });
    return { diagnosis: asResolverShows(rootless, validation, address), resolverResult };
  }
}
