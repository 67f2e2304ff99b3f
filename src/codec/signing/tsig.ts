// Transaction signatures, RFC 8945.
import type { Hmac } from 'node:crypto';
import { crypto } from '../crypto.ts';
import { writeRecord } from '../encode.ts';
import type { DecodedMessage } from '../message.ts';
import { lowerCased, type Name, sameName, withoutFinalDot } from '../name.ts';
import { u48 } from '../rdata/basic-fields.ts';
import type { FieldsOf } from '../rdata/types.ts';
import { fieldsAs, makeRecord } from '../record.ts';
import { CLASS, TSIG_ERROR, tsigErrors } from '../registry.ts';
import { NO_BYTES } from '../text.ts';
import { Writer } from '../writer.ts';
import type { TsigKey } from './tsig-key.ts';

type Tsig = FieldsOf<'TSIG'>;

const FUDGE_SECONDS = 300;
const ADDITIONAL_COUNT_OFFSET = 10;
/** §5.3.1 */
const MAX_UNSIGNED_MESSAGES = 99;

const ERROR_CAUSES: Record<number, string> = {
  [TSIG_ERROR.BADSIG]: 'the secret is wrong',
  [TSIG_ERROR.BADKEY]: 'it knows no key of this name and algorithm',
  [TSIG_ERROR.BADTIME]: 'its clock and ours are too far apart',
  [TSIG_ERROR.BADTRUNC]: 'it wants a longer MAC',
};

function timers(writer: Writer, tsig: Tsig): Writer {
  u48.write(writer, tsig.timeSigned, tsig);
  return writer.u16(tsig.fudge);
}

/** §4.3.3 */
function variables(keyName: Name, tsig: Tsig): Buffer {
  const writer = new Writer().string(lowerCased(keyName)).u16(CLASS.ANY).u32(0).string(lowerCased(tsig.algorithm));
  return timers(writer, tsig).u16(tsig.error).u16(tsig.otherSize).bytes(tsig.other).finish();
}

function changeAdditionalCount(wire: Buffer, change: number): Buffer {
  const copy = Buffer.from(wire);
  copy.writeUInt16BE((wire.readUInt16BE(ADDITIONAL_COUNT_OFFSET) + change) & 0xffff, ADDITIONAL_COUNT_OFFSET);
  return copy;
}

/** Checks the replies to one signed query, in order. */
export class ReplyVerifier {
  private readonly key: TsigKey;
  private hmac: Hmac;
  private isFirst = true;
  private unsignedRun = 0;

  constructor(key: TsigKey, queryMac: Buffer) {
    this.key = key;
    this.hmac = this.chainFrom(queryMac);
  }

  /** Whether messages have passed `check` that only a later MAC will vouch for. */
  get awaitsMac(): boolean {
    return this.unsignedRun > 0;
  }

  private chainFrom(mac: Buffer): Hmac {
    return crypto().createHmac(this.key.hash, this.key.secret).update(new Writer().u16(mac.length).bytes(mac).finish());
  }

  /** Gives what is wrong, if anything. Only the middle messages of a transfer may go unsigned. */
  check(message: DecodedMessage, nowSeconds: number, isLast = true): string | undefined {
    const record = message.additional.at(-1);
    const tsig = fieldsAs('TSIG', record);
    if (!record || !tsig) {
      if (this.isFirst || isLast || ++this.unsignedRun > MAX_UNSIGNED_MESSAGES) return 'the reply is not signed';
      this.hmac.update(message.wire);
      return undefined;
    }
    if (tsig.error !== 0) {
      const cause = ERROR_CAUSES[tsig.error];
      return `the server rejected key ${withoutFinalDot(this.key.name)} with ${tsigErrors.nameOf(tsig.error)}${cause ? `: ${cause}` : ''}`;
    }
    if (!sameName(record.name, this.key.name) || !sameName(tsig.algorithm, this.key.algorithm)) {
      return 'the reply is signed with another key';
    }
    if (record.class !== CLASS.ANY || record.ttl !== 0 || !this.macMatches(message, tsig)) {
      return 'the signature does not match the reply: it was altered, or signed with another secret';
    }
    const skew = Math.abs(nowSeconds - tsig.timeSigned);
    return skew > tsig.fudge
      ? `the reply was signed ${skew} seconds from our time; ${tsig.fudge} are allowed`
      : undefined;
  }

  private macMatches(message: DecodedMessage, tsig: Tsig): boolean {
    const signed = changeAdditionalCount(message.wire.subarray(0, message.lastRecordOffset), -1);
    signed.writeUInt16BE(tsig.originalId);
    const trailer = this.isFirst ? variables(this.key.name, tsig) : timers(new Writer(), tsig).finish();
    const expected = this.hmac.update(signed).update(trailer).digest();
    this.hmac = this.chainFrom(tsig.mac);
    this.isFirst = false;
    this.unsignedRun = 0;
    // §5.2.2.1: a MAC may be cut, but not to less than we sent.
    if (tsig.macSize < this.key.macBytes || tsig.macSize > expected.length) return false;
    return crypto().timingSafeEqual(expected.subarray(0, tsig.macSize), tsig.mac);
  }
}

export function signQuery(wire: Buffer, key: TsigKey, nowSeconds: number): { wire: Buffer; verifier: ReplyVerifier } {
  const unsigned: Tsig = {
    algorithm: key.algorithm,
    timeSigned: nowSeconds,
    fudge: FUDGE_SECONDS,
    macSize: key.macBytes,
    mac: NO_BYTES,
    originalId: wire.readUInt16BE(0),
    error: 0,
    otherSize: 0,
    other: NO_BYTES,
  };
  const hmac = crypto().createHmac(key.hash, key.secret).update(wire).update(variables(key.name, unsigned));
  const mac = hmac.digest().subarray(0, key.macBytes);
  const writer = new Writer().bytes(changeAdditionalCount(wire, 1));
  writeRecord(writer, { ...makeRecord(key.name, 0, 'TSIG', { ...unsigned, mac }), class: CLASS.ANY });
  return { wire: writer.finish(), verifier: new ReplyVerifier(key, mac) };
}
