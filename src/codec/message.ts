import { type Name, nameToText, sameName } from './name.ts';
import { types } from './rdata/types.ts';
import type { ResourceRecord } from './record.ts';
import { FLAG } from './registry.ts';

export const HEADER_BYTES = 12;
export const MAX_MESSAGE_BYTES = 65535;
/** RFC 1035 §2.3.4; RFC 6891 §6.2.3 counts any smaller offer as this. */
export const CLASSIC_UDP_SIZE = 512;
/** What fits in the smallest IPv6 packet, and so is never fragmented. */
export const DEFAULT_UDP_SIZE = 1232;

export interface Question {
  name: Name;
  type: number;
  class: number;
}

export interface EdnsOption {
  code: number;
  data: Buffer;
  /** Where the option stood, if it was read from a message. */
  offset?: number;
}

export interface Edns {
  udpSize: number;
  version: number;
  flags: number;
  options: EdnsOption[];
}

export interface Message {
  id: number;
  /** The FLAG bits of the header's second word. */
  flags: number;
  opcode: number;
  /** All 12 bits (RFC 6891 §6.1.3). */
  rcode: number;
  question: Question[];
  answer: ResourceRecord[];
  authority: ResourceRecord[];
  /** Without the OPT record, which is `edns`. */
  additional: ResourceRecord[];
  edns: Edns | null;
}

export const RECORD_SECTIONS = ['answer', 'authority', 'additional'] as const;
export type RecordSection = (typeof RECORD_SECTIONS)[number];

export interface Fault {
  offset: number;
  /** Such as "answer 2, MX exchange". */
  field: string;
  reason: string;
  /** The message ended before its counts and lengths were met. */
  cutShort: boolean;
}

export interface DecodedMessage extends Message {
  wire: Buffer;
  /** What the header claims, which a broken message may not hold. */
  counts: Record<'question' | RecordSection, number>;
  faults: Fault[];
  /** Bytes after the last thing that could be read. */
  unreadBytes: number;
  /** Where the last whole record starts; a TSIG signs all before it. */
  lastRecordOffset: number;
}

export function makeMessage(parts: Partial<Message>): Message {
  return {
    id: 0,
    flags: 0,
    opcode: 0,
    rcode: 0,
    question: [],
    answer: [],
    authority: [],
    additional: [],
    edns: null,
    ...parts,
  };
}

export function hasFlag(message: Pick<Message, 'flags'>, flag: keyof typeof FLAG): boolean {
  return (message.flags & FLAG[flag]) !== 0;
}

export function findOption(message: Message, code: number): Buffer | undefined {
  return message.edns?.options.find((option) => option.code === code)?.data;
}

export function sameQuestion(a: Question, b: Question): boolean {
  return a.type === b.type && a.class === b.class && sameName(a.name, b.name);
}

export function questionLabel({ name, type }: Question): string {
  return `${nameToText(name)} ${types.nameOf(type)}`;
}

export function describeFault({ offset, field, reason }: Fault): string {
  return `at byte ${offset} (${field}): ${reason}`;
}
