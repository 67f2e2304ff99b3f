import { createHmac } from 'node:crypto';
import { parseAddress } from '../codec/address.ts';

/** An IPv4 client of an IPv6 socket shows as ::ffff:a.b.c.d, and is the same client. */
export function unmapped(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice('::ffff:'.length) : address;
}

/** DNS Transport §3.3. Tokens outlive the process, in clients' caches, so this function must never change. */
export function tokenFor(secret: Buffer, clientAddress: string): number {
  const address = parseAddress(unmapped(clientAddress)) ?? clientAddress;
  return createHmac('sha256', secret).update(address).digest().readUInt32BE(0);
}
