// Records from zone-file text, for the few types that the RFCs' examples use.
import { parseName } from '../../src/codec/name.ts';
import { TYPE } from '../../src/codec/rdata/types.ts';
import { makeRecord } from '../../src/codec/record.ts';
import { zoneEntries } from '../../src/codec/zone-text.ts';

export const secondsAt = (stamp) =>
  Date.parse(stamp.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z')) / 1000;

const hex = (text) => Buffer.from(text, 'hex');
const base32 = (text) =>
  hex(
    BigInt(`0b${[...text].map(fiveBits).join('')}`)
      .toString(16)
      .padStart(40, '0'),
  );
const fiveBits = (digit) => Number.parseInt(digit, 32).toString(2).padStart(5, '0');
const numbers = (...keys) => Object.fromEntries(keys.map((key) => [key, Number]));

/** A reader in brackets takes all the words that are left. */
const BASE64 = [(words) => Buffer.from(words.join(''), 'base64')];
const TYPES = [(words) => words.map((word) => TYPE[word])];
const READERS = {
  A: { address: String },
  MX: { preference: Number, exchange: parseName },
  SOA: { mname: parseName, rname: parseName, ...numbers('serial', 'refresh', 'retry', 'expire', 'minimum') },
  DNSKEY: { ...numbers('flags', 'protocol', 'algorithm'), publicKey: BASE64 },
  DS: { ...numbers('keyTag', 'algorithm', 'digestType'), digest: [(words) => hex(words.join(''))] },
  NSEC: { next: parseName, types: TYPES },
  NSEC3: { ...numbers('algorithm', 'flags', 'iterations'), salt: hex, nextHash: base32, types: TYPES },
  RRSIG: {
    typeCovered: (word) => TYPE[word],
    ...numbers('algorithm', 'labels', 'originalTtl'),
    expiration: secondsAt,
    inception: secondsAt,
    keyTag: Number,
    signer: parseName,
    signature: BASE64,
  },
};

export const records = (text) =>
  zoneEntries(text).map(({ owner, type, data }) => {
    const fields = Object.entries(READERS[type]).map(([key, read], index) => [
      key,
      Array.isArray(read) ? read[0](data.slice(index)) : read(data[index]),
    ]);
    return makeRecord(owner, 3600, type, Object.fromEntries(fields));
  });
