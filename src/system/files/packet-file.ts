import { InputError } from '../../codec/errors.ts';
import { MAX_MESSAGE_BYTES } from '../../codec/message.ts';
import { parseBase64, parseHex } from '../../codec/text.ts';
import { LINE_TOO_LONG, type Line, linesOf } from './lines.ts';
import { encodingOf } from './text-file.ts';

export interface PacketEntry {
  /** For messages: the file, and the line if it has lines. */
  place: string;
  /** Throws InputError if the entry holds no packets. */
  read(): Buffer[];
}

const SNIFF_BYTES = 24;
/** Enough to tell that binary input is over the limit, even with a TCP length before it. */
const MOST_BINARY_BYTES = MAX_MESSAGE_BYTES + 3;
const CAPTURE_MAGIC = /^(d4c3b2a1|a1b2c3d4|4d3cb2a1|0a0d0d0a)/;

/** The counts in a DNS header always hold bytes that no text has. */
function isText(start: Buffer): boolean {
  const text = new TextDecoder(encodingOf(start)).decode(start.subarray(0, SNIFF_BYTES), { stream: true });
  return encodingOf(start) === 'utf-8' ? !/[^\P{Cc}\s]/u.test(text) : /^[\s!-~]*$/.test(text);
}

/** tshark joins the payloads of one frame with commas, and older releases put colons between bytes. */
function packetsOn(line: Line): Buffer[] {
  if (line === null) throw new InputError(LINE_TOO_LONG);
  const text = line.replace(/(^|\s)[#;].*/, '').trim();
  return (text === '' ? [] : text.split(',')).map((part) => {
    const digits = part.trim().replace(/^0x|[\s:]/gi, '');
    const isHex = /^[0-9a-f]*$/i.test(digits);
    const bytes = isHex ? parseHex(digits) : parseBase64(part.trim());
    if (bytes?.length) return bytes;
    throw new InputError(isHex ? 'the hex has an odd number of digits, or none' : 'the line is neither hex nor base64');
  });
}

async function readUpTo(chunks: AsyncGenerator<Buffer>, size: number, before: Buffer[] = []): Promise<Buffer> {
  let bytes = Buffer.concat(before);
  while (bytes.length < size) {
    const { value } = await chunks.next();
    if (!value) break;
    bytes = Buffer.concat([bytes, value]);
  }
  return bytes;
}

/** The entries of a --decode file: each line of hex or base64, or the whole of it if it is binary. */
export async function* packetEntries(chunks: AsyncGenerator<Buffer>, name: string): AsyncGenerator<PacketEntry> {
  const start = await readUpTo(chunks, SNIFF_BYTES);
  if (CAPTURE_MAGIC.test(start.toString('hex', 0, 4))) {
    throw new InputError(
      `${name} is a packet capture; give the output of: tshark -r FILE -Y dns -T fields -e udp.payload`,
    );
  }
  if (!isText(start)) {
    const bytes = await readUpTo(chunks, MOST_BINARY_BYTES, [start]);
    return yield { place: name, read: () => [bytes] };
  }
  async function* fromTheStart(): AsyncGenerator<Buffer> {
    yield start;
    yield* chunks;
  }
  let number = 0;
  for await (const lines of linesOf(fromTheStart(), name)) {
    for (const line of lines) yield { place: `${name}, line ${++number}`, read: () => packetsOn(line) };
  }
}
