import { createHash, createPrivateKey, createPublicKey, sign } from 'node:crypto';
import type { Name } from '../../codec/name.ts';
import { makeRecord, type ResourceRecord } from '../../codec/record.ts';
import { NO_BYTES } from '../../codec/text.ts';
import { labelCount, signedData } from '../../dnssec/canonical.ts';
import { type Key, withTag } from '../../dnssec/signatures.ts';

export interface SigningKey extends Key {
  sign(data: Buffer): Buffer;
}

/** Seconds since 1970. */
export interface Period {
  inception: number;
  expiration: number;
}

const ED25519 = 15;
const KEY_BYTES = 32;
/** RFC 8410 §7: all of an Ed25519 private key but its 32 bytes. */
const PKCS8_START = Buffer.from('302e020100300506032b657004220420', 'hex');

/** The same words give the same key, so that the tags in one run hold for the next. It keeps nothing secret. */
export function keyFrom(words: string, flags: number): SigningKey {
  const der = Buffer.concat([PKCS8_START, createHash('sha256').update(words).digest()]);
  const privateKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(privateKey).export({ format: 'der', type: 'spki' }).subarray(-KEY_BYTES);
  return {
    ...withTag({ flags, protocol: 3, algorithm: ED25519, publicKey }),
    sign: (data) => sign(null, data, privateKey),
  };
}

/** The RRSIG record for one set, whose owner is in lower case. */
export function signSet(records: ResourceRecord[], key: SigningKey, signer: Name, period: Period): ResourceRecord {
  const { name, type, ttl } = records[0] as ResourceRecord;
  const labels = labelCount(name) - (name.startsWith('\x01*') ? 1 : 0);
  const fields = {
    typeCovered: type,
    algorithm: key.algorithm,
    labels,
    originalTtl: ttl,
    ...period,
    keyTag: key.tag,
    signer,
  };
  return makeRecord(name, ttl, 'RRSIG', {
    ...fields,
    signature: key.sign(signedData({ ...fields, signature: NO_BYTES }, name, records)),
  });
}
