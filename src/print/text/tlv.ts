import { describeOption } from '../../codec/edns-options.ts';
import { type DecodedMessage, hasFlag } from '../../codec/message.ts';
import type { Palette } from '../palette.ts';
import { optionValue } from './message.ts';
import { type Cell, type Column, table } from './table.ts';

const COLUMNS: Column[] = [
  { title: 'way' },
  { title: 'offset', align: 'right' },
  { title: 'code', align: 'right' },
  { title: 'name' },
  { title: 'length', align: 'right' },
  { title: 'hex', wraps: true },
  { title: 'meaning', wraps: true },
];
/** The longest header of a Page option; the page's data after it is shown by the answer itself. */
const PAGE_HEADER_BYTES = 13;

function rowsFor(message: DecodedMessage, pageCode: number): Cell[][] {
  const isResponse = hasFlag(message, 'qr');
  return (message.edns?.options ?? []).map((option) => {
    const { code, data, offset } = option;
    const description = describeOption(option, { pageCode, isResponse });
    const shown = code === pageCode ? data.subarray(0, PAGE_HEADER_BYTES) : data;
    const hex = `${shown.toString('hex').replace(/.{8}(?!$)/g, '$& ')}${shown.length < data.length ? ' ...' : ''}`;
    const meaning = description.name ? optionValue(description, code, { role: 'reply' }) : '';
    return [
      isResponse ? 'in' : 'out',
      `${offset}`,
      `${code}`,
      description.name ?? 'unknown',
      `${data.length}`,
      hex,
      meaning,
    ];
  });
}

/** Every EDNS option of these messages. An offset counts from the start of its message. */
export function tlvText(messages: DecodedMessage[], pageCode: number, palette: Palette): string {
  const rows = messages.flatMap((message) => rowsFor(message, pageCode));
  const body = rows.length > 0 ? table(COLUMNS, rows, palette, '; ') : '; none\n';
  return `${palette.heading(';; EDNS OPTIONS:')}\n${body}\n`;
}
