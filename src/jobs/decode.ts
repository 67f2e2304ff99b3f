// --decode: messages from a file, through the same views as replies.

import type { ParsedLine } from '../args/grammar.ts';
import { decodeMessage } from '../codec/decode.ts';
import { InputError } from '../codec/errors.ts';
import { type DecodedMessage, hasFlag, MAX_MESSAGE_BYTES } from '../codec/message.ts';
import { withoutControls } from '../codec/text.ts';
import { malformed } from '../engine/lookup.ts';
import { NO_COLOUR } from '../print/palette.ts';
import { EXIT, type ExitStatus, worse } from '../system/exit-status.ts';
import { chunksOf, inputName } from '../system/files/lines.ts';
import { packetEntries } from '../system/files/packet-file.ts';
import { reportError } from './run-job.ts';
import { type Invocation, openSession } from './session.ts';

function refuseLookups({ defaults, lookups }: ParsedLine): void {
  const asks = lookups.length > 0 || defaults.batchFile !== null || defaults.mode !== 'lookup';
  if (asks || defaults.expectations.length > 0 || defaults.junitFile || defaults.prometheusFile) {
    throw new InputError('--decode only prints messages, and cannot go with a name, -f, +check, +expect or the like');
  }
}

/** A TCP payload starts with the message's length. It is taken so only if the bytes make no sense otherwise. */
function decodeFramedOrNot(bytes: Buffer): DecodedMessage {
  const isFramed = bytes.length > 2 && bytes.readUInt16BE(0) === bytes.length - 2;
  if (bytes.length - (isFramed ? 2 : 0) > MAX_MESSAGE_BYTES)
    throw new InputError(`a message is at most ${MAX_MESSAGE_BYTES} bytes`);
  const isClean = ({ faults, unreadBytes }: DecodedMessage): boolean => faults.length === 0 && unreadBytes === 0;
  const whole = decodeMessage(bytes);
  const inner = isFramed && !isClean(whole) ? decodeMessage(bytes.subarray(2)) : undefined;
  return inner && isClean(inner) ? inner : whole;
}

export async function runDecode(invocation: Invocation, path: string): Promise<ExitStatus> {
  const { host, output, line } = invocation;
  const settings = line.defaults;
  refuseLookups(line);
  const session = await openSession(invocation);
  const view = session.viewFor(settings);
  const isText = view.format === 'text';
  const tlvText = settings.tlv && view.format !== 'json' ? (await import('../print/text/tlv.ts')).tlvText : undefined;

  function show(message: DecodedMessage, place: string): ExitStatus {
    const error = malformed(message);
    const table = tlvText?.([message], settings.pageCode, isText ? session.palette : NO_COLOUR) ?? '';
    output.out(view.decoded(message, { role: hasFlag(message, 'qr') ? 'reply' : 'query' }, error, table));
    if (table && !isText) output.err(table);
    if (error) output.err(`edig: ${place}: ${error.message}\n`);
    return error ? EXIT.noReply : EXIT.ok;
  }

  const name = withoutControls(inputName(path));
  let status: ExitStatus | undefined;

  for await (const { place, read } of packetEntries(chunksOf(path, host.stdin), name)) {
    try {
      for (const bytes of read()) status = worse(status ?? EXIT.ok, show(decodeFramedOrNot(bytes), place));
    } catch (error) {
      status = worse(status ?? EXIT.ok, await reportError(error, output, place));
    }
    await output.backlog();
  }
  if (status === undefined) throw new InputError(`${name} holds no message`);
  return status;
}
