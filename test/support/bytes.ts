import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { makeMessage } from '../../src/codec/message.ts';
import { parseName } from '../../src/codec/name.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { makeRecord } from '../../src/codec/record.ts';
import { FLAG } from '../../src/codec/registry.ts';

/** Bytes from hex, where 'quoted' text stands for its ASCII and # starts a comment. */
export function hex(text) {
  const digits = text
    .replace(/'([^']*)'|#.*/g, (_, ascii = '') => Buffer.from(ascii, 'latin1').toString('hex'))
    .replace(/\s/g, '');
  if (!/^([0-9a-f]{2})*$/.test(digits)) throw new Error(`bad hex in a test: ${text}`);
  return Buffer.from(digits, 'hex');
}

export const u16 = (value) => value.toString(16).padStart(4, '0');

/** A hand-built response for "a. A" with one record of this type and RDATA. */
export function responseWith(type, rdata, recordClass = 1) {
  const body = hex(rdata);
  return Buffer.concat([
    hex(
      `0001 8400 0001 0001 0000 0000 01'a'00 0001 0001 c00c ${u16(type)} ${u16(recordClass)} 0000003c ${u16(body.length)}`,
    ),
    body,
  ]);
}

export const question = (name, type = 'A') => ({ name: parseName(name), type: TYPE[type] ?? type, class: 1 });
export const record = (name, type, fields, ttl = 60) => makeRecord(parseName(name), ttl, type, fields);
export const a = (name, address) => record(name, 'A', { address });
export const ns = (zone, target) => record(zone, 'NS', { target: parseName(target) });
export const soa = (zone, serial = 1) =>
  record(zone, 'SOA', {
    mname: parseName('ns'),
    rname: parseName('admin'),
    serial,
    refresh: 1,
    retry: 2,
    expire: 3,
    minimum: 4,
  });
export const edns = (parts = {}) => ({ udpSize: 1232, version: 0, flags: 0, options: [], ...parts });

export function query(name, type = 'A', parts = {}) {
  return encodeMessage(makeMessage({ id: 0x1234, flags: FLAG.rd, question: [question(name, type)], ...parts }));
}

/** A response to these query bytes: by default authoritative, with one address, and with an OPT if one came. */
export function reply(wire, parts = {}) {
  const asked = decodeMessage(wire);
  const answer = asked.question.map(({ name }) => makeRecord(name, 60, 'A', { address: '192.0.2.1' }));
  const flags = FLAG.qr | FLAG.aa | (asked.flags & FLAG.rd);
  return encodeMessage(
    makeMessage({ id: asked.id, flags, question: asked.question, answer, edns: asked.edns && edns(), ...parts }),
  );
}

export const truncated = (wire) => reply(wire, { flags: FLAG.qr | FLAG.tc, answer: [] });

/** Any control byte but tab and newline, DEL and the C1 range included. */
export const RAW_CONTROL = /[^\t\n -~\u00a0-\uffff]/;
