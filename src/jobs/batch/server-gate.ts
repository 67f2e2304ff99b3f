// dig makes the lookups of a batch in turn. What a server would answer then must not fail because we ask many at once.
import { RCODE } from '../../codec/registry.ts';
import type { Engine } from '../../engine/engine.ts';
import type { EventListener } from '../../engine/journal.ts';
import { lookup } from '../../engine/lookup.ts';
import type { LookupRequest } from '../../engine/request.ts';
import type { LookupResult } from '../../engine/result.ts';
import { sleep } from '../../net/clock.ts';
import { endpointText } from '../../net/route.ts';

/** What a server with too many clients does with one more connection. */
const TURNED_AWAY = ['EOF', 'ECONNRESET', 'EPIPE', 'ECONNREFUSED'];
const OUT_OF_SOCKETS = ['EMFILE', 'ENFILE', 'ENOBUFS'];
const BUSY = ['HTTP_429', 'HTTP_503'];
/** Second attempts that may fail in a row, once earlier ones have helped. */
const MAX_CREDIT = 3;
/** When second attempts do not help, this many failures pass before the next, and then twice as many. */
const FIRST_REST = 64;
/** The limit grows by one after this many rounds of good answers at it. */
const ROUNDS_TO_GROW = 8;
/** Crowding fails lookups one after another. Chance loss and bad names seldom fail this many in a row. */
const TELLING_RUN = 4;
const MAX_REMEMBERED_FAILURES = 8192;
const SHORTEST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 1000;
const MAX_IDLE_GATES = 1000;

/** A sign of too many lookups at once: one that is enough alone, or one that a single name may also cause. */
type Sign = 'strong' | 'weak';

function signOfCrowding({ error, reply, events }: LookupResult): Sign | undefined {
  let isBusy = false;
  for (const event of events) {
    if (event.kind !== 'network-error') continue;
    const { code } = event.error;
    if (OUT_OF_SOCKETS.includes(code) || (event.route.protocol !== 'udp' && TURNED_AWAY.includes(code)))
      return 'strong';
    isBusy ||= BUSY.includes(code);
  }
  if (error) return isBusy || error.code === 'timeout' || error.code === 'connection-refused' ? 'weak' : undefined;
  const rcode = reply?.message.rcode;
  return rcode === RCODE.REFUSED || rcode === RCODE.SERVFAIL ? 'weak' : undefined;
}

function told(result: LookupResult, listener: EventListener | undefined): LookupResult {
  if (listener) for (const event of result.events) listener(event);
  return result;
}

/** Lets lookups through to one server. One that fails in a crowd is made again alone; if that helps, fewer are let in. */
class ServerGate {
  private readonly engine: Engine;
  private readonly onSlowDown: (result: LookupResult) => void;
  private readonly openedAt: number;
  private readonly waiting: (() => void)[] = [];
  private readonly waitingToBeAlone: (() => void)[] = [];
  /** Lookups are numbered as they start. A table of their promises would keep every reply alive for long. */
  private readonly underWay = new Set<number>();
  private readonly awaitingAnEnd: (() => void)[] = [];
  private readonly failures = new Set<number>();
  private isTaken = false;
  private active = 0;
  private limit = Number.POSITIVE_INFINITY;
  private started = 0;
  private startedAtLastCut = 0;
  private answered = 0;
  private answeredAfterSilence = 0;
  private failed = 0;
  private fastestMs = Number.POSITIVE_INFINITY;
  private credit = 1;
  private rest = FIRST_REST;
  private restsUntil = 0;

  constructor(engine: Engine, onSlowDown: (result: LookupResult) => void) {
    this.engine = engine;
    this.onSlowDown = onSlowDown;
    this.openedAt = engine.clock.now();
  }

  get isIdle(): boolean {
    return this.active === 0 && !this.isTaken;
  }

  private get hasRoom(): boolean {
    return !this.isTaken && this.waitingToBeAlone.length === 0 && this.active + 1 <= this.limit;
  }

  private admit(): void {
    if (this.isIdle && this.waitingToBeAlone.length > 0) {
      this.isTaken = true;
      this.waitingToBeAlone.shift()?.();
    }
    while (this.waiting.length > 0 && this.hasRoom) {
      this.active++;
      this.waiting.shift()?.();
    }
  }

  /** Events wait until an attempt is kept. */
  lookup(request: LookupRequest, listener?: EventListener): Promise<LookupResult> {
    if (!this.hasRoom)
      return new Promise<void>((resolve) => this.waiting.push(resolve)).then(() => this.attempt(request, listener));
    this.active++;
    return this.attempt(request, listener);
  }

  private attempt(request: LookupRequest, listener?: EventListener): Promise<LookupResult> {
    const crowdAtStart = this.active;
    const number = ++this.started;
    this.underWay.add(number);
    return lookup(this.engine, request).then(
      (result) => {
        const crowd = Math.max(crowdAtStart, this.active);
        this.leave(number);
        const sign = signOfCrowding(result);
        if (sign) return this.afterFailure(result, sign, number, crowd).then((kept) => told(kept, listener));
        this.noteAnswer(result);
        this.admit();
        return told(result, listener);
      },
      (error) => {
        this.leave(number);
        this.admit();
        throw error;
      },
    );
  }

  private leave(number: number): void {
    this.active--;
    this.underWay.delete(number);
    while (this.awaitingAnEnd.length > 0) this.awaitingAnEnd.pop()?.();
  }

  private async afterFailure(result: LookupResult, sign: Sign, number: number, crowd: number): Promise<LookupResult> {
    this.noteFailure(number);
    const wasAlone = crowd === 1 && this.started === number;
    const isSuspect = !wasAlone && this.failed >= this.restsUntil;
    if (!(isSuspect && (sign === 'strong' || this.hasShownLimit(result)))) {
      this.admit();
      if (!(isSuspect && (await this.failedInRun(number, crowd)))) return result;
    }
    await new Promise<void>((resolve) => {
      this.waitingToBeAlone.push(resolve);
      this.admit();
    });
    try {
      return this.failed >= this.restsUntil ? await this.again(result, number, crowd) : result;
    } finally {
      this.isTaken = false;
      this.admit();
    }
  }

  /** BIND's rate limit drops only every other reply, so it shows less in failures than in answers that took more tries. */
  private hasShownLimit({ error }: LookupResult): boolean {
    return this.startedAtLastCut > 0 || (error?.code === 'timeout' && this.answeredAfterSilence >= TELLING_RUN);
  }

  private noteFailure(number: number): void {
    this.failed++;
    if (this.failures.size >= MAX_REMEMBERED_FAILURES) this.failures.clear();
    this.failures.add(number);
  }

  /** Waits for the lookups that started just before and after this one, and holds up no other. */
  private async failedInRun(number: number, crowd: number): Promise<boolean> {
    // A server turns away what it has no room for before it answers the rest.
    const needed = this.answered === 0 ? 2 : Math.max(Math.min(TELLING_RUN, Math.floor(crowd / 2)), 2);
    let run = 1;
    for (const step of [-1, 1]) {
      for (let other = number + step; run < needed; other += step, run++) {
        while (this.underWay.has(other)) await new Promise<void>((resolve) => this.awaitingAnEnd.push(resolve));
        if (!this.failures.has(other)) break;
      }
    }
    return run >= needed || this.startedAtLastCut > 0;
  }

  private noteAnswer({ error, elapsedMs, events }: LookupResult): void {
    if (error) return;
    this.answered++;
    if (events.some(({ kind }) => kind === 'timeout')) this.answeredAfterSilence++;
    this.fastestMs = Math.min(this.fastestMs, elapsedMs);
    this.limit += 1 / (this.limit * ROUNDS_TO_GROW);
  }

  /** `number` and `crowd` are those of the first attempt. */
  private async again(first: LookupResult, number: number, crowd: number): Promise<LookupResult> {
    // A server that has answered nothing is down, and not busy.
    if (this.answered === 0) return this.giveUp(first);
    const { clock } = this.engine;
    const isNewTrouble = number > this.startedAtLastCut;
    // A rate limit needs the time that lookups in turn would have given it, and closed connections a moment.
    const aheadMs = this.openedAt + this.started * this.fastestMs - clock.now();
    if (isNewTrouble) await sleep(clock, Math.min(Math.max(aheadMs, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS));
    const { request } = first;
    const isProbe = first.error?.code === 'timeout' && this.startedAtLastCut === 0;
    const second = await lookup(
      this.engine,
      isProbe ? { ...request, settings: { ...request.settings, tries: 1 } } : request,
    );
    if (signOfCrowding(second)) return --this.credit > 0 ? first : this.giveUp(first);
    this.credit = Math.min(this.credit + 1, MAX_CREDIT);
    if (isNewTrouble) {
      if (this.startedAtLastCut === 0) this.onSlowDown(second);
      this.limit = Math.max(Math.floor(Math.min(this.limit, crowd) / 2), 1);
      this.startedAtLastCut = this.started;
    }
    return { ...second, request };
  }

  private giveUp(first: LookupResult): LookupResult {
    this.credit = 1;
    this.restsUntil = this.failed + this.rest;
    this.rest *= 2;
    return first;
  }
}

/** Gives the function that makes a lookup through the gate of its server. */
export function gatedLookups(
  engine: Engine,
  warn: (message: string) => void,
): (request: LookupRequest, listener?: EventListener) => Promise<LookupResult> {
  const gates = new Map<string, ServerGate>();
  const onSlowDown = ({ route }: LookupResult): void =>
    warn(`${route && endpointText(route)} answered a lookup alone that failed among others; asking fewer at once`);

  function gateFor({ servers, settings }: LookupRequest): ServerGate {
    const key = `${servers[0]?.address} ${servers[0]?.port ?? settings.port}`;
    let gate = gates.get(key);
    if (gate) return gate;
    if (gates.size >= MAX_IDLE_GATES) for (const [other, { isIdle }] of gates) if (isIdle) gates.delete(other);
    gate = new ServerGate(engine, onSlowDown);
    gates.set(key, gate);
    return gate;
  }

  // The lines of a batch mostly share their servers.
  let last: { request: LookupRequest; gate: ServerGate } | undefined;
  return (request, listener) => {
    if (last?.request.servers !== request.servers || last.request.settings.port !== request.settings.port)
      last = { request, gate: gateFor(request) };
    return last.gate.lookup(request, listener);
  };
}
