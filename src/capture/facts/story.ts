// All that one client did to get one question answered by one server, and what that shows.
import { CLASSIC_UDP_SIZE } from '../../codec/message.ts';
import type { SentQuery } from '../sighting.ts';
import { type ServerFacts, SIZE_STEPS } from './server-facts.ts';

/** A query has gone unanswered if the capture runs on for this long... */
const SILENT_AFTER_MS = 2000;
/** ...or if its client stopped waiting, which by a timeout of one second takes this long. */
export const GIVEN_UP_AFTER_MS = 900;
/** ...or if a query sent this much later has been answered. */
const OVERTAKEN_AFTER_MS = 200;
/** A client that missed a reply acts within its timeout. */
const REACTS_WITHIN_MS = 11_000;

export interface Story {
  server: ServerFacts;
  /** In order. */
  queries: SentQuery[];
}

const framesOf = (queries: SentQuery[]): number[] => queries.map(({ frame }) => frame);
const withReplies = (queries: SentQuery[]): number[] =>
  queries.flatMap(({ frame, reply }) => (reply ? [frame, reply.frame] : frame));
const isUdp = ({ protocol }: SentQuery): boolean => protocol === 'udp';
const isAnswered = ({ reply }: SentQuery): boolean => reply?.kind === 'whole' || reply?.kind === 'truncated';

/** The least that the whole answer can be, if it is known to be too large for plain DNS. */
function largeSize(queries: SentQuery[]): { size: number; isExact: boolean } | undefined {
  const whole = queries.findLast(({ reply }) => reply?.kind === 'whole' || reply?.kind === 'partial')?.reply;
  if (whole) return whole.size > CLASSIC_UDP_SIZE ? { size: whole.size, isExact: true } : undefined;
  const offers = queries.filter(({ reply }) => reply?.kind === 'truncated').map(({ offer }) => offer);
  return offers.length > 0 ? { size: Math.max(...offers) + 1, isExact: false } : undefined;
}

/** Notes the silences that a smaller offer or TCP ended, and gives those that the answer's size explains. */
function noteSizes({ server, queries }: Story, silent: SentQuery[]): SentQuery[] {
  const answered = queries.filter(isAnswered);
  const largestOffer = Math.max(0, ...answered.filter(isUdp).map(({ offer }) => offer));
  const large = largeSize(queries);
  const lost = silent.filter(({ offer }) => offer > largestOffer && offer >= (large?.size ?? 0));
  const [first] = lost;
  if (!first || answered.length === 0) return [];
  const frames = [...framesOf(lost), ...withReplies(answered.slice(0, 1))];
  const example = { question: first.question, offer: first.offer, ...(large?.isExact && { size: large.size }) };
  if (large) {
    const step = SIZE_STEPS.findLast((size) => size < large.size) ?? CLASSIC_UDP_SIZE;
    server.note(`silentOver${step}`, frames, example, lost.length);
    return lost;
  }
  if (answered.some((query) => isUdp(query) && query.form === 'edns'))
    server.note('silentAtOffer', frames, example, lost.length);
  return [];
}

function noteEdns({ server, queries }: Story, silent: SentQuery[]): void {
  const rejected = queries.filter(({ form, reply }) => form === 'edns' && reply?.kind === 'rejected');
  const plain = queries.filter(({ form }) => form === 'plain');
  // A query that is refused with or without EDNS is at fault itself.
  if (plain.some(({ reply }) => reply?.kind === 'rejected')) return;
  const example = { question: queries[0]?.question };
  const outright = rejected.filter(({ reply }) => !reply?.hasEdns);
  if (outright.length > 0) server.note('ednsRejected', withReplies(outright), example, outright.length);
  const failed = [...silent, ...rejected.filter(({ reply }) => reply?.hasEdns)];
  if (failed.length === 0) return;
  server.ednsFailedQuestions++;
  server.note('ednsFailed', withReplies(failed), example, failed.length);
  if (plain.some(isAnswered)) server.note('ednsFailedAlone', withReplies(failed), example, failed.length);
}

/** Whether the client missed the later fragments too, or only the capture did. */
function notePartials({ server, queries }: Story): void {
  for (const [index, query] of queries.entries()) {
    const next = queries[index + 1];
    if (query.reply?.kind !== 'partial' || !next) continue;
    const waited = next.at - query.at;
    if (waited < OVERTAKEN_AFTER_MS || waited > REACTS_WITHIN_MS) continue;
    const isRetry = next.id === query.id || next.offer < query.offer || !isUdp(next);
    if (isRetry || waited >= GIVEN_UP_AFTER_MS)
      server.note(isRetry ? 'partialMissed' : 'partialAskedAgain', [next.frame]);
  }
}

/** Adds what a finished story shows to its server's facts. `now` is by the capture's clock. */
export function closeStory(story: Story, now: number): void {
  const { server, queries } = story;
  const lastAt = queries.at(-1)?.at ?? now;
  const lastAnsweredAt = queries.findLast(isAnswered)?.at ?? 0;
  const isRetried = ({ at }: SentQuery): boolean =>
    lastAt - at >= GIVEN_UP_AFTER_MS || lastAnsweredAt - at >= OVERTAKEN_AFTER_MS;
  const silent = queries.filter((query) => !query.reply && (now - query.at >= SILENT_AFTER_MS || isRetried(query)));
  const example = { question: queries[0]?.question };
  if (silent.length > 0) server.note('silent', framesOf(silent), example, silent.length);
  if (silent.some(isRetried)) server.note('silentRetried', framesOf(silent), example);
  server.plainSilent += silent.filter((query) => isUdp(query) && query.form === 'plain').length;

  const truncated = queries.find(({ reply }) => reply?.kind === 'truncated')?.reply;
  const ignored = silent.filter((query) => !isUdp(query) && truncated && query.frame > truncated.frame);
  if (truncated && ignored.length > 0)
    server.note('tcpQueryIgnored', [truncated.frame, ...framesOf(ignored)], example, ignored.length);

  const silentEdns = silent.filter((query) => isUdp(query) && query.form === 'edns');
  // Paged queries fail and succeed for reasons of their own.
  const ordinary = { server, queries: queries.filter(({ form }) => form === 'plain' || form === 'edns') };
  const explained = noteSizes(ordinary, silentEdns);
  const isAllExplained = explained.length === silentEdns.length;
  noteEdns(ordinary, isAllExplained ? [] : silentEdns);
  notePartials(story);
}

/** For a server that has never replied, and whose stories have not shown it. */
export function noteFirstSilences(server: ServerFacts, now: number): void {
  if (server.isHeard || server.seen('silent').count > 0) return;
  for (const { at, frame, question } of server.firstQueries)
    if (now - at >= SILENT_AFTER_MS) server.note('silent', [frame], { question });
}
