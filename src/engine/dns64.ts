import { parseAddress, prefixToText } from '../codec/address.ts';
import type { Message } from '../codec/message.ts';
import { allFields } from '../codec/record.ts';

export const DNS64_NAME = 'ipv4only.arpa.';

const PREFIX_LENGTHS = [32, 40, 48, 56, 64, 96];
const WELL_KNOWN_ADDRESSES = ['c00000aa', 'c00000ab'];
/** RFC 6052 §2.2: an embedded address skips this byte. */
const RESERVED_BYTE = 8;

function embeddedIpv4(address: Buffer, prefixBytes: number): string {
  const bytes = [...address].filter((_, index) => index >= prefixBytes && index !== RESERVED_BYTE);
  return Buffer.from(bytes.slice(0, 4)).toString('hex');
}

/** RFC 7050 §3: the prefixes under which both addresses of ipv4only.arpa were synthesised. */
export function dns64Prefixes(message: Message): string[] {
  const addresses = allFields('AAAA', message.answer).flatMap(({ address }) => parseAddress(address) ?? []);
  const [first = [], second = []] = WELL_KNOWN_ADDRESSES.map((wellKnown) =>
    addresses.flatMap((address) =>
      PREFIX_LENGTHS.filter((bits) => embeddedIpv4(address, bits / 8) === wellKnown).map(
        (bits) => `${prefixToText(address.subarray(0, bits / 8), 16)}/${bits}`,
      ),
    ),
  );
  return [...new Set(first)].filter((prefix) => second.includes(prefix));
}
