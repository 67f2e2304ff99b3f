// The parameters of SVCB and HTTPS, RFC 9460 §2.2 and §7.
import { Registry } from '../registry.ts';
import { type ByteString, escapeByte } from '../text.ts';
import { ipv4, ipv6 } from './address-fields.ts';
import { base64, finalString, repeated, string, u16, unsplit } from './basic-fields.ts';
import type { Field } from './field.ts';

const COMMA_LIST = { atLeastOne: true, separator: ',' };

const keyName: Field<number> = { ...u16, text: (key) => keys.nameOf(key), json: (key) => keys.nameOf(key) };

const protocolId: Field<ByteString> = {
  ...string,
  read: (reader) => reader.string(reader.u8()) || reader.fail('an ALPN id may not be empty', reader.offset - 1),
};

/** Appendix A.1: an id is escaped once for the comma list, and again for the quotes around it. */
const protocolIds: Field<ByteString[]> = {
  ...repeated(protocolId, COMMA_LIST),
  text(ids) {
    const list = ids.map((id) => id.replace(/[,\\]/g, '\\$&')).join(',');
    return `"${list.replace(/[^!-~]|["\\]/g, escapeByte)}"`;
  },
};

const present: Field<true> = { read: () => true, write: () => undefined, text: () => '', json: () => true };
const opaque: Field<ByteString> = {
  ...finalString,
  text: (value, style, record) => value && finalString.text(value, style, record),
};

/** In the order of their numbers, from 0. */
const KNOWN: Record<string, Field<unknown>> = {
  mandatory: repeated(keyName, COMMA_LIST),
  alpn: protocolIds,
  'no-default-alpn': present,
  port: u16,
  ipv4hint: repeated(ipv4, COMMA_LIST),
  ech: unsplit(base64),
  ipv6hint: repeated(ipv6, COMMA_LIST),
  dohpath: opaque,
  ohttp: present,
};
const keys: Registry = new Registry(Object.fromEntries(Object.keys(KNOWN).map((name, key) => [name, key])), 'key');

function valueField(key: number): Field<unknown> {
  return KNOWN[keys.nameOf(key)] ?? opaque;
}

export const serviceParameters: Field<[key: number, value: unknown][]> = {
  read(reader, record) {
    let previous = -1;
    return reader.list(() => {
      const key = reader.u16();
      if (key <= previous) reader.fail('the keys are not in rising order', reader.offset - 2);
      previous = key;
      const body = reader.narrowed(reader.u16());
      const value = valueField(key).read(body, record);
      body.expectEnd();
      return [key, value];
    });
  },
  write(writer, parameters, record) {
    for (const [key, value] of parameters) writer.u16(key).sized(() => valueField(key).write(writer, value, record));
  },
  text: (parameters, style, record) =>
    parameters
      .map(([key, value]) => [keys.nameOf(key), valueField(key).text(value, style, record)].filter(Boolean).join('='))
      .join(' '),
  json: (parameters) =>
    Object.fromEntries(parameters.map(([key, value]) => [keys.nameOf(key), valueField(key).json(value)])),
};
