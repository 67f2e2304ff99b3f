import { MessageDecoder } from '../decode.ts';
import type { DecodedMessage, RecordSection } from '../message.ts';
import { measureRecord } from './formats.ts';
import { UNUSUAL } from './names.ts';

/** A message whose records were checked, and stay in its wire. */
export type Skimmed = Omit<DecodedMessage, RecordSection>;

class Skimmer extends MessageDecoder {
  protected override readRecord(section: RecordSection): void {
    const { message, reader } = this;
    const end = measureRecord(message.wire, reader.offset);
    if (end === UNUSUAL) return super.readRecord(section);
    message.lastRecordOffset = reader.offset;
    reader.offset = end;
  }
}

/** Finds all the faults that `decodeMessage` finds, for a message that is only passed on. */
export function skimMessage(wire: Buffer): Skimmed {
  return new Skimmer(wire).read();
}
