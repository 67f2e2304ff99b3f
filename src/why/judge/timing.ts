import { joinedMap } from '../../codec/lists.ts';
import { isReply } from '../facts.ts';
import type { Exchange, Inquiry } from '../transcript.ts';

/** The exchanges that are like a resolver's first try. */
export function overUdp(inquiries: Inquiry[]): Exchange[] {
  return joinedMap(inquiries, ({ exchanges }) => exchanges.filter(({ way }) => way === 'udp'));
}

export function leastRoundTrip(inquiries: Inquiry[]): number | undefined {
  let least: number | undefined;
  for (const { exchanges } of inquiries)
    for (const { way, outcome, ms } of exchanges)
      if (way === 'udp' && isReply(outcome)) least = Math.min(least ?? ms, ms);
  return least;
}
