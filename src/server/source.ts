import { extendedErrorOption } from '../codec/edns-options.ts';
import type { EncodedRecords } from '../codec/encode.ts';
import type { DecodedMessage, EdnsOption, Message, Question, RecordSection } from '../codec/message.ts';
import type { Peer } from './peer.ts';

/** The parts of a response that are not the responder's own. */
export interface Answer extends Pick<Message, 'rcode' | 'flags' | RecordSection> {
  options: EdnsOption[];
  /** An upstream's records, which are passed on unread. The three sections are then empty. */
  encodedRecords?: EncodedRecords;
}

export interface Asker {
  peer: Peer;
  /** The largest response that can reach the client. */
  room: number;
}

export interface AnswerSource {
  answer(question: Question, query: DecodedMessage, asker: Asker): Answer | Promise<Answer>;
  close(): void;
}

export function emptyAnswer(rcode: number, options: EdnsOption[] = []): Answer {
  return { rcode, flags: 0, answer: [], authority: [], additional: [], options };
}

/** An error with its reason, for clients that have EDNS (RFC 8914). */
export function explainedError(rcode: number, extendedError: number, text: string): Answer {
  return emptyAnswer(rcode, [extendedErrorOption(extendedError, text)]);
}
