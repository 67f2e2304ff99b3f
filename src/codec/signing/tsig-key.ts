import { InputError } from '../errors.ts';
import { type Name, parseName } from '../name.ts';
import { parseBase64 } from '../text.ts';

export interface TsigKey {
  name: Name;
  /** As it is named on the wire. */
  algorithm: Name;
  /** As node:crypto names it. */
  hash: string;
  /** Less than the hash gives, for a truncated MAC such as hmac-sha256-128. */
  macBytes: number;
  secret: Buffer;
}

const HASH_BITS: Record<string, number> = { md5: 128, sha1: 160, sha224: 224, sha256: 256, sha384: 384, sha512: 512 };
export const TSIG_ALGORITHMS: string[] = Object.keys(HASH_BITS).map((hash) => `hmac-${hash}`);

/** No error repeats its input: words in the wrong order would give the secret away. */
export function makeTsigKey(algorithm: string, name: string, base64Secret: string): TsigKey {
  const [, hash = '', bits] =
    /^hmac-(md5|sha\d+)(?:-(\d+)|\.sig-alg\.reg\.int)?\.?$/.exec(algorithm.toLowerCase()) ?? [];
  const fullBits = HASH_BITS[hash];
  if (!fullBits) throw new InputError(`unknown TSIG algorithm; use one of ${TSIG_ALGORITHMS.join(', ')}`);
  const macBits = Number(bits ?? fullBits);
  // RFC 8945 §5.2.2.1
  const leastBits = Math.max(80, fullBits / 2);
  if (macBits % 8 !== 0 || macBits > fullBits || macBits < leastBits) {
    throw new InputError(`hmac-${hash} can be cut to whole bytes from ${leastBits} to ${fullBits} bits`);
  }
  const secret = parseBase64(base64Secret.replace(/\s/g, ''));
  if (!secret?.length) throw new InputError('the TSIG secret is not base64');
  const wireName = parseName(hash === 'md5' ? 'hmac-md5.sig-alg.reg.int' : `hmac-${hash}`);
  try {
    return { name: parseName(name), algorithm: wireName, hash, macBytes: macBits / 8, secret };
  } catch {
    throw new InputError("the TSIG key's name is not a legal name");
  }
}
