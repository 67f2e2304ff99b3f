// One try at a transfer, from its first reply to its end.
import { type Outline, outlineMessage } from '../../codec/direct/outline.ts';
import type { DecodedMessage } from '../../codec/message.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { RCODE, rcodes } from '../../codec/registry.ts';
import { plural } from '../../codec/text.ts';
import { type Channel, isSilence, type Silence, TIMED_OUT } from '../channel.ts';
import type { Engine } from '../engine.ts';
import { type Exchanged, makeReply, noteSilence } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import { defectOf, malformed } from '../lookup.ts';
import { headerMismatch, questionMismatch } from '../matching.ts';
import type { Query } from '../query.ts';
import type { LookupRequest } from '../request.ts';
import type { Failure, Reply } from '../result.ts';
import { failed, Shelf, type TransferPart, type TransferProgress } from './part.ts';
import { TransferShape } from './shape.ts';

export const NO_PROGRESS: TransferProgress = { messages: 0, records: 0, bytes: 0, complete: false };

export type TakePart = (part: TransferPart) => Promise<Failure | undefined>;

/** Why a try ended early. */
export interface Breakdown {
  error: Failure;
  /** The message at fault, if one is. */
  reply: Reply | null;
  progress: TransferProgress;
  /** The stream ended or fell silent, so another try may do better. */
  isCut?: boolean;
}

/** TC excuses a cut in a lookup, which is then made again. Here it would lose records. */
function cutBehindTc(message: DecodedMessage): Failure | null {
  return message.faults.length > 0 ? malformed({ ...message, flags: 0 }) : null;
}

function inspect(engine: Engine, opening: Exchanged, shape: TransferShape, outline: Outline): Failure | null {
  const { message } = outline;
  if (message.rcode !== RCODE.NOERROR) {
    const isSigned = message.additional.at(-1)?.type === TYPE.TSIG;
    return (
      (isSigned && defectOf(engine, opening, message)) || failed(`the server answered ${rcodes.nameOf(message.rcode)}`)
    );
  }
  const problem = shape.add(outline);
  const defect = defectOf(engine, opening, message, shape.isComplete) ?? cutBehindTc(message);
  return defect ?? (problem ? failed(problem) : null);
}

function nextMessage(journal: Journal, stream: Channel, query: Query, timeoutMs: number): Promise<Outline | Silence> {
  return stream.receive(journal.engine.clock.now() + timeoutMs, (wire) => {
    const outline = outlineMessage(wire);
    // RFC 5936 §2.2.1: later messages may leave out the question.
    const mismatch =
      headerMismatch(query.message, outline.message) ?? questionMismatch(query.message, outline.message, true);
    if (mismatch) journal.add(mismatch);
    return mismatch ? undefined : outline;
  });
}

function advanced(
  { messages, records, bytes }: TransferProgress,
  message: DecodedMessage,
  complete: boolean,
): TransferProgress {
  return {
    messages: messages + 1,
    records: records + message.counts.answer,
    bytes: bytes + message.wire.length,
    complete,
  };
}

/** Gives each message to `take`, under TSIG only once a MAC has vouched for it. A failure from `take` ends the try. */
export async function readStream(
  journal: Journal,
  request: LookupRequest,
  opening: Exchanged,
  take: TakePart,
): Promise<Breakdown | undefined> {
  const { clock } = journal.engine;
  const { query, stream } = opening;
  const { route } = opening.reply;
  const shape = new TransferShape(request);
  const sentAt = clock.now() - opening.reply.roundTripMs;
  // RFC 8945 §5.3.1 lets 99 messages in a row go unsigned, and the verifier no more.
  const unverified = new Shelf();
  let [received, progress] = [NO_PROGRESS, NO_PROGRESS];
  let { reply } = opening;
  for (let outline = outlineMessage(reply.message.wire); ; ) {
    const error = inspect(journal.engine, opening, shape, outline);
    if (error || !stream) return { error: error ?? failed('the server sent no stream of records'), reply, progress };
    received = advanced(received, outline.message, shape.isComplete);
    const part = { result: { ...journal.result(request, reply, null), reply }, progress: received, outline };
    if (query.verifier?.awaitsMac) unverified.put(part);
    else {
      let refusal: Failure | undefined;
      for (const earlier of unverified.takeAll()) refusal ??= await take(earlier);
      refusal ??= await take(part);
      if (refusal) return { error: refusal, reply: null, progress };
      progress = received;
    }
    if (shape.isComplete) return undefined;

    const next = await nextMessage(journal, stream, query, request.settings.timeoutMs);
    if (isSilence(next)) {
      noteSilence(journal, next, route);
      const cause = `cut short after ${plural(progress.records, 'record')}: ${next === TIMED_OUT ? next : next.reason}`;
      return { error: failed(cause), reply: null, progress, isCut: true };
    }
    outline = next;
    journal.add({ kind: 'received', route, size: next.message.wire.length, wire: next.message.wire });
    reply = makeReply(query, next.message, route, route.protocol, clock.now() - sentAt);
  }
}
