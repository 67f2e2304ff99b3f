import { WireError } from './errors.ts';
import {
  type DecodedMessage,
  type Edns,
  HEADER_BYTES,
  type Question,
  RECORD_SECTIONS,
  type RecordSection,
} from './message.ts';
import { ROOT } from './name.ts';
import { type Fields, UnknownLayout } from './rdata/field.ts';
import { TYPE, types } from './rdata/types.ts';
import { Reader, u16At } from './reader.ts';
import { formatOf, type ResourceRecord } from './record.ts';
import { OPCODE } from './registry.ts';
import { NO_BYTES } from './text.ts';

const FLAG_BITS = 0x87f0;

function readHeader(wire: Buffer): DecodedMessage {
  const header = wire.length < HEADER_BYTES ? Buffer.concat([wire], HEADER_BYTES) : wire;
  const word = u16At(header, 2);
  return {
    id: u16At(header, 0),
    flags: word & FLAG_BITS,
    opcode: (word >> 11) & 15,
    rcode: word & 15,
    question: [],
    answer: [],
    authority: [],
    additional: [],
    edns: null,
    wire,
    counts: {
      question: u16At(header, 4),
      answer: u16At(header, 6),
      authority: u16At(header, 8),
      additional: u16At(header, 10),
    },
    faults: [],
    unreadBytes: 0,
    lastRecordOffset: 0,
  };
}

/** Keeps track of where it is, so that a fault can name its field. */
export class MessageDecoder {
  protected readonly message: DecodedMessage;
  protected readonly reader: Reader;
  protected index = 0;
  private section: RecordSection | 'question' = 'question';
  private field = '';

  constructor(wire: Buffer) {
    this.message = readHeader(wire);
    this.reader = new Reader(wire, HEADER_BYTES);
  }

  read(): DecodedMessage {
    const { message, reader } = this;
    const { length } = message.wire;
    if (length < HEADER_BYTES) {
      const reason = `needs ${HEADER_BYTES} bytes, the message has ${length}`;
      message.faults.push({ offset: length, field: 'header', reason, cutShort: true });
      return message;
    }
    try {
      for (; this.index < message.counts.question; this.index++) message.question.push(this.readQuestion());
      for (const section of RECORD_SECTIONS) {
        this.section = section;
        this.index = 0;
        this.readSection(section);
      }
    } catch (error) {
      this.note(error, '', true);
    }
    message.unreadBytes = reader.remaining;
    return message;
  }

  protected readSection(section: RecordSection): void {
    for (const count = this.message.counts[section]; this.index < count; this.index++) this.readRecord(section);
  }

  private note(error: unknown, typePrefix: string, isFraming: boolean): void {
    if (!(error instanceof WireError)) throw error;
    this.message.faults.push({
      offset: error.offset,
      field: `${this.section} ${this.index + 1}, ${typePrefix}${this.field}`,
      reason: error.message,
      cutShort: isFraming && error.cutShort,
    });
  }

  private readQuestion(): Question {
    const { reader } = this;
    this.field = 'name';
    if (reader.remaining === 0) {
      const claimed = this.message.counts[this.section];
      throw new WireError(`the message ends here, but its header counts ${claimed}`, reader.offset, true);
    }
    const name = reader.name();
    this.field = 'type and class';
    return { name, type: reader.u16(), class: reader.u16() };
  }

  /** Frames the record before reading its RDATA, so that bad RDATA hides nothing after it. */
  protected readRecord(section: RecordSection): void {
    const { reader, message } = this;
    const offset = reader.offset;
    const { name, type, class: recordClass } = this.readQuestion();
    this.field = 'TTL and length';
    const record: ResourceRecord = { name, type, class: recordClass, ttl: reader.u32(), data: NO_BYTES };
    const length = reader.u16();
    this.field = 'data';
    const start = reader.take(length);
    const end = reader.offset;
    message.lastRecordOffset = offset;

    reader.offset = start;
    reader.end = end;
    let isOpt = false;
    try {
      isOpt = type === TYPE.OPT && this.acceptOpt(record, offset);
      if (isOpt) this.readEdns(record);
      else record.data = this.readRdata(record);
    } catch (error) {
      if (!(error instanceof UnknownLayout)) this.note(error, `${types.nameOf(type)} `, false);
      record.data = message.wire.subarray(start, end);
    }
    reader.offset = end;
    reader.end = message.wire.length;
    if (!isOpt) message[section].push(record);
  }

  private readRdata(record: ResourceRecord): Fields | Buffer {
    const { reader } = this;
    const format = formatOf(record.type, record.class);
    // RFC 2136 §2.4, §2.5: prerequisites and deletions may have no RDATA.
    if (!format || (reader.remaining === 0 && this.message.opcode === OPCODE.UPDATE)) return reader.bytes();
    const fields: Fields = {};
    for (const entry of format.fields) {
      this.field = entry[0];
      fields[entry[0]] = entry[1].read(reader, fields);
    }
    reader.expectEnd();
    return fields;
  }

  /** RFC 6891 §6.1.1, §6.1.2 */
  private acceptOpt(record: ResourceRecord, offset: number): true {
    this.field = 'record';
    if (this.section !== 'additional') this.reader.fail('it belongs in the additional section', offset);
    if (this.message.edns) this.reader.fail('a message may have only one', offset);
    if (record.name !== ROOT) this.reader.fail('its name must be the root', offset);
    return true;
  }

  private readEdns({ class: udpSize, ttl }: ResourceRecord): void {
    const { reader, message } = this;
    const edns: Edns = { udpSize, version: (ttl >>> 16) & 0xff, flags: ttl & 0xffff, options: [] };
    message.edns = edns;
    message.rcode |= (ttl >>> 24) << 4;
    this.field = 'option';
    while (reader.remaining > 0) {
      const offset = reader.offset;
      edns.options.push({ code: reader.u16(), data: reader.bytes(reader.u16()), offset });
    }
  }
}

/** Never throws for bad bytes: it gives what could be read, and `faults` says what could not. */
export function decodeMessage(wire: Buffer): DecodedMessage {
  return new MessageDecoder(wire).read();
}
