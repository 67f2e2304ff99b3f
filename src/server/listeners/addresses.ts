import { networkInterfaces, platform } from 'node:os';
import { addressToText, familyOf, parseAddress } from '../../codec/address.ts';
import { unmapped } from '../guards/access.ts';

export function isWildcard(address: string): boolean {
  return parseAddress(address)?.every((byte) => byte === 0) ?? false;
}

/** Whether a socket on `wildcard` gets what is sent to `address`. One on :: gets IPv4 too. */
export function covers(wildcard: string, address: string): boolean {
  return wildcard !== address && isWildcard(wildcard) && (familyOf(wildcard) === 6 || familyOf(address) === 4);
}

/** One spelling for each address. */
export function canonical(address: string): string {
  const bytes = parseAddress(address);
  return bytes ? unmapped(addressToText(bytes)) + (/%.*/.exec(address)?.[0] ?? '') : address;
}

/** Linux answers on all of 127/8 and lists only 127.0.0.1. These are the ones that people use. */
export const UNLISTED_LOOPBACK: string[] =
  platform() === 'linux' ? Array.from({ length: 254 }, (_, index) => `127.0.0.${index + 1}`) : [];

/** Empty where the system will not say, as in some sandboxes. */
export function interfaceAddresses(): string[] {
  try {
    return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
      entries.map(({ address, scopeid }) => (scopeid ? `${address}%${name}` : address)),
    );
  } catch {
    return [];
  }
}
