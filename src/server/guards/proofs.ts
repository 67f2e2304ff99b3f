// The two secrets by which a client shows that it receives at its address.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { parseAddress } from '../../codec/address.ts';
import { CLIENT_COOKIE_BYTES } from '../../codec/edns-options.ts';
import { Writer } from '../../codec/writer.ts';
import type { Clock } from '../../net/clock.ts';
import { unmapped } from './access.ts';

/** A DNS cookie of ours: the client's part, the time in seconds, and a keyed hash. */
const SIGNED_BYTES = CLIENT_COOKIE_BYTES + 4;
const HASH_BYTES = 12;
/** RFC 9018 §4.3, in seconds. */
const COOKIE_AGE = { least: -300, renewed: 1800, most: 3600 };

/** DNS Transport §3.3. Tokens outlive the process, in clients' caches, so this function must never change. */
export function tokenFor(secret: Buffer, clientAddress: string): number {
  const address = parseAddress(unmapped(clientAddress)) ?? clientAddress;
  return createHmac('sha256', secret).update(address).digest().readUInt32BE(0);
}

/** Its input is longer than any address, so no cookie gives away a token. */
function cookieHash(secret: Buffer, signed: Buffer, address: string): Buffer {
  return createHmac('sha256', secret).update(signed).update(`cookie ${address}`).digest().subarray(0, HASH_BYTES);
}

/** RFC 7873 §5.2.2 */
export function isCookieLength(length: number): boolean {
  return length === CLIENT_COOKIE_BYTES || (length >= 16 && length <= 40);
}

export class Proofs {
  private readonly clock: Clock;
  /** The one in use, then the one before it. */
  private secrets: [Buffer, ...Buffer[]];

  constructor(secret: Buffer, clock: Clock) {
    this.secrets = [secret];
    this.clock = clock;
  }

  /** Says whether the secret is a new one. */
  changeSecret(secret: Buffer): boolean {
    const [current] = this.secrets;
    if (secret.equals(current)) return false;
    this.secrets = [secret, current];
    return true;
  }

  tokenFor(address: string): number {
    return tokenFor(this.secrets[0], address);
  }

  acceptsToken(token: number, address: string): boolean {
    return this.secrets.some((secret) => tokenFor(secret, address) === token);
  }

  /** Judges a COOKIE option (RFC 7873 §5.2), and gives the one to send back. */
  checkCookie(cookie: Buffer, address: string): { isProof: boolean; reply: Buffer } {
    const now = Math.floor(this.clock.wallTime() / 1000);
    const isOurs = cookie.length === SIGNED_BYTES + HASH_BYTES;
    const age = isOurs ? now - cookie.readUInt32BE(CLIENT_COOKIE_BYTES) : Number.POSITIVE_INFINITY;
    const isSignedWith = (secret: Buffer): boolean =>
      timingSafeEqual(cookie.subarray(SIGNED_BYTES), cookieHash(secret, cookie.subarray(0, SIGNED_BYTES), address));
    const signer = age >= COOKIE_AGE.least && age <= COOKIE_AGE.most ? this.secrets.findIndex(isSignedWith) : -1;
    if (signer === 0 && age < COOKIE_AGE.renewed) return { isProof: true, reply: cookie };
    const signed = new Writer().bytes(cookie.subarray(0, CLIENT_COOKIE_BYTES)).u32(now).finish();
    return { isProof: signer >= 0, reply: Buffer.concat([signed, cookieHash(this.secrets[0], signed, address)]) };
  }
}
