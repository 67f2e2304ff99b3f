// --decode: messages from a file, through the same printers as replies.
import { decodeMessage } from '../codec/decode.ts';
import { InputError } from '../codec/errors.ts';
import { type DecodedMessage, hasFlag, MAX_MESSAGE_BYTES } from '../codec/message.ts';
import { parseBase64, parseHex, withoutControls } from '../codec/text.ts';
import { malformed } from '../engine/lookup.ts';
import { decodedJson, jsonLine } from '../print/json.ts';
import { shortText } from '../print/lookup-text.ts';
import type { MessageContext } from '../print/message-text.ts';
import { NO_COLOUR, type Palette } from '../print/palette.ts';
import { rfc8427Json } from '../print/rfc8427.ts';
import { yamlMessage } from '../print/yaml.ts';
import { EXIT, type ExitStatus, worse } from './exit-status.ts';
import { inputName, LINE_TOO_LONG, type Line, linesOf } from './files/lines.ts';
import { encodingOf } from './files/text-file.ts';
import { reportError } from './jobs/run-job.ts';
import type { Sink } from './output.ts';
import { formatOf, printerFor } from './presenter.ts';
import type { Settings } from './settings.ts';

const SNIFF_BYTES = 24;
const TOO_LARGE = `a message is at most ${MAX_MESSAGE_BYTES} bytes`;

/** The counts in a DNS header always hold bytes that no text has. */
function isText(start: Buffer): boolean {
  const text = new TextDecoder(encodingOf(start)).decode(start.subarray(0, SNIFF_BYTES), { stream: true });
  return encodingOf(start) === 'utf-8' ? !/[^\P{Cc}\s]/u.test(text) : /^[\s!-~]*$/.test(text);
}

/** tshark joins the payloads of one frame with commas, and older releases put colons between bytes. */
function messagesOn(line: Line): Buffer[] {
  if (line === null) throw new InputError(LINE_TOO_LONG);
  const text = line.replace(/(^|\s)[#;].*/, '').trim();
  return (text === '' ? [] : text.split(',')).map((part) => {
    const digits = part.trim().replace(/^0x|[\s:]/gi, '');
    const isHex = /^[0-9a-f]*$/i.test(digits);
    const bytes = isHex ? parseHex(digits) : parseBase64(part.trim());
    if (!bytes?.length)
      throw new InputError(
        isHex ? 'the hex has an odd number of digits, or none' : 'the line is neither hex nor base64',
      );
    return bytes;
  });
}

/** A TCP payload starts with the message's length. It is taken so only if the bytes make no sense otherwise. */
function decodeFramedOrNot(bytes: Buffer): DecodedMessage {
  const isFramed = bytes.length > 2 && bytes.readUInt16BE(0) === bytes.length - 2;
  if (bytes.length - (isFramed ? 2 : 0) > MAX_MESSAGE_BYTES) throw new InputError(TOO_LARGE);
  const whole = decodeMessage(bytes);
  const inner =
    isFramed && (whole.faults.length > 0 || whole.unreadBytes > 0) ? decodeMessage(bytes.subarray(2)) : undefined;
  return inner?.faults.length === 0 && inner.unreadBytes === 0 ? inner : whole;
}

async function show(
  bytes: Buffer,
  settings: Settings,
  palette: Palette,
  sink: Sink,
  place: string,
): Promise<ExitStatus> {
  const message = decodeFramedOrNot(bytes);
  const error = malformed(message);
  const context: MessageContext = { role: hasFlag(message, 'qr') ? 'reply' : 'query' };
  const printer = printerFor(settings, palette);
  const format = formatOf(settings);
  const drawsTable = settings.tlv && format !== 'json';
  const table = drawsTable
    ? (await import('../print/tlv.ts')).tlvText([message], settings.pageCode, format === 'text' ? palette : NO_COLOUR)
    : '';
  if (format === 'json')
    sink.out(
      jsonLine(
        settings.json === 'rfc8427' ? rfc8427Json(message, error) : decodedJson(message, error, settings.pageCode),
      ),
    );
  else if (format === 'yaml') sink.out(yamlMessage(message, context, settings));
  else if (format === 'short') sink.out(shortText(message.answer, printer.records, settings));
  else {
    const stats = settings.stats ? `${palette.comment(`;; MSG SIZE: ${message.wire.length}`)}\n\n` : '';
    sink.out(printer.message(message, context) + printer.faults(message) + table + stats);
  }
  if (format !== 'text' && table) sink.err(table);
  if (error) sink.err(`edig: ${place}: ${error.message}\n`);
  return error ? EXIT.noReply : EXIT.ok;
}

export async function runDecode(
  path: string,
  chunks: AsyncGenerator<Buffer>,
  settings: Settings,
  palette: Palette,
  sink: Sink,
): Promise<ExitStatus> {
  const name = withoutControls(inputName(path));
  let start: Buffer = Buffer.alloc(0);
  const readUpTo = async (size: number): Promise<void> => {
    while (start.length < size) {
      const { value } = await chunks.next();
      if (!value) return;
      start = Buffer.concat([start, value]);
    }
  };
  await readUpTo(SNIFF_BYTES);
  if (!isText(start)) {
    await readUpTo(MAX_MESSAGE_BYTES + 3);
    if (/^(d4c3b2a1|a1b2c3d4|4d3cb2a1|0a0d0d0a)/.test(start.toString('hex', 0, 4))) {
      throw new InputError(
        `${name} is a packet capture; give the output of: tshark -r FILE -Y dns -T fields -e udp.payload`,
      );
    }
    return show(start, settings, palette, sink, name).catch((error: unknown) => reportError(error, sink, name));
  }

  async function* fromTheStart(): AsyncGenerator<Buffer> {
    yield start;
    yield* chunks;
  }
  let status: ExitStatus | undefined;
  let number = 0;
  for await (const lines of linesOf(fromTheStart(), name)) {
    for (const line of lines) {
      const place = `${name}, line ${++number}`;
      try {
        for (const bytes of messagesOn(line))
          status = worse(status ?? EXIT.ok, await show(bytes, settings, palette, sink, place));
      } catch (error) {
        status = worse(status ?? EXIT.ok, await reportError(error, sink, place));
      }
      await sink.backlog();
    }
  }
  if (status === undefined) throw new InputError(`${name} holds no message`);
  return status;
}
