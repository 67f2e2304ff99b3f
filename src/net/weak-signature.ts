import type { X509Certificate } from 'node:crypto';

/** The OIDs, in DER, of RSA with MD2, MD4, MD5 or SHA-1, of ECDSA with SHA-1, and of OIW's RSA with SHA-1. */
const WEAK_ALGORITHM = /^(06092a864886f70d01010[2-5]|06072a8648ce3d0401|06052b0e03021d)/;
const LONG_LENGTH = 0x80;

/** The content of the DER value that `bytes` start with, and what follows it. */
function firstValue(bytes: Buffer): { content: Buffer; rest: Buffer } {
  const lengthBytes = Math.max(bytes.readUInt8(1) - LONG_LENGTH, 0);
  const start = 2 + lengthBytes;
  const end = start + (lengthBytes > 0 ? bytes.readUIntBE(2, lengthBytes) : bytes.readUInt8(1));
  return { content: bytes.subarray(start, end), rest: bytes.subarray(end) };
}

/** RFC 5280 §4.1: the algorithm follows the signed part. Node 20 does not give it. */
export function isWeaklySigned({ raw }: X509Certificate): boolean {
  const { rest } = firstValue(firstValue(raw).content);
  return WEAK_ALGORITHM.test(firstValue(rest).content.toString('hex'));
}
