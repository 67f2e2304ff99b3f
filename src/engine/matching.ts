import { type DecodedMessage, HEADER_BYTES, type Message, sameQuestion } from '../codec/message.ts';
import { withoutFinalDot } from '../codec/name.ts';
import { types } from '../codec/rdata/types.ts';
import { classes, opcodes } from '../codec/registry.ts';
import type { EventDetail } from './result.ts';

export type Mismatch = Extract<EventDetail, { kind: 'ignored' }>;

function ignored(reason: Mismatch['reason'], message: string): Mismatch {
  return { kind: 'ignored', reason, message };
}

export function headerMismatch(query: Message, reply: DecodedMessage): Mismatch | undefined {
  if (reply.wire.length < HEADER_BYTES) return ignored('short', 'short (< header size) message received');
  if (reply.id !== query.id) return ignored('id', `ID mismatch: expected ID ${query.id}, got ${reply.id}`);
  if (reply.opcode === query.opcode) return undefined;
  return ignored(
    'opcode',
    `Opcode mismatch: expected ${opcodes.nameOf(query.opcode)}, got ${opcodes.nameOf(reply.opcode)}`,
  );
}

/** A server that could not read the question may leave it out, but then it has no answer to give. */
export function questionMismatch(query: Message, reply: Message, mayOmit?: boolean): Mismatch | undefined {
  const [asked] = query.question;
  if (!asked) return undefined;
  if (reply.question.length === 0 && !(mayOmit ?? reply.answer.length === 0))
    return ignored('question', 'Question section mismatch: got none');
  const other = reply.question.find((question) => !sameQuestion(question, asked));
  if (!other) return undefined;
  const text = `${withoutFinalDot(other.name)}/${types.nameOf(other.type)}/${classes.nameOf(other.class)}`;
  return ignored('question', `Question section mismatch: got ${text}`);
}
