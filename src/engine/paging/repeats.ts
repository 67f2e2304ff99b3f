import type { Clock } from '../../net/clock.ts';
import { type Channel, type Silence, TIMED_OUT } from '../channel.ts';

const FIRST_WAIT_MS = 250;

export interface RepeatedRequest<T> {
  /** Sends the request once more; `copy` is 0 the first time. */
  send(copy: number): void;
  /** Undefined for a packet that does not end the wait. */
  pick(packet: Buffer): T | undefined;
}

/**
 * Sends a request for which no round trip is known yet, again and again at doubling intervals, so that one lost packet
 * does not cost the whole timeout. A reply to any copy counts.
 */
export async function sendUntilHeard<T>(
  clock: Clock,
  channel: Channel,
  timeoutMs: number,
  { send, pick }: RepeatedRequest<T>,
): Promise<T | Silence> {
  const giveUpAt = clock.now() + timeoutMs;
  for (let copy = 0; ; copy++) {
    send(copy);
    // While packets asked for before this one are coming in, it may only be waiting its turn.
    for (let since = clock.now(); ; since = channel.queuedUntil) {
      const repeatAt = since + FIRST_WAIT_MS * 2 ** copy;
      const heard = await channel.receive(Math.min(repeatAt, giveUpAt), pick);
      if (heard !== TIMED_OUT || repeatAt >= giveUpAt) return heard;
      if (channel.queuedUntil <= since) break;
    }
  }
}
