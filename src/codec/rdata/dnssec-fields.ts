import { WireError } from '../errors.ts';
import { type Name, withoutFinalDot } from '../name.ts';
import { Reader } from '../reader.ts';
import { dnssecAlgorithms } from '../registry.ts';
import { base64, formatted, hex, lengthPrefixed, u8, u32, unsplit } from './basic-fields.ts';
import type { Field, Fields } from './field.ts';

export const PRIVATE_DNS_ALGORITHM = 253;
const SECURE_ENTRY_POINT = 0x0001;
const REVOKED = 0x0080;

export type Key = { flags: number; protocol: number; algorithm: number; publicKey: Buffer };

/** RFC 4034 §3.1.5 leaves the era open; as in dig, the last values before the wrap count as before 1970. */
export function signatureTimeMs(serial: number): number {
  const LAST_ERA_START = 0xf0000000;
  return (serial >= LAST_ERA_START ? serial - 2 ** 32 : serial) * 1000;
}

/** The date and the time of day as the numbers YYYYMMDD and HHmmSS (RFC 4034 §3.2). toISOString is many times slower. */
export function dateDigits(date: Date): number {
  return date.getUTCFullYear() * 10_000 + (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
}

export function timeDigits(date: Date): number {
  return date.getUTCHours() * 10_000 + date.getUTCMinutes() * 100 + date.getUTCSeconds();
}

function timeText(serial: number): string {
  const date = new Date(signatureTimeMs(serial));
  return `${dateDigits(date)}${`${timeDigits(date)}`.padStart(6, '0')}`;
}

export const signatureTime: Field<number> = {
  ...u32,
  text: timeText,
  parser: ({ time }) => time,
  json: (value) => timeText(value).replace(/^(.{4})(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'),
};

/** What +nocrypto leaves out. */
function cryptographic(field: Field<Buffer>, placeholder: (record: Fields) => string): Field<Buffer> {
  return {
    ...field,
    text: (value, style, record) =>
      style.crypto || value.length === 0 ? field.text(value, style, record) : placeholder(record),
  };
}

export const digestType: Field<number> = { ...u8, parser: ({ digestType }) => digestType };
export const digest: Field<Buffer> = cryptographic(hex, () => '[omitted]');
export const omissible: Field<Buffer> = cryptographic(base64, () => '[omitted]');
export const publicKey: Field<Buffer> = cryptographic(base64, (record) => `[key id = ${keyTag(record)}]`);
export const salt: Field<Buffer> = lengthPrefixed(unsplit(hex, '-'));

/** RFC 4648 §7, without padding. */
export function base32hex(bytes: Buffer): string {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return bits.replace(/.{1,5}/g, (group) => Number.parseInt(group.padEnd(5, '0'), 2).toString(32)).toUpperCase();
}

export const hashedName: Field<Buffer> = lengthPrefixed(
  formatted(
    (reader) => reader.bytes(),
    base32hex,
    ({ base32 }) => base32,
  ),
);

/** RFC 4034 appendix B */
export function keyTag(record: Fields): number {
  const { flags, protocol, algorithm, publicKey } = record as Key;
  let sum = flags + (protocol << 8) + algorithm;
  for (let at = 0; at < publicKey.length; at++) sum += (publicKey[at] as number) << (at % 2 === 0 ? 8 : 0);
  return (sum + (sum >>> 16)) & 0xffff;
}

/** RFC 4034 §A.1.1: a private algorithm's key starts with the algorithm's name. */
export function privateAlgorithmName({ algorithm, publicKey }: Key): Name | undefined {
  try {
    return algorithm === PRIVATE_DNS_ALGORITHM ? new Reader(publicKey).name() : undefined;
  } catch (error) {
    if (error instanceof WireError) return undefined;
    throw error;
  }
}

function algorithmName(key: Key): string {
  const name = privateAlgorithmName(key);
  return name ? withoutFinalDot(name) : dnssecAlgorithms.nameOf(key.algorithm);
}

export function keyComment(record: Fields): string {
  return `; alg = ${algorithmName(record as Key)} ; key id = ${keyTag(record)}`;
}

export function zoneKeyComment(record: Fields): string {
  const { flags } = record as Key;
  const role = flags & SECURE_ENTRY_POINT ? `${flags & REVOKED ? 'revoked ' : ''}KSK` : 'ZSK';
  return ` ; ${role}${keyComment(record)}`;
}
