// Signing a query with a private key: SIG(0), RFC 2931.
import type { JsonWebKey } from 'node:crypto';
import { crypto } from '../crypto.ts';
import { writeRecord } from '../encode.ts';
import { InputError } from '../errors.ts';
import { lowerCased, type Name, ROOT } from '../name.ts';
import { keyTag } from '../rdata/dnssec-fields.ts';
import type { FieldsOf } from '../rdata/types.ts';
import { makeRecord } from '../record.ts';
import { CLASS, dnssecAlgorithms } from '../registry.ts';
import { Writer } from '../writer.ts';

export interface Sig0Key {
  signer: Name;
  algorithm: number;
  keyTag: number;
  sign(data: Buffer): Buffer;
}

const FUDGE_SECONDS = 300;
const ADDITIONAL_COUNT_OFFSET = 10;
const ALGORITHMS: Record<number, { hash: string | null; kty: string; crv?: string }> = {
  5: { hash: 'sha1', kty: 'RSA' },
  7: { hash: 'sha1', kty: 'RSA' },
  8: { hash: 'sha256', kty: 'RSA' },
  10: { hash: 'sha512', kty: 'RSA' },
  13: { hash: 'sha256', kty: 'EC', crv: 'P-256' },
  14: { hash: 'sha384', kty: 'EC', crv: 'P-384' },
  15: { hash: null, kty: 'OKP', crv: 'Ed25519' },
  16: { hash: null, kty: 'OKP', crv: 'Ed448' },
};
/** What RFC 7518 §6.3 calls each number of a .private file. */
const RSA_PARTS = {
  n: 'Modulus',
  e: 'PublicExponent',
  d: 'PrivateExponent',
  p: 'Prime1',
  q: 'Prime2',
  dp: 'Exponent1',
  dq: 'Exponent2',
  qi: 'Coefficient',
};

function signerOf(jwk: JsonWebKey, hash: string | null): Sig0Key['sign'] {
  const key = crypto().createPrivateKey({ format: 'jwk', key: jwk });
  return (data) => crypto().sign(hash, data, { key, dsaEncoding: 'ieee-p1363' });
}

/** Bun's crypto has no Ed448. */
function ed448Signer(base64: string): Sig0Key['sign'] {
  const { ed448 }: typeof import('@noble/curves/ed448.js') = require('@noble/curves/ed448.js');
  const key = Buffer.from(base64, 'base64');
  // Throws now for a key that is not sound.
  ed448.getPublicKey(key);
  return (data) => Buffer.from(ed448.sign(data, key));
}

/** `secret` gives a line of the .private file by its label. */
export function makeSig0Key(signer: Name, record: FieldsOf<'KEY'>, secret: (label: string) => string): Sig0Key {
  const { algorithm, publicKey } = record;
  const kind = ALGORITHMS[algorithm];
  if (!kind) throw new InputError(`a key of algorithm ${dnssecAlgorithms.nameOf(algorithm)} cannot sign queries`);
  const { hash, kty, crv } = kind;
  const text = (start?: number, end?: number): string => publicKey.toString('base64url', start, end);
  const half = publicKey.length / 2;
  const parts =
    kty === 'RSA'
      ? Object.fromEntries(Object.entries(RSA_PARTS).map(([part, label]) => [part, secret(label)]))
      : { crv, d: secret('PrivateKey'), ...(kty === 'EC' ? { x: text(0, half), y: text(half) } : { x: text() }) };
  try {
    const sign =
      crv === 'Ed448' && 'Bun' in globalThis ? ed448Signer(secret('PrivateKey')) : signerOf({ kty, ...parts }, hash);
    return { signer, algorithm, keyTag: keyTag(record), sign };
  } catch {
    throw new InputError(`it is not a sound ${dnssecAlgorithms.nameOf(algorithm)} key`);
  }
}

export function withSig0(wire: Buffer, key: Sig0Key, nowSeconds: number): Buffer {
  const [inception, expiration] = [(nowSeconds - FUDGE_SECONDS) >>> 0, (nowSeconds + FUDGE_SECONDS) >>> 0];
  const { algorithm, keyTag } = key;
  const signer = lowerCased(key.signer);
  // §3.1: the record's own data but for the signature, then the message as it was without the record.
  const head = new Writer().u16(0).u8(algorithm).u8(0).u32(0).u32(expiration).u32(inception).u16(keyTag).string(signer);
  const signature = key.sign(head.bytes(wire).finish());
  const fields = {
    typeCovered: 0,
    algorithm,
    labels: 0,
    originalTtl: 0,
    expiration,
    inception,
    keyTag,
    signer,
    signature,
  };
  const writer = new Writer().bytes(wire);
  writeRecord(writer, { ...makeRecord(ROOT, 0, 'SIG', fields), class: CLASS.ANY });
  const signed = writer.finish();
  signed.writeUInt16BE(wire.readUInt16BE(ADDITIONAL_COUNT_OFFSET) + 1, ADDITIONAL_COUNT_OFFSET);
  return signed;
}
