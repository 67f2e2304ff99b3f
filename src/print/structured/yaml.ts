// dig's +yaml. Its exact layout is the point, which is why no YAML library writes it.
import { familyOf } from '../../codec/address.ts';
import { describeOption, OPTION, type OptionDescription } from '../../codec/edns-options.ts';
import {
  type DecodedMessage,
  describeFault,
  type Edns,
  hasFlag,
  type Question,
  RECORD_SECTIONS,
} from '../../codec/message.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { ResourceRecord } from '../../codec/record.ts';
import { EDNS_FLAG, flagNames, opcodes, rcodes, UNKNOWN_EDNS_FLAGS } from '../../codec/registry.ts';
import { hex16, withoutControls } from '../../codec/text.ts';
import type { Route } from '../../net/route.ts';
import { type DisplaySettings, SHOWS_SECTION } from '../display.ts';
import { NO_COLOUR } from '../palette.ts';
import { headerFlagNames, type MessageContext, optionValue, sectionTitles, splitSignature } from '../text/message.ts';
import { RecordPrinter } from '../text/records.ts';

/** Where and when a message travelled; a message from a file has none. */
export interface Journey {
  route: Route;
  sentAt: number;
  receivedAt?: number;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Bare as in dig, unless YAML would then read it as something other than this text. */
function scalar(text: string): string {
  return /^[\w(:][\w ()"./:,-]*$/.test(text) && !/: |:$/.test(text) ? text : quoted(text);
}

function entry(key: string, value: string | number): string {
  return value === '' ? `${key}:` : `${key}: ${value}`;
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function extendedErrorLines({ fields: { code, name, text } }: OptionDescription): string[] {
  return [`INFO-CODE: ${code}${name ? ` (${name})` : ''}`, ...(text ? [`EXTRA-TEXT: ${JSON.stringify(text)}`] : [])];
}

/** dig repeats a key for a repeated option, which is not YAML; here they become a list. */
function optionLines(label: string, values: (string | string[])[]): string[] {
  const [only = ''] = values;
  if (values.length === 1) return typeof only === 'string' ? [entry(label, only)] : [`${label}:`, ...indented(only)];
  const items = values.flatMap((value) => [value].flat().map((line, index) => `${index === 0 ? '-' : ' '} ${line}`));
  return [`${label}:`, ...indented(items)];
}

function ednsLines(edns: Edns, isResponse: boolean, context: MessageContext, pageCode: number): string[] {
  const byLabel = new Map<string, (string | string[])[]>();
  for (const option of edns.options) {
    const description = describeOption(option, { pageCode, isResponse });
    const text = optionValue(description, option.code, context);
    const label = description.label.replace(' ', '-');
    const values = byLabel.get(label) ?? [];
    values.push(
      option.code === OPTION.EDE && !description.problem ? extendedErrorLines(description) : text && scalar(text),
    );
    byLabel.set(label, values);
  }
  const unknown = edns.flags & UNKNOWN_EDNS_FLAGS;
  return [
    `version: ${edns.version}`,
    entry('flags', flagNames(edns.flags, EDNS_FLAG).join(' ')),
    ...(unknown ? [`MBZ: 0x${hex16(unknown)}`] : []),
    `udp: ${edns.udpSize}`,
    ...[...byLabel].flatMap(([label, values]) => optionLines(label, values)),
  ];
}

function messageLines(message: DecodedMessage, context: MessageContext, display: DisplaySettings): string[] {
  const { counts, edns } = message;
  const printer = new RecordPrinter(display, NO_COLOUR, true);
  const titles = sectionTitles(message);
  const [additional, signature] = splitSignature(message);
  const list = (title: string, items: string[]): string[] =>
    items.length > 0 ? [`${title}:`, ...items.map((item) => `  - ${quoted(item)}`)] : [];
  const section = (title: string, isShown: boolean, entries: (Question | ResourceRecord)[]): string[] =>
    isShown
      ? list(
          title,
          entries.map((item) => printer.compact(item)),
        )
      : [];
  const opt = edns && display.comments ? ednsLines(edns, hasFlag(message, 'qr'), context, display.pageCode) : undefined;
  return [
    `opcode: ${opcodes.nameOf(message.opcode)}`,
    `status: ${rcodes.nameOf(message.rcode)}`,
    `id: ${message.id}`,
    entry('flags', headerFlagNames(message).join(' ')),
    ...(hasFlag(message, 'z') ? ['MBZ: 0x4'] : []),
    ...(['question', ...RECORD_SECTIONS] as const).map(
      (name) => `${titles[name].replace('PREREQUISITE', 'PREREQ')}: ${counts[name]}`,
    ),
    ...(opt ? ['OPT_PSEUDOSECTION:', '  EDNS:', ...indented(indented(opt))] : []),
    ...section(`${titles.question}_SECTION`, display.showQuestion, message.question),
    ...RECORD_SECTIONS.flatMap((name) =>
      section(
        `${titles[name]}_SECTION`,
        display[SHOWS_SECTION[name]],
        name === 'additional' ? additional : message[name],
      ),
    ),
    ...section(
      `${signature?.type === TYPE.TSIG ? 'TSIG' : 'SIG0'}_PSEUDOSECTION`,
      display.showAdditional,
      signature ? [signature] : [],
    ),
    ...list('MALFORMED', message.faults.map(describeFault)),
  ];
}

function timeLines({ sentAt, receivedAt }: Journey, { microseconds }: DisplaySettings): string[] {
  const stamp = (key: string, epochMs: number): string => {
    const finer = microseconds ? `${Math.floor((epochMs % 1) * 1000)}`.padStart(3, '0') : '';
    return `${key}: !!timestamp ${new Date(epochMs).toISOString().replace('Z', `${finer}Z`)}`;
  };
  return [stamp('query_time', sentAt), ...(receivedAt === undefined ? [] : [stamp('response_time', receivedAt)])];
}

function routeLines({ address, port, protocol, source }: Route): string[] {
  const isIpv6 = familyOf(address) === 6;
  return [
    `socket_family: ${isIpv6 ? 'INET6' : 'INET'}`,
    `socket_protocol: ${protocol === 'udp' || protocol === 'quic' ? 'UDP' : 'TCP'}`,
    `response_address: "${address}"`,
    `response_port: ${port}`,
    `query_address: "${source?.address ?? (isIpv6 ? '::0' : '0.0.0.0')}"`,
    `query_port: ${source?.port ?? 0}`,
  ];
}

export function yamlMessage(
  message: DecodedMessage,
  context: MessageContext,
  display: DisplaySettings,
  journey?: Journey,
): string {
  const isResponse = hasFlag(message, 'qr');
  const isRecursive = hasFlag(message, 'rd') && (!isResponse || hasFlag(message, 'ra'));
  const body = [
    `type: ${isRecursive ? 'RECURSIVE' : 'AUTH'}_${isResponse ? 'RESPONSE' : 'QUERY'}`,
    ...(journey ? timeLines(journey, display) : []),
    `message_size: ${message.wire.length}b`,
    ...(journey ? routeLines(journey.route) : []),
    `${isResponse ? 'response' : 'query'}_message_data:`,
    ...indented(messageLines(message, context, display)),
  ];
  return `- type: MESSAGE\n  message:\n${body.map((line) => `    ${line}\n`).join('')}`;
}

export function yamlError(text: string): string {
  return `- type: DIG_ERROR\n  message: |\n    ${withoutControls(text)}\n`;
}
