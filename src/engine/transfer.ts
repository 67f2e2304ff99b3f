import { decodeMessage } from '../codec/decode.ts';
import type { DecodedMessage } from '../codec/message.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs, type ResourceRecord } from '../codec/record.ts';
import { RCODE, rcodes } from '../codec/registry.ts';
import { plural } from '../codec/text.ts';
import { type Channel, isSilence, type Silence, TIMED_OUT } from './channel.ts';
import type { Engine } from './engine.ts';
import { type Exchanged, makeReply } from './exchange.ts';
import { type EventListener, Journal } from './journal.ts';
import { askServers, defectOf } from './lookup.ts';
import { headerMismatch, questionMismatch } from './matching.ts';
import type { Query } from './query.ts';
import type { LookupRequest } from './request.ts';
import { type Failure, isFailure, type LookupResult } from './result.ts';

/** Totals so far. */
export interface TransferProgress {
  messages: number;
  records: number;
  bytes: number;
  /** The closing SOA has come. */
  complete: boolean;
}

export interface TransferPart {
  result: LookupResult;
  progress: TransferProgress;
}

/** Follows the SOA records of a transfer to find its end (RFC 5936 §2.2, RFC 1995 §4). */
class TransferShape {
  isComplete = false;
  private readonly knownSerial: number | undefined;
  private newest: number | undefined;
  private records = 0;
  /** How often the newest SOA is still to come: twice where differences follow, once for a whole zone. */
  private closingsLeft = 1;

  constructor({ question, settings }: LookupRequest) {
    this.knownSerial = question.type === TYPE.IXFR ? settings.ixfrSerial : undefined;
  }

  /** Gives what is wrong, if anything. */
  add(record: ResourceRecord): string | undefined {
    if (this.isComplete) return 'records follow the closing SOA';
    const serial = fieldsAs('SOA', record)?.serial;
    const position = ++this.records;
    if (position === 1) this.newest = serial;
    if (serial === undefined) return position === 1 ? 'it does not start with an SOA record' : undefined;
    if (position === 1) return undefined;
    if (serial === this.newest) this.isComplete = --this.closingsLeft === 0;
    else if (position === 2 && this.knownSerial !== undefined) this.closingsLeft = 2;
    else if (this.closingsLeft === 1) return `it starts with serial ${this.newest} and ends with ${serial}`;
    return undefined;
  }

  /** A lone SOA that is no newer than ours (RFC 1982) says that we are up to date. */
  endMessage(): void {
    if (this.records !== 1 || this.knownSerial === undefined || this.newest === undefined) return;
    this.isComplete = ((this.knownSerial - this.newest) | 0) >= 0;
  }
}

function failed(reason: string): Failure {
  return { code: 'transfer', message: `transfer failed: ${reason}` };
}

function inspect(engine: Engine, opening: Exchanged, shape: TransferShape, message: DecodedMessage): Failure | null {
  let problem: string | undefined;
  for (const record of message.answer) problem ??= shape.add(record);
  shape.endMessage();
  if (message.rcode !== RCODE.NOERROR) {
    const refusal = failed(`the server answered ${rcodes.nameOf(message.rcode)}`);
    const isSigned = message.additional.at(-1)?.type === TYPE.TSIG;
    return (isSigned && defectOf(engine, opening, message)) || refusal;
  }
  if (message.answer.length === 0) problem = 'a message has no records';
  return defectOf(engine, opening, message, shape.isComplete) ?? (problem ? failed(problem) : null);
}

function nextMessage(
  journal: Journal,
  stream: Channel,
  query: Query,
  timeoutMs: number,
): Promise<DecodedMessage | Silence> {
  return stream.receive(journal.engine.clock.now() + timeoutMs, (wire) => {
    const message = decodeMessage(wire);
    // RFC 5936 §2.2.1: later messages may leave out the question.
    const mismatch = headerMismatch(query.message, message) ?? questionMismatch(query.message, message, true);
    if (mismatch) journal.add(mismatch);
    return mismatch ? undefined : message;
  });
}

/** Yields each message as it comes, and reads no further ahead than its consumer. The last part may be a failure. */
export async function* transfer(
  engine: Engine,
  request: LookupRequest,
  listener?: EventListener,
): AsyncGenerator<TransferPart> {
  const journal = new Journal(engine, listener);
  let progress: TransferProgress = { messages: 0, records: 0, bytes: 0, complete: false };
  const opening = await askServers(journal, request);
  if (isFailure(opening)) return yield { result: journal.result(request, null, opening), progress };

  const { query, stream } = opening;
  const shape = new TransferShape(request);
  const sentAt = engine.clock.now() - opening.reply.roundTripMs;
  try {
    for (let { reply } = opening; ; ) {
      const { message, route } = reply;
      const error = inspect(engine, opening, shape, message);
      if (error || !stream) return yield { result: journal.result(request, reply, error), progress };
      progress = {
        messages: progress.messages + 1,
        records: progress.records + message.answer.length,
        bytes: progress.bytes + message.wire.length,
        complete: shape.isComplete,
      };
      yield { result: journal.result(request, reply, null), progress };
      if (shape.isComplete) return;

      const next = await nextMessage(journal, stream, query, request.settings.timeoutMs);
      if (isSilence(next)) {
        const cause = `cut short after ${plural(progress.records, 'record')}: ${next === TIMED_OUT ? next : next.reason}`;
        return yield { result: journal.result(request, null, failed(cause)), progress };
      }
      journal.add({ kind: 'received', route, size: next.wire.length, wire: next.wire });
      reply = makeReply(query, next, route, route.protocol, engine.clock.now() - sentAt);
    }
  } finally {
    stream?.close();
  }
}
