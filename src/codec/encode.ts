import {
  type Edns,
  type EdnsOption,
  HEADER_BYTES,
  type Message,
  type Question,
  type RecordSection,
} from './message.ts';
import { TYPE } from './rdata/types.ts';
import { type ResourceRecord, writeRdata } from './record.ts';
import { NO_BYTES } from './text.ts';
import { Writer } from './writer.ts';

type Head = Omit<Message, RecordSection>;

/** The three sections, but for OPT, where they stand in a message with the same question; and the count of each. */
export interface EncodedRecords extends Record<RecordSection, number> {
  wire: Buffer;
  start: number;
  end: number;
}

const NO_RECORDS: EncodedRecords = { wire: NO_BYTES, start: 0, end: 0, answer: 0, authority: 0, additional: 0 };
const TYPE_AND_CLASS_BYTES = 4;
const EMPTY_OPT_BYTES = 11;

export function writeRecord(writer: Writer, record: ResourceRecord): void {
  writer.compressedName(record.name).u16(record.type).u16(record.class).u32(record.ttl);
  writer.sized(() => writeRdata(writer, record));
}

function writeOptions(writer: Writer, options: EdnsOption[]): Writer {
  for (const { code, data } of options) writer.u16(code).u16(data.length).bytes(data);
  return writer;
}

/** The RDATA of an OPT record. */
export function encodeOptions(options: EdnsOption[]): Buffer {
  return writeOptions(new Writer(), options).finish();
}

function writeOpt(writer: Writer, edns: Edns, rcode: number): void {
  writer
    .u8(0)
    .u16(TYPE.OPT)
    .u16(edns.udpSize)
    .u8(rcode >> 4)
    .u8(edns.version)
    .u16(edns.flags);
  writer.sized(() => writeOptions(writer, edns.options));
}

function writeHead(
  writer: Writer,
  message: Head,
  { answer, authority, additional }: Record<RecordSection, number>,
): Writer {
  const { question, edns } = message;
  writer.u16(message.id).u16(message.flags | (message.opcode << 11) | (message.rcode & 15));
  writer
    .u16(question.length)
    .u16(answer)
    .u16(authority)
    .u16(additional + (edns ? 1 : 0));
  for (const entry of question) writer.compressedName(entry.name).u16(entry.type).u16(entry.class);
  return writer;
}

export function questionBytes({ name }: Question): number {
  return name.length + TYPE_AND_CLASS_BYTES;
}

/** For a message with one question, whose records are at hand as bytes. */
export function encodeAround(message: Head, records: EncodedRecords = NO_RECORDS): Buffer {
  const { question, edns } = message;
  const { wire, start, end } = records;
  const size = HEADER_BYTES + questionBytes(question[0] as Question) + end - start + (edns ? EMPTY_OPT_BYTES : 0);
  const writer = writeHead(new Writer(false, size), message, records);
  if (end > start) writer.span(wire, start, end);
  if (edns) writeOpt(writer, edns, message.rcode);
  return writer.finish();
}

/** The caller checks the size: a result over MAX_MESSAGE_BYTES cannot be sent. */
export function encodeMessage(message: Message): Buffer {
  const { question, answer, authority, additional, edns } = message;
  const writer = new Writer(question.length + answer.length + authority.length + additional.length > 1);
  writeHead(writer, message, { answer: answer.length, authority: authority.length, additional: additional.length });
  for (const record of answer) writeRecord(writer, record);
  for (const record of authority) writeRecord(writer, record);
  // RFC 8945 §5.1: a TSIG stays last.
  const tsig = additional.at(-1)?.type === TYPE.TSIG ? additional.at(-1) : undefined;
  for (const record of additional) if (record !== tsig) writeRecord(writer, record);
  if (edns) writeOpt(writer, edns, message.rcode);
  if (tsig) writeRecord(writer, tsig);
  return writer.finish();
}
