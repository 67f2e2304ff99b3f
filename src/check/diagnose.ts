import { type DecodedMessage, hasFlag } from '../codec/message.ts';
import { nameToText } from '../codec/name.ts';
import { RCODE, rcodes } from '../codec/registry.ts';
import { TIMED_OUT } from '../engine/channel.ts';
import type { Engine } from '../engine/engine.ts';
import { failureFrom } from '../engine/exchange.ts';
import { type Ask, routeTo } from '../engine/request.ts';
import { discover, warmCache } from './discovery.ts';
import { type Heard, isReply, type Probe, Prober, silenceText } from './prober.ts';
import { BASIC_CHECKS } from './probes/basic.ts';
import { type Check, type Finding, fail, skip, warn } from './probes/check.ts';
import { EDNS_CHECKS } from './probes/edns.ts';
import { PAGING_CHECKS } from './probes/paging.ts';
import { SIZE_CHECKS } from './probes/size.ts';
import { IDLE_CHECK, TCP_CHECKS } from './probes/tcp.ts';
import type { CheckGroup, CheckReport, CheckResult } from './report.ts';
import { apexQuestion, probeFor, repeatCommand, type Target } from './target.ts';
import { type Outcome, verdictOn, verdictOnSilence } from './verdict.ts';

export const CHECKS: Check[] = [
  ...BASIC_CHECKS,
  ...EDNS_CHECKS,
  ...TCP_CHECKS,
  ...SIZE_CHECKS,
  ...PAGING_CHECKS,
  IDLE_CHECK,
];

function resultOf({ check, finding }: Outcome): CheckResult {
  return {
    id: check.id,
    result: finding.result,
    detail: finding.detail,
    repeat: finding.repeat ?? null,
    source: check.source,
  };
}

/**
 * Starts every check at once. One that needs another's result is overruled by it afterwards, and so waits no longer.
 */
function runChecks(target: Target, checks: Check[]): Promise<Outcome[]> {
  const started = new Map<Check, Promise<Finding>>();
  const start = (check: Check): Promise<Finding> => {
    const finding = started.get(check) ?? check.run(target);
    started.set(check, finding);
    return finding;
  };
  const outcomesOf = async (check: Check): Promise<Outcome[]> => {
    const own = start(check);
    const needed = CHECKS.filter(({ id }) => check.needs?.includes(id));
    const grounds = await Promise.all(needed.map(async (ground) => ({ check: ground, finding: await start(ground) })));
    const obstacle = grounds.find(({ finding }) => finding.blocks);
    if (!obstacle) return [{ check, finding: await own }];
    // An obstacle outside the groups asked for is reported too, or nothing would say why nothing was tested.
    return [obstacle, { check, finding: skip(`${obstacle.finding.blocks}`) }];
  };
  return Promise.all(checks.map(outcomesOf)).then((lists) =>
    CHECKS.flatMap((check) => lists.flat().find((outcome) => outcome.check === check) ?? []),
  );
}

/** The report on a server that cannot be checked: basic.soa fails, and the rest is skipped. */
function nothingToCheck(target: Target, checks: Check[], seen: string, reason: string): CheckResult[] {
  const [soa] = CHECKS as [Check];
  const repeat = repeatCommand(target, apexQuestion(target), {});
  const skipped = checks.filter((check) => check !== soa).map((check) => ({ check, finding: skip(reason) }));
  return [{ check: soa, finding: { ...fail(seen), repeat } }, ...skipped].map(resultOf);
}

function servesNoZone(reply: DecodedMessage, isResolver: boolean): boolean {
  const isAnswer = reply.rcode === RCODE.NOERROR || reply.rcode === RCODE.NXDOMAIN;
  return !isAnswer || !(isResolver || hasFlag(reply, 'aa'));
}

/**
 * Sends a plain query before the checks and, if they drag on, again. A server that answers only the first is limiting
 * its rate, and then its silence says nothing about the other probes.
 */
function watchForThrottling({ prober, engine }: Target, plain: Probe): () => Promise<boolean> {
  const before = prober.udp(plain);
  let after: Promise<Heard> | undefined;
  const cancel = engine.clock.setTimer(prober.budgetMs / 2, () => {
    after = prober.udp(plain, prober.budgetMs / 2);
  });
  return async () => {
    cancel();
    return after !== undefined && (await after) === TIMED_OUT && isReply(await before);
  };
}

function excused({ check, finding }: Outcome): Outcome {
  const isExcused = finding.isSilence && !check.id.startsWith('tcp.');
  return {
    check,
    finding: isExcused
      ? { ...warn('no reply, while the server was limiting its rate'), repeat: finding.repeat }
      : finding,
  };
}

/** `command` is the start of the edig command line that reaches this server. */
export async function diagnose(engine: Engine, ask: Ask, groups: CheckGroup[], command: string): Promise<CheckReport> {
  const route = routeTo(ask.server, { ...ask.settings, protocol: 'udp' });
  const prober = new Prober(engine, route, ask.settings.timeoutMs, ask.settings.tries);
  const checks = CHECKS.filter(({ id }) => groups.some((group) => id.startsWith(`${group}.`)));
  const unknown: Target = { engine, prober, ask, command, zone: ask.question.name, isResolver: false };
  try {
    const { first, zone, isResolver } = await discover(unknown);
    const target = { ...unknown, zone: zone ?? unknown.zone, isResolver };
    if (!isReply(first)) {
      const { seen, verdict } = verdictOnSilence(silenceText(first), [...prober.strayFlaws]);
      const results = nothingToCheck(target, checks, seen, 'the server gives no usable reply');
      return { route, zone: null, checks: results, verdict: [verdict], error: failureFrom(first, route) };
    }
    if (!zone && servesNoZone(first, isResolver)) {
      const seen = first.rcode === RCODE.NOERROR ? 'no authoritative answer' : rcodes.nameOf(first.rcode);
      const advice = isResolver
        ? 'The resolver cannot resolve it; +trace shows why.'
        : 'Load its zone there, or check a name that the server holds.';
      const verdict = [`The server gives ${seen} for ${nameToText(ask.question.name)} ${advice}`];
      return {
        route,
        zone: null,
        checks: nothingToCheck(target, checks, seen, 'the server does not answer for this name'),
        verdict,
        error: null,
      };
    }
    if (isResolver) await warmCache(target);
    const plain = probeFor(target, apexQuestion(target), {});
    const stopWatching = watchForThrottling(target, plain);
    const found = await runChecks(target, checks);
    const isThrottled = await stopWatching();
    const outcomes = isThrottled ? found.map(excused) : found;
    // Last, so that the train cannot trip a rate limit for the checks.
    const overtaken = isThrottled ? 0 : await prober.overtakenReplies(plain);
    const verdict = verdictOn(outcomes, { ...prober.packets, overtaken, isThrottled });
    return { route, zone: target.zone, checks: outcomes.map(resultOf), verdict, error: null };
  } finally {
    prober.close();
  }
}
