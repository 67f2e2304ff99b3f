// One answer fetched at each UDP size and over TCP, which several checks read.
import { CLASSIC_UDP_SIZE, type DecodedMessage, hasFlag, type Question } from '../../codec/message.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { EDNS_FLAG } from '../../codec/registry.ts';
import { hasErrorStatus } from '../../engine/lameness.ts';
import { type Heard, isReply } from '../prober.ts';
import { apexQuestion, askEach, EDNS, probeFor, repeatCommand, type Target, type Variation } from '../target.ts';

export const SIZES = [512, 1232, 1400, 4096];
/** Looking for a larger answer is a courtesy, and must not hold up the report. */
const SEARCH_BUDGET_MS = 500;

export interface Subject {
  question: Question;
  variation: Variation;
}

export interface Sample {
  size: number;
  heard: Heard;
}

export interface Measurement extends Subject {
  /** In the order of SIZES. */
  samples: Sample[];
  /** The whole answer, over TCP or else in the largest UDP reply. */
  whole: DecodedMessage | undefined;
  /** Whether the answer needs more than 512 bytes. */
  isLarge: boolean;
}

export function isWhole(heard: Heard): heard is DecodedMessage {
  return isReply(heard) && heard.faults.length === 0 && !hasFlag(heard, 'tc');
}

export function askAtSize(
  target: Target,
  { question, variation }: Subject,
  udpSize: number,
  budgetMs?: number,
): Promise<Heard> {
  return target.prober.udp(probeFor(target, question, { ...variation, udpSize }), budgetMs);
}

export function repeatAtSize(target: Target, { question, variation }: Subject, udpSize: number): string {
  return repeatCommand(target, question, { ...variation, udpSize }, '+notcp +ignore');
}

export function ownSubject({ ask }: Target): Subject {
  return { question: ask.question, variation: { ...EDNS, ednsFlags: ask.settings.ednsFlags & EDNS_FLAG.do } };
}

async function measure(target: Target, subject: Subject): Promise<Measurement> {
  const [overTcp, samples] = await Promise.all([
    target.prober.tcp(probeFor(target, subject.question, subject.variation)),
    askEach(target, SIZES, async (size) => ({ size, heard: await askAtSize(target, subject, size) })),
  ]);
  const overUdp = samples.map(({ heard }) => heard).reverse();
  // An error over TCP alone is for the tcp checks to report, and is not the answer.
  const isTcpAmiss =
    isReply(overTcp) && hasErrorStatus(overTcp) && overUdp.some((heard) => isReply(heard) && !hasErrorStatus(heard));
  const whole = (isTcpAmiss ? overUdp : [overTcp, ...overUdp]).find(isWhole);
  const isLarge = !whole || whole.wire.length > CLASSIC_UDP_SIZE;
  return { ...subject, samples, whole, isLarge };
}

function once(compute: (target: Target) => Promise<Measurement>): (target: Target) => Promise<Measurement> {
  const known = new WeakMap<Target, Promise<Measurement>>();
  return (target) => {
    const measurement = known.get(target) ?? compute(target);
    known.set(target, measurement);
    return measurement;
  };
}

export const measureOwn: (target: Target) => Promise<Measurement> = once((target) =>
  measure(target, ownSubject(target)),
);

/** The apex records that are most often large. */
async function largerSubject(target: Target): Promise<Subject | undefined> {
  const variation = { ...EDNS, ednsFlags: EDNS_FLAG.do };
  const subjects = [TYPE.DNSKEY, TYPE.TXT].map((type) => ({ question: apexQuestion(target, type), variation }));
  const replies = await Promise.all(
    subjects.map((subject) => askAtSize(target, subject, CLASSIC_UDP_SIZE, SEARCH_BUDGET_MS)),
  );
  return subjects[replies.findIndex((heard) => isReply(heard) && hasFlag(heard, 'tc'))];
}

/** The user's own question or, when its answer is too small to show anything, a larger one from the zone's apex. */
export const measureLarge: (target: Target) => Promise<Measurement> = once(async (target) => {
  const own = measureOwn(target);
  if (target.isAlone) await own;
  const smallest = await askAtSize(target, ownSubject(target), CLASSIC_UDP_SIZE);
  const larger = isWhole(smallest) ? await largerSubject(target) : undefined;
  const [first, second] = await Promise.all([own, larger && measure(target, larger)]);
  return first.isLarge ? first : (second ?? first);
});
