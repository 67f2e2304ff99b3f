import { NO_BYTES } from './text.ts';

export function ipv4ToText(bytes: Buffer, at = 0): string {
  return `${bytes[at]}.${bytes[at + 1]}.${bytes[at + 2]}.${bytes[at + 3]}`;
}

/** RFC 5952, with the dotted forms that inet_ntop gives to mapped and compatible addresses. */
export function ipv6ToText(bytes: Buffer, at = 0): string {
  const groups: string[] = [];
  let runStart = 0;
  let runLength = 0;
  for (let index = 0, zeros = 0; index < 8; index++) {
    const group = bytes.readUInt16BE(at + index * 2);
    groups.push(group.toString(16));
    zeros = group === 0 ? zeros + 1 : 0;
    if (zeros > runLength) {
      runLength = zeros;
      runStart = index + 1 - zeros;
    }
  }
  if (runLength < 2) return groups.join(':');
  if (runStart === 0 && runLength === 6) return `::${ipv4ToText(bytes, at + 12)}`;
  if (runStart === 0 && runLength === 5 && groups[5] === 'ffff') return `::ffff:${ipv4ToText(bytes, at + 12)}`;
  return `${groups.slice(0, runStart).join(':')}::${groups.slice(runStart + runLength).join(':')}`;
}

export function addressToText(bytes: Buffer): string {
  return bytes.length === 4 ? ipv4ToText(bytes) : ipv6ToText(bytes);
}

/** The text of an address of which only the leading bytes were sent. */
export function prefixToText(leading: Buffer, size: number): string {
  return addressToText(Buffer.concat([leading], size));
}

function parseIpv4(text: string): Buffer | undefined {
  const parts = text.split('.');
  const valid = parts.length === 4 && parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256);
  return valid ? Buffer.from(parts.map(Number)) : undefined;
}

function parseGroups(text: string, mayEndInIpv4: boolean): Buffer | undefined {
  if (text === '') return NO_BYTES;
  const groups = text.split(':');
  const tail = mayEndInIpv4 && text.includes('.') ? parseIpv4(groups.pop() ?? '') : NO_BYTES;
  if (!tail || !groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  return Buffer.concat([Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex'), tail]);
}

function parseIpv6(text: string): Buffer | undefined {
  const [before = '', after, extra] = text.split('::');
  const head = parseGroups(before, after === undefined);
  if (after === undefined) return head?.length === 16 ? head : undefined;
  const tail = parseGroups(after, true);
  if (!head || !tail || extra !== undefined || head.length + tail.length > 14) return undefined;
  return Buffer.concat([head, Buffer.alloc(16 - head.length - tail.length), tail]);
}

/** The 4 or 16 bytes of an address. An IPv6 zone (%eth0) is allowed and has no bytes. */
export function parseAddress(text: string): Buffer | undefined {
  return text.includes(':') ? parseIpv6(text.replace(/%[\w.+@=-]+$/, '')) : parseIpv4(text);
}

export function familyOf(address: string): 4 | 6 {
  return address.includes(':') ? 6 : 4;
}

export function withoutZone(address: string): string {
  return address.replace(/%.*/, '');
}

/** The bytes that a prefix of `bits` covers, with the bits after it cleared. */
export function leadingBits(address: Buffer, bits: number): Buffer {
  const leading = Buffer.from(address.subarray(0, Math.ceil(bits / 8)));
  if (bits % 8 !== 0) leading[leading.length - 1] = (leading.at(-1) ?? 0) & (0xff00 >> (bits % 8));
  return leading;
}

/** As in dig, what is not IPv6 is reversed part by part, so that -x 192.0.2 names a zone. */
export function reverseNameText(text: string): string {
  const bytes = familyOf(text) === 6 ? parseAddress(text) : undefined;
  if (bytes) return `${[...bytes.toString('hex')].reverse().join('.')}.ip6.arpa.`;
  return `${text.split('.').reverse().join('.')}.in-addr.arpa.`;
}
