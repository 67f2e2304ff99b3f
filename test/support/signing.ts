// A TSIG signer written from RFC 8945 apart from the one under test.
import { createHmac } from 'node:crypto';
import { hex, u16 } from './bytes.ts';

export const SECRET = Buffer.from('0123456789abcdef0123456789abcdef');
export const KEY_OPTION = `hmac-sha256:key:${SECRET.toString('base64')}`;
const NAME = "03'key'00";
const ALGORITHM = "0b'hmac-sha256'00";

/** `previous` is the MAC to chain from; `unsigned` are the messages since it; `isLater` signs the timers alone. */
export function sign(wire, seconds, { previous, unsigned = [], isLater = false, secret = SECRET } = {}) {
  const timers = `${seconds.toString(16).padStart(12, '0')} 012c`;
  const trailer = hex(isLater ? timers : `${NAME} 00ff 00000000 ${ALGORITHM} ${timers} 0000 0000`);
  const chain = previous ? [hex(u16(previous.length)), previous] : [];
  const mac = createHmac('sha256', secret)
    .update(Buffer.concat([...chain, ...unsigned, wire, trailer]))
    .digest();
  const rdata = hex(`${ALGORITHM} ${timers} 0020 ${mac.toString('hex')} ${wire.toString('hex', 0, 2)} 0000 0000`);
  const signed = Buffer.concat([wire, hex(`${NAME} 00fa 00ff 00000000 ${u16(rdata.length)}`), rdata]);
  signed[11]++;
  return { wire: signed, mac };
}

export const macOf = (signedQuery) => signedQuery.subarray(-38, -6);
