import { decodeMessage } from '../../codec/decode.ts';
import { hasFlag } from '../../codec/message.ts';
import { SETUP_TYPE, toRanges } from '../../codec/paging/transport-packet.ts';
import { rcodes } from '../../codec/registry.ts';
import { withoutControls } from '../../codec/text.ts';
import type { LookupEvent, PageArrival } from '../../engine/result.ts';
import type { Palette } from '../palette.ts';
import { type Cell, type Column, table } from './table.ts';
import { paragraph } from './wrap.ts';

const COLUMNS: Column[] = [
  { title: 'ms', align: 'right' },
  { title: 'way' },
  { title: 'page' },
  { title: 'bytes' },
  { title: 'size', align: 'right' },
  { title: 'what happened', wraps: true },
];
const WIDEST_PAGE_LIST = 11;
const MAP_WIDTH = 60;

type Row = { way?: 'out' | 'in'; page?: string; bytes?: string; size?: number; what: Cell };

function pageList(pages: number[]): string {
  return toRanges(pages)
    .map(({ first, count }) => (count === 1 ? `${first}` : `${first}-${first + count - 1}`))
    .join(',');
}

function requestRow({ pages, again, initial, size }: Extract<LookupEvent, { kind: 'page-request' }>): Row {
  const list = pageList(pages);
  const page = list.length > WIDEST_PAGE_LIST ? `${pages.length} pages` : list;
  if (initial && again.length > 0)
    return { way: 'out', page, size, what: { text: 'the question again', paint: 'warning' } };
  if (initial) return { way: 'out', page, size, what: 'the question, asking for pages' };
  if (again.length === 0) return { way: 'out', page, size, what: `asked for${page === list ? '' : `: ${list}`}` };
  const which = again.length === pages.length && page === list ? '' : `: ${pageList(again)}`;
  return { way: 'out', page, size, what: { text: `asked for again${which}`, paint: 'warning' } };
}

function arrivalRow({ outcome, reason, page, range, size }: PageArrival): Row {
  const what: Record<PageArrival['outcome'], Cell> = {
    new: { text: 'new', paint: 'good' },
    duplicate: { text: reason ? `duplicate: ${reason}` : 'duplicate', paint: 'comment' },
    refused: { text: `refused: ${reason}`, paint: 'bad' },
    error: { text: `the server says: ${reason}`, paint: 'bad' },
  };
  return { way: 'in', page: page?.toString(), bytes: range?.join('-'), size, what: what[outcome] };
}

function plainRow({ kind, wire, route, size }: Extract<LookupEvent, { kind: 'sent' | 'received' }>): Row {
  const message = decodeMessage(wire);
  const role = message.question[0]?.type === SETUP_TYPE ? 'setup' : `plain ${route.protocol.toUpperCase()}`;
  if (kind === 'sent') return { way: 'out', size, what: `${role} query` };
  return {
    way: 'in',
    size,
    what: `${role} reply, ${rcodes.nameOf(message.rcode)}${hasFlag(message, 'tc') ? ', truncated' : ''}`,
  };
}

function rowFor(event: LookupEvent): Row {
  switch (event.kind) {
    case 'page-request':
      return requestRow(event);
    case 'page':
      return arrivalRow(event);
    case 'sent':
    case 'received':
      return plainRow(event);
    case 'timeout':
      return { what: { text: 'timed out', paint: 'bad' } };
    case 'network-error':
      return { what: { text: withoutControls(event.error.reason), paint: 'bad' } };
    default:
      return { what: event.message };
  }
}

/** The pages as they came, such as "0-2 4 3* (3) x". */
function arrivalMap(events: LookupEvent[]): string {
  const marks: string[] = [];
  const askedAgain = new Set<number>();
  let run: number[] = [];
  const mark = (text: string): void => {
    marks.push(pageList(run), text);
    run = [];
  };
  for (const event of events) {
    if (event.kind === 'page-request') {
      if (event.initial) askedAgain.clear();
      if (event.initial && event.again.length === 0 && marks.length + run.length > 0) mark('|');
      for (const page of event.again) askedAgain.add(page);
    } else if (event.kind === 'page') {
      const { outcome, page = 0 } = event;
      if (outcome === 'new' && !askedAgain.has(page)) run.push(page);
      else mark({ new: `${page}*`, duplicate: `(${page})`, refused: 'x', error: 'x' }[outcome]);
    }
  }
  mark('');
  return marks.filter(Boolean).join(' ').replaceAll(',', ' ');
}

function mapLines(events: LookupEvent[]): string {
  const map = arrivalMap(events);
  const legend = Object.entries({
    '*': 'N* asked for again',
    '(': '(N) duplicate',
    x: 'x refused',
    '|': '| fresh start',
  });
  const used = legend.filter(([sign]) => map.includes(sign)).map(([, meaning]) => meaning);
  const shown = map.length > MAP_WIDTH ? `${map.slice(0, map.lastIndexOf(' ', MAP_WIDTH - 4))} ...` : map;
  return `; order of arrival: ${shown || 'no page came'}\n${used.length > 0 ? paragraph(used.join(', '), ';   ') : ''}`;
}

export function pageTraceText(events: LookupEvent[], palette: Palette): string {
  const rows = events.map((event): Cell[] => {
    const { way = '', page = '', bytes = '', size, what } = rowFor(event);
    return [event.atMs.toFixed(1), way, page, bytes, size?.toString() ?? '', what];
  });
  return `${palette.heading(';; PAGE TRACE:')}\n${table(COLUMNS, rows, palette, '; ')}${mapLines(events)}\n`;
}
