// The short way from RDATA to its text, worked out from the table of types.
import { oneLine } from '../rdata/layouts.ts';
import * as rules from '../rdata/rules.ts';
import { RECORD_TYPES, type RecordType } from '../rdata/types.ts';
import { u16At } from '../reader.ts';
import { CLASS } from '../registry.ts';
import { DIRECT_FIELDS, type DirectField } from './fields.ts';
import { countLabels, labelAt, measureName, UNUSUAL } from './names.ts';
import type { TextBuffer } from './text-buffer.ts';

/** From the end of a record's owner: type, class, TTL, RDLENGTH and then the RDATA (RFC 1035 §4.1.3). */
export const [CLASS_AT, TTL_AT, LENGTH_AT, RDATA_AT] = [2, 4, 8, 10];

const SPACE = 0x20;
/** Room for the names in RDATA, which pointers make longer than their bytes. */
const ROOM_FOR_NAMES = 2 ** 12;
/** A byte of a bitmap can stand for eight times "TYPE65535 ", and no byte for more. */
const ROOM_PER_BYTE = 80;
const SIGNER_AT = 18;
const HASH_LABEL_BYTES = 32;

/** True only if the measured RDATA surely keeps a rule. It may be false for some that do. */
type Assurance = (wire: Buffer, start: number, end: number, owner: number) => boolean;

interface DirectFormat {
  fields: DirectField[];
  /** With +multiline, what stands before each field and after the last; undefined if that changes nothing. */
  wrapping: string[] | undefined;
  keepsRule: Assurance | undefined;
}

function hasDigestAt(offset: number, sizes: rules.DigestSizes): Assurance {
  return (wire, start, end) => sizes[wire[start + offset - 1] as number] === end - start - offset;
}

function isHashLabel(wire: Buffer, label: number): boolean {
  if (wire[label] !== HASH_LABEL_BYTES) return false;
  for (let at = label + 1; at <= label + HASH_LABEL_BYTES; at++) {
    const byte = wire[at] as number;
    if (!((byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x76))) return false;
  }
  return true;
}

/** These ask only that a field is not empty, which its measure has seen to. */
const NOT_EMPTY: Assurance = () => true;

const ASSURANCES = new Map<RecordType['traits']['rule'], Assurance>([
  [rules.needsData, NOT_EMPTY],
  [rules.nextSecureRule, NOT_EMPTY],
  [rules.delegationSignerRule, hasDigestAt(4, rules.DS_DIGEST_BYTES)],
  [rules.fingerprintRule, hasDigestAt(2, rules.SSHFP_DIGEST_BYTES)],
  [
    rules.signatureRule,
    (wire, start) => u16At(wire, start) !== 0 && (wire[start + 3] as number) >= countLabels(wire, start + SIGNER_AT),
  ],
  [
    rules.hashedNextRule,
    (wire, start, _, owner) =>
      wire[start + 5 + (wire[start + 4] as number)] === rules.NSEC3_HASH_BYTES[wire[start] as number] &&
      isHashLabel(wire, labelAt(wire, owner)),
  ],
]);

/** A type has a direct format if each of its parts has. */
function directFormat({ schema, fields: general, layout, traits: { rule } }: RecordType): DirectFormat | undefined {
  const fields = general.flatMap(([, field]) => DIRECT_FIELDS.get(field) ?? []);
  const keepsRule = ASSURANCES.get(rule);
  const isWhole =
    schema && (layout === oneLine || layout.pattern) && fields.length === general.length && (keepsRule || !rule);
  return isWhole ? { fields, wrapping: layout.pattern?.split('_'), keepsRule } : undefined;
}

/** By type, up to the last of those that are numbered in a row. */
const FORMATS: (DirectFormat | undefined)[] = Array.from({ length: 300 }, (_, code) => {
  const type = RECORD_TYPES.get(code);
  return type && directFormat(type);
});

/** The offset after the record at `start` if it is whole, valid and has a direct format; else UNUSUAL. */
export function measureRecord(wire: Buffer, start: number): number {
  const fixed = measureName(wire, start, wire.length);
  if (fixed === UNUSUAL || fixed + RDATA_AT > wire.length) return UNUSUAL;
  const format = FORMATS[u16At(wire, fixed)];
  const end = rdataEnd(wire, fixed);
  if (format === undefined || end > wire.length || u16At(wire, fixed + CLASS_AT) !== CLASS.IN) return UNUSUAL;
  const { fields, keepsRule } = format;
  let at = fixed + RDATA_AT;
  for (let index = 0; index < fields.length && at !== UNUSUAL; index++)
    at = (fields[index] as DirectField).measure(wire, at, end);
  return at === end && (keepsRule === undefined || keepsRule(wire, fixed + RDATA_AT, end, start)) ? end : UNUSUAL;
}

/** `fixed` is the offset after the record's owner. */
export function rdataEnd(wire: Buffer, fixed: number): number {
  return fixed + RDATA_AT + u16At(wire, fixed + LENGTH_AT);
}

/** Prints the RDATA of a measured record, with room for a line's end after it, and gives the record's end. */
export function printRdata(out: TextBuffer, wire: Buffer, fixed: number): number {
  const { fields, wrapping } = FORMATS[u16At(wire, fixed)] as DirectFormat;
  const pieces = out.style.multiline ? wrapping : undefined;
  const end = rdataEnd(wire, fixed);
  out.reserve(ROOM_FOR_NAMES + (end - fixed) * ROOM_PER_BYTE);
  for (let index = 0, at = fixed + RDATA_AT; index < fields.length; index++) {
    if (pieces) out.pattern(pieces[index] as string);
    else if (index > 0) out.byte(SPACE);
    at = (fields[index] as DirectField).print(out, wire, at, end);
  }
  if (pieces) out.pattern(pieces[fields.length] as string);
  return end;
}
