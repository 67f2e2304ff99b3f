// The ways in which real paths and old servers misbehave, for --fault and --demo.
import { familyOf } from '../codec/address.ts';
import { CLASSIC_UDP_SIZE } from '../codec/message.ts';
import { IP_OVERHEAD } from '../codec/paging/transport-packet.ts';
import { RCODE } from '../codec/registry.ts';
import type { Clock } from '../net/clock.ts';
import { Random } from '../net/random.ts';
import type { FaultName } from './config.ts';
import type { Handler } from './peer.ts';
import { readQuery } from './queries.ts';
import { encodeWhole, responseTo } from './response.ts';
import { emptyAnswer } from './source.ts';

/** Takes a packet on its way to a client, and calls `send` for what gets through. */
export type Path = (packet: Buffer, client: string, send: (packet: Buffer) => void) => void;

const ETHERNET_MTU = 1500;
const LOSS_RATE = 0.2;
const HELD_BACK_RATE = 0.4;
const HOLD_MS = { least: 15, spread: 20 };
const SEED = 'edigd faults';

export function hasTcp(faults: FaultName[]): boolean {
  return !faults.includes('no-tcp') && !faults.includes('proxy512');
}

export function withEdnsFaults(handler: Handler, faults: FaultName[]): Handler {
  if (!faults.includes('no-edns') && !faults.includes('drop-edns')) return handler;
  return async (wire, peer) => {
    const query = readQuery(wire);
    if (!query?.edns) return handler(wire, peer);
    if (faults.includes('drop-edns')) return [];
    return [encodeWhole({ ...responseTo(query, emptyAnswer(RCODE.FORMERR), 0), edns: null })];
  };
}

/** A DNS proxy sits on the DNS port alone; the other faults are the network's, and hit both ports. */
export function faultyPath(faults: FaultName[], clock: Clock, isDnsPort: boolean): Path {
  if (faults.length === 0) return (packet, _client, send) => send(packet);
  const random = Random.seeded(SEED);
  return (whole, client, send) => {
    const packet = isDnsPort && faults.includes('proxy512') ? whole.subarray(0, CLASSIC_UDP_SIZE) : whole;
    if (faults.includes('no-fragments') && packet.length > ETHERNET_MTU - IP_OVERHEAD[familyOf(client)]) return;
    if (faults.includes('loss') && random.fraction() < LOSS_RATE) return;
    if (faults.includes('reorder') && random.fraction() < HELD_BACK_RATE) {
      clock.setTimer(HOLD_MS.least + random.fraction() * HOLD_MS.spread, () => send(packet));
    } else send(packet);
  };
}
