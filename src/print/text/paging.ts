import { plural } from '../../codec/text.ts';
import type { LookupResult } from '../../engine/result.ts';
import type { Palette } from '../palette.ts';
import { PAGING_GIVEN_UP } from './event.ts';
import { paragraph } from './wrap.ts';

const PROTOCOL_NAMES = { page: 'EDNS Page option', transport: 'DNS Transport' };
/** These come with every loss, and the counts tell of them. */
const ROUTINE = ['lost', 'short-burst', ...PAGING_GIVEN_UP];

export function pagingSummary({ paging, events }: LookupResult, palette: Palette, withNotes: boolean): string {
  if (!paging) return '';
  const { protocol, total, pages, pageSize, roundTrips, retransmitted } = paging;
  const lines = [
    `${PROTOCOL_NAMES[protocol]}: ${total} bytes in ${plural(pages, 'page')}${pages > 1 ? ` of ${pageSize}` : ''}`,
    `${plural(roundTrips, 'round trip')}, ${plural(retransmitted, 'page')} asked for again`,
    ...events.flatMap((event) =>
      withNotes && event.kind === 'paging' && !ROUTINE.includes(event.reason) ? event.message : [],
    ),
  ];
  return `${palette.heading(';; PAGING PSEUDOSECTION:')}\n${lines.map((line) => paragraph(line, '; ', ';   ')).join('')}\n`;
}
