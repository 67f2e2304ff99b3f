// Servers that work some of the time, or late. Each figure is held against what other zones' servers do from here.
import { joinedMap } from '../../codec/lists.ts';
import { RCODE, rcodes } from '../../codec/registry.ts';
import { allInquiries, type Facts, isReply, type ZoneFacts } from '../facts.ts';
import { leastRoundTrip, overUdp } from '../judge/timing.ts';
import type { Need } from '../questions.ts';
import { bestReply, hasProperStatus, isProper, isTruncated, isWhole } from '../replies.ts';
import type { Exchange, Inquiry } from '../transcript.ts';
import { type Asked, type Trouble, trouble } from './conduct.ts';

interface Loss {
  lost: number;
  sent: number;
}

const SUSPECT = { lost: 3, share: 0.3 };
/** `score` is in standard errors above the control's share. */
const HEAVY = { share: 0.35, score: 3.8, blockingShare: 0.5 };
const LEAST_ERRORS = 2;
const BLOCKING_ERROR_SHARE = 0.3;
/** Beyond the quickest of the other zones' servers. The PowerDNS Recursor waits 1.5 s. */
const SLOW_MS = { always: 800, givenUp: 1500 };

const share = ({ lost, sent }: Loss): number => lost / Math.max(sent, 1);

function lossIn(exchanges: Exchange[]): Loss {
  const lost = exchanges.reduce((sum, each) => sum + each.lost, 0);
  return { lost, sent: lost + exchanges.filter(({ outcome }) => isReply(outcome)).length };
}

/** A question that is never answered may be dropped on purpose, and a crowd may be edig's own. */
function telling(inquiries: Inquiry[]): Exchange[] {
  return overUdp(inquiries).filter(({ outcome, isCrowded }) => isReply(outcome) && !isCrowded);
}

function elsewhere({ zones }: Facts, zone: ZoneFacts, pick: (other: ZoneFacts) => Inquiry[]): Inquiry[] {
  return [...zones.values()].flatMap(pick).filter(({ address }) => !zone.servers.has(address));
}

function errorsIn(exchanges: Exchange[]): number[] {
  return exchanges.flatMap(({ outcome }) => (isWhole(outcome) && !hasProperStatus(outcome) ? outcome.rcode : []));
}

export function wentSmoothly({ exchanges }: Inquiry): boolean {
  return exchanges.every(({ lost, outcome }) => lost === 0 && isProper(outcome));
}

/** A sample settles a suspicion, and one of another zone's server at the same time is its control. */
export function samplesWanted(facts: Facts, zone: ZoneFacts, all: Asked[]): Need[] {
  if (all.every(wentSmoothly)) return [];
  if (zone.samples.some(({ address }) => address === all[0]?.address)) return [];
  const sampleOf = (name: ZoneFacts['name'], { address, question }: Inquiry): Need => ({
    kind: 'sample',
    zone: name,
    address,
    question,
  });
  const working = all.find(({ udp }) => isProper(udp));
  const failing = all.find((each) => {
    const errors = errorsIn(telling([each]));
    return errors.length > 0 && (isProper(each.udp) || (each.isNeeded && errors.includes(RCODE.SERVFAIL)));
  });
  if (!working) return [];
  if (failing) return [sampleOf(zone.name, failing)];
  const loss = lossIn(telling(all));
  if (loss.lost < SUSPECT.lost || share(loss) < SUSPECT.share) return [];
  const controls = [...facts.zones.values()].flatMap((other) =>
    allInquiries(other)
      .filter(
        (each) =>
          !zone.servers.has(each.address) && each.exchanges[0]?.lost === 0 && isProper(each.exchanges[0].outcome),
      )
      .map((each) => sampleOf(other.name, each)),
  );
  return [sampleOf(zone.name, working), ...controls.slice(0, 1)];
}

function heavyLoss(facts: Facts, zone: ZoneFacts, all: Asked[], sample: Inquiry | undefined): Trouble | undefined {
  // Truncation among them shows a rate limit, which a sample may itself set off.
  if (!sample || sample.exchanges.some(({ outcome }) => isTruncated(outcome))) return undefined;
  const own = lossIn(sample.exchanges);
  const control = lossIn([
    ...telling(elsewhere(facts, zone, allInquiries)),
    ...overUdp(
      elsewhere(facts, zone, ({ samples }) =>
        samples.filter(({ exchanges }) => share(lossIn(exchanges)) <= share(own) / 2),
      ),
    ),
  ]);
  const pooled = share({ lost: own.lost + control.lost, sent: own.sent + control.sent });
  const standardError = Math.sqrt(pooled * (1 - pooled) * (1 / own.sent + 1 / control.sent));
  if (share(own) < HEAVY.share || !(share(own) - share(control) >= HEAVY.score * standardError)) return undefined;
  const isBlocking = share(own) >= HEAVY.blockingShare || all.some((each) => each.isNeeded && !bestReply(each));
  return trouble({ kind: 'lossy', ...own, othersShare: share(control) }, sample, isBlocking, '+count=20');
}

function passingErrors(all: Asked[], sample: Inquiry | undefined): Trouble | undefined {
  if (!sample && all.every(wentSmoothly)) return undefined;
  const sameAs = (inquiry: Inquiry): Inquiry[] =>
    sample?.question.name === inquiry.question.name && sample.question.type === inquiry.question.type
      ? [inquiry, sample]
      : [inquiry];
  const mixed = all
    .map((inquiry) => ({ inquiry, exchanges: telling(sameAs(inquiry)) }))
    .filter(({ exchanges }) => errorsIn(exchanges).length > 0 && exchanges.some(({ outcome }) => isProper(outcome)));
  const exchanges = mixed.flatMap((each) => each.exchanges);
  const errors = errorsIn(exchanges);
  if (!mixed[0] || errors.length < LEAST_ERRORS) return undefined;
  const figures = { status: rcodes.nameOf(errors[0] as number), errors: errors.length, asked: exchanges.length };
  const isBlocking = sample !== undefined && errors.length / exchanges.length >= BLOCKING_ERROR_SHARE;
  return trouble({ kind: 'intermittent', ...figures }, mixed[0].inquiry, isBlocking, '+count=20');
}

function slowness(facts: Facts, zone: ZoneFacts, all: Asked[]): Trouble | undefined {
  const times = joinedMap(all, (inquiry) => {
    const ms = leastRoundTrip([inquiry]);
    return ms === undefined ? undefined : [{ inquiry, ms }];
  });
  const [first] = times;
  if (!first || times.every(({ ms }) => ms < SLOW_MS.always)) return undefined;
  const othersMs = leastRoundTrip(elsewhere(facts, zone, allInquiries));
  if (othersMs === undefined) return undefined;
  const late = times.find(
    ({ inquiry, ms }) => inquiry.isNeeded && ms - othersMs > SLOW_MS.givenUp && telling([inquiry]).length > 0,
  );
  if (!late && times.some(({ ms }) => ms - othersMs < SLOW_MS.always)) return undefined;
  const { inquiry, ms } = late ?? first;
  return trouble({ kind: 'slow', ms, othersMs }, inquiry, late !== undefined);
}

/** `others` are the troubles that its replies show. Loss and passing errors explain them away, and are no grounds for them. */
export function withReliability(facts: Facts, zone: ZoneFacts, all: Asked[], others: Trouble[]): Trouble[] {
  const sample = zone.samples.find(({ address }) => address === all[0]?.address);
  const [lossy, passing] = [heavyLoss(facts, zone, all, sample), passingErrors(all, sample)];
  const explained = [
    ...(lossy ? ['question-dropped', 'edns-dropped', 'large-lost', 'no-tcp', 'tcp-needed'] : []),
    ...(passing
      ? [
          'failing',
          'edns-rejected',
          ...(passing.symptom.kind === 'intermittent' && passing.symptom.status === 'REFUSED' ? ['lame'] : []),
        ]
      : []),
  ];
  return [
    ...others.filter(({ symptom }) => !explained.includes(symptom.kind)),
    lossy,
    passing,
    slowness(facts, zone, all),
  ].filter((each) => each !== undefined);
}
