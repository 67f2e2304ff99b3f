import { extendedErrorOption } from '../codec/edns-options.ts';
import type { EdnsOption, Message, Question, RecordSection } from '../codec/message.ts';

/** The parts of a response that are not the responder's own. */
export interface Answer extends Pick<Message, 'rcode' | 'flags' | RecordSection> {
  options: EdnsOption[];
}

export interface AnswerSource {
  answer(question: Question, query: Message): Answer | Promise<Answer>;
  close(): void;
}

export function emptyAnswer(rcode: number, options: EdnsOption[] = []): Answer {
  return { rcode, flags: 0, answer: [], authority: [], additional: [], options };
}

/** An error with its reason, for clients that have EDNS (RFC 8914). */
export function explainedError(rcode: number, extendedError: number, text: string): Answer {
  return emptyAnswer(rcode, [extendedErrorOption(extendedError, text)]);
}
