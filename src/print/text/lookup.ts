// The lines of dig's text that stand around a message.
import { types } from '../../codec/rdata/types.ts';
import type { ResourceRecord } from '../../codec/record.ts';
import { plural, withoutControls } from '../../codec/text.ts';
import type { Reply } from '../../engine/result.ts';
import type { TransferProgress } from '../../engine/transfer.ts';
import { endpointText, type ProxySettings, type Route } from '../../net/route.ts';
import type { DisplaySettings } from '../display.ts';
import type { RecordPrinter } from './records.ts';

export interface Banner {
  version: string;
  words: string[];
  /** How many addresses the server named before the first name has; 0 if none was named. */
  serversFound: number;
  short: boolean;
  /** Later lines of a batch get the first line alone. */
  isBrief: boolean;
}

/** A moment, with the local zone's name and its distance east of UTC. */
export interface LocalTime {
  epochMs: number;
  offsetMinutes: number;
  zone: string;
}

const WEEKDAYS = 'Sun Mon Tue Wed Thu Fri Sat'.split(' ');
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

export function bannerText({ version, words, serversFound, short, isBrief }: Banner): string {
  const title = `; <<>> edig ${version} <<>>${words.map((word) => ` ${withoutControls(word)}`).join('')}\n`;
  if (isBrief) return title;
  const found = serversFound > 0 ? `; (${plural(serversFound, 'server')} found)\n` : '';
  return `\n${title}${found};; global options:${short ? ' +short' : ''} +cmd\n`;
}

export function serverText(route: Route): string {
  return `${endpointText(route)}(${withoutControls(route.host)})`;
}

/** Date's own text methods would first load the time zone data. */
function whenText({ epochMs, offsetMinutes, zone }: LocalTime): string {
  const date = new Date(epochMs + offsetMinutes * 60_000);
  const [day, ...time] = [date.getUTCDate(), date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()].map(
    (part) => `${part}`.padStart(2, '0'),
  );
  return `${WEEKDAYS[date.getUTCDay()]} ${MONTHS[date.getUTCMonth()]} ${day} ${time.join(':')} ${zone} ${date.getUTCFullYear()}`;
}

function elapsed({ roundTripMs }: Reply, { microseconds }: DisplaySettings): string {
  return microseconds ? `${Math.floor(roundTripMs * 1000)} us` : `${Math.floor(roundTripMs)} ms`;
}

function proxyLine({ ends }: ProxySettings): string {
  const text = ends ? `source: ${endpointText(ends.source)}, destination: ${endpointText(ends.destination)}` : 'LOCAL';
  return `;; CLIENT PROXY HEADER: ${text}\n`;
}

export function statsText(reply: Reply, display: DisplaySettings, now: LocalTime, transfer?: TransferProgress): string {
  const { protocol, route } = reply;
  const method = protocol.startsWith('http') && route.http?.method === 'GET' ? '-GET' : '';
  const size = transfer
    ? `XFR size: ${transfer.records} records (messages ${transfer.messages}, bytes ${transfer.bytes})`
    : `MSG SIZE  rcvd: ${reply.message.wire.length}`;
  return (
    `;; Query time: ${elapsed(reply, display)}ec\n` +
    `;; SERVER: ${serverText(route)} (${protocol.toUpperCase()}${method})\n` +
    (route.proxy ? proxyLine(route.proxy) : '') +
    `;; WHEN: ${whenText(now)}\n` +
    `;; ${size}\n`
  );
}

/** What +identify shows in place of the statistics. */
export function receivedText(reply: Reply, display: DisplaySettings): string {
  return `;; Received ${reply.message.wire.length} bytes from ${serverText(reply.route)} in ${elapsed(reply, display)}\n`;
}

export function shortText(
  records: ResourceRecord[],
  printer: RecordPrinter,
  display: DisplaySettings,
  reply?: Reply,
): string {
  const origin = reply && display.identify ? ` from server ${reply.route.address} in ${elapsed(reply, display)}.` : '';
  let text = '';
  for (const record of records)
    text += `${display.shortWithType ? `${types.nameOf(record.type)} ` : ''}${printer.data(record)}${origin}\n`;
  return text;
}
