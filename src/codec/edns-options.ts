import { leadingBits, prefixToText } from './address.ts';
import { WireError } from './errors.ts';
import { EXTENDED_ERRORS } from './extended-errors.ts';
import type { EdnsOption } from './message.ts';
import { nameToText } from './name.ts';
import { DEFAULT_PAGE_CODE, describePageOption } from './paging/page-option.ts';
import { Reader } from './reader.ts';
import { dnssecAlgorithms, Registry } from './registry.ts';
import { durationInWords, type JsonObject, plainText, spacedHex } from './text.ts';
import { Writer } from './writer.ts';

export const CLIENT_COOKIE_BYTES = 8;

export interface OptionMeaning {
  text: string;
  fields: JsonObject;
}

interface OptionKind {
  code: number;
  /** What dig calls it, if not the table's key. */
  label?: string;
  read(reader: Reader): OptionMeaning;
}

function hexAndText(bytes: Buffer): string {
  return bytes.length === 0 ? '' : `${spacedHex(bytes)} ("${bytes.toString('latin1').replace(/[^ -~]/g, '.')}")`;
}

/** For options that a query sends empty, to ask for them. */
function emptyOr(read: OptionKind['read']): OptionKind['read'] {
  return (reader) => (reader.remaining === 0 ? { text: '', fields: {} } : read(reader));
}

function seconds(value: number): string {
  return `${value} (${durationInWords(value)})`;
}

function longLivedQuery(reader: Reader): OptionMeaning {
  const [version, opcode, error] = [reader.u16(), reader.u16(), reader.u16()];
  const id = reader.bytes(8).readBigUInt64BE().toString();
  const lease = reader.u32();
  return {
    text: `Version: ${version}, Opcode: ${opcode}, Error: ${error}, Identifier: ${id}, Lifetime: ${lease}`,
    fields: { version, opcode, error, id, lease },
  };
}

function updateLease(reader: Reader): OptionMeaning {
  const lease = reader.u32();
  const keyLease = reader.remaining > 0 ? reader.u32() : undefined;
  return {
    text: seconds(lease) + (keyLease === undefined ? '' : `, key lease ${seconds(keyLease)}`),
    fields: { lease, keyLease },
  };
}

function serverId(reader: Reader): OptionMeaning {
  const bytes = reader.bytes();
  return { text: hexAndText(bytes), fields: { text: plainText(bytes.toString('latin1')) } };
}

function algorithmList(registry: Registry): OptionKind['read'] {
  return (reader) => {
    const algorithms = [...reader.bytes()];
    return { text: algorithms.map((code) => registry.nameOf(code)).join(' '), fields: { algorithms } };
  };
}

/** RFC 7871 §6. Some clients send family 0 for no subnet at all. */
function clientSubnet(reader: Reader): OptionMeaning {
  const [family, sourcePrefix, scopePrefix] = [reader.u16(), reader.u8(), reader.u8()];
  const size = [0, 4, 16][family] ?? reader.fail(`unknown address family ${family}`);
  if (Math.max(sourcePrefix, scopePrefix) > size * 8) reader.fail('a prefix is longer than the address');
  const leading = reader.bytes(Math.ceil(sourcePrefix / 8));
  const address = size === 0 ? null : prefixToText(leading, size);
  return {
    text: `${address ?? 0}/${sourcePrefix}/${scopePrefix}`,
    fields: { family, sourcePrefix, scopePrefix, address },
  };
}

function expire(reader: Reader): OptionMeaning {
  const value = reader.u32();
  return { text: seconds(value), fields: { seconds: value } };
}

function cookie(reader: Reader): OptionMeaning {
  const text = reader.bytes().toString('hex');
  const split = CLIENT_COOKIE_BYTES * 2;
  return { text, fields: { client: text.slice(0, split), server: text.slice(split) || null } };
}

/** RFC 7828 §3.1: tenths of a second. */
function keepalive(reader: Reader): OptionMeaning {
  const timeoutSeconds = reader.u16() / 10;
  return { text: `${timeoutSeconds.toFixed(1)} secs`, fields: { timeoutSeconds } };
}

function padding(reader: Reader): OptionMeaning {
  const { length } = reader.bytes();
  return { text: length > 0 ? `(${length} bytes)` : '', fields: { length } };
}

function domain(key: string): OptionKind['read'] {
  return (reader) => {
    const text = nameToText(reader.name());
    return { text, fields: { [key]: text } };
  };
}

function keyTags(reader: Reader): OptionMeaning {
  const tags = [reader.u16(), ...reader.list(() => reader.u16())];
  return { text: tags.join(', '), fields: { tags } };
}

function extendedError(reader: Reader): OptionMeaning {
  const code = reader.u16();
  const name = EXTENDED_ERRORS[code];
  const text = plainText(reader.string());
  return {
    text: `${code}${name ? ` (${name})` : ''}${text && `: (${text})`}`,
    fields: { code, name: name ?? null, text },
  };
}

function tag(reader: Reader): OptionMeaning {
  const value = reader.u16();
  return { text: `${value}`, fields: { tag: value } };
}

/** RFC 9660 §2; type 0 is the SOA serial. */
function zoneVersion(reader: Reader): OptionMeaning {
  const [labels, type] = [reader.u8(), reader.u8()];
  if (type === 0) {
    const serial = reader.u32();
    return { text: `LABELS: ${labels}, SOA-SERIAL: ${serial}`, fields: { labels, type, serial } };
  }
  const version = reader.bytes().toString('hex');
  return { text: `LABELS: ${labels}, TYPE: ${type}, VALUE: ${version}`, fields: { labels, type, version } };
}

const TABLE = {
  LLQ: { code: 1, read: longLivedQuery },
  UL: { code: 2, label: 'UPDATE-LEASE', read: updateLease },
  NSID: { code: 3, read: serverId },
  DAU: { code: 5, read: algorithmList(dnssecAlgorithms) },
  DHU: { code: 6, read: algorithmList(new Registry({ 'SHA-1': 1, 'SHA-256': 2, GOST: 3, 'SHA-384': 4 })) },
  N3U: { code: 7, read: algorithmList(new Registry({ 'SHA-1': 1 })) },
  ECS: { code: 8, label: 'CLIENT-SUBNET', read: clientSubnet },
  EXPIRE: { code: 9, read: emptyOr(expire) },
  COOKIE: { code: 10, read: cookie },
  KEEPALIVE: { code: 11, label: 'TCP KEEPALIVE', read: emptyOr(keepalive) },
  PADDING: { code: 12, label: 'PAD', read: padding },
  CHAIN: { code: 13, read: emptyOr(domain('trustPoint')) },
  'KEY-TAG': { code: 14, read: keyTags },
  EDE: { code: 15, read: extendedError },
  'CLIENT-TAG': { code: 16, read: tag },
  'SERVER-TAG': { code: 17, read: tag },
  'REPORT-CHANNEL': { code: 18, read: domain('agentDomain') },
  ZONEVERSION: { code: 19, read: emptyOr(zoneVersion) },
} satisfies Record<string, OptionKind>;

export const OPTION = Object.fromEntries(Object.entries(TABLE).map(([name, { code }]) => [name, code])) as Record<
  keyof typeof TABLE,
  number
>;

/** With the other spellings that dig's +ednsopt takes. */
export const optionCodes: Registry = new Registry({
  ...OPTION,
  PAGE: DEFAULT_PAGE_CODE,
  'UPDATE-LEASE': OPTION.UL,
  'CLIENT-SUBNET': OPTION.ECS,
  'TCP-KEEPALIVE': OPTION.KEEPALIVE,
  PAD: OPTION.PADDING,
  DEVICEID: 26946,
});

const KINDS = new Map<number, [string, OptionKind]>(Object.entries(TABLE).map((entry) => [entry[1].code, entry]));

export interface OptionDescription extends OptionMeaning {
  /** Null for a code that we do not know. */
  name: string | null;
  label: string;
  /** Why the data does not fit the code, if it does not. */
  problem?: string;
}

/** The Page option has no assigned code and reads differently in a response, so the caller says which is which. */
export interface OptionContext {
  pageCode: number;
  isResponse: boolean;
}

export function describeOption({ code, data }: EdnsOption, context: OptionContext): OptionDescription {
  const page: OptionKind = { code, read: (reader) => describePageOption(reader, context.isResponse) };
  const [name, kind] = code === context.pageCode ? ['PAGE', page] : (KINDS.get(code) ?? [null, undefined]);
  if (!kind) return { name, label: `OPT=${code}`, text: hexAndText(data), fields: {} };
  const label = kind.label ?? `${name}`;
  try {
    const reader = new Reader(data);
    const meaning = kind.read(reader);
    reader.expectEnd();
    return { name, label, ...meaning };
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    return { name, label, text: hexAndText(data), fields: {}, problem: error.message };
  }
}

export function clientSubnetOption(address: Buffer, prefix: number): EdnsOption {
  const family = address.length === 4 ? 1 : 2;
  return {
    code: OPTION.ECS,
    data: new Writer().u16(family).u8(prefix).u8(0).bytes(leadingBits(address, prefix)).finish(),
  };
}

export function extendedErrorOption(code: number, text: string): EdnsOption {
  return { code: OPTION.EDE, data: new Writer().u16(code).bytes(Buffer.from(text)).finish() };
}
