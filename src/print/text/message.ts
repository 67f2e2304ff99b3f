// One message in dig's text.
import { describeOption, OPTION, type OptionDescription } from '../../codec/edns-options.ts';
import {
  type DecodedMessage,
  describeFault,
  type Edns,
  hasFlag,
  type Message,
  RECORD_SECTIONS,
  type RecordSection,
} from '../../codec/message.ts';
import { isWithin, parseName } from '../../codec/name.ts';
import { SETUP_TYPE } from '../../codec/paging/transport-packet.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs, type ResourceRecord } from '../../codec/record.ts';
import {
  EDNS_FLAG,
  FLAG,
  flagNames,
  OPCODE,
  opcodes,
  RCODE,
  rcodes,
  UNKNOWN_EDNS_FLAGS,
} from '../../codec/registry.ts';
import { hex16 } from '../../codec/text.ts';
import type { Reply } from '../../engine/result.ts';
import { type DisplaySettings, SHOWS_SECTION } from '../display.ts';
import type { Palette } from '../palette.ts';
import { RecordPrinter } from './records.ts';

/** What is known of a message beyond its bytes. */
export type MessageContext = Partial<Pick<Reply, 'cookie' | 'sentEdns'>> & {
  role: keyof typeof OPENINGS;
  isPadded?: boolean;
};

const OPENINGS = { sent: ';; Sending:', reply: ';; Got answer:', query: ';; Query:' };

const MULTICAST_DOMAIN = parseName('local');
const SECTION_TITLES = { question: 'QUESTION', answer: 'ANSWER', authority: 'AUTHORITY', additional: 'ADDITIONAL' };
/** RFC 2136 §2 */
const UPDATE_TITLES = { ...SECTION_TITLES, question: 'ZONE', answer: 'PREREQUISITE', authority: 'UPDATE' };
/** dig's words, which scripts look for. */
const MALFORMED = ';; Warning: Message parser reports malformed message packet';
/** A hostile message can have thousands. */
const FAULTS_SHOWN = 20;

export function contextOf({ cookie, sentEdns }: Reply): MessageContext {
  return { role: 'reply', cookie, sentEdns };
}

export function sectionTitles(message: Message): typeof SECTION_TITLES {
  return message.opcode === OPCODE.UPDATE ? UPDATE_TITLES : SECTION_TITLES;
}

export function headerFlagNames(message: Message): string[] {
  return flagNames(message.flags & ~FLAG.z, FLAG);
}

export function optionValue(option: OptionDescription, code: number, { cookie, isPadded }: MessageContext): string {
  // dig prints a query before it pads it.
  if (isPadded && code === OPTION.PADDING) return '';
  const verdict = code === OPTION.COOKIE && cookie ? `(${cookie})` : '';
  return [option.text, verdict, option.problem && `(malformed: ${option.problem})`].filter(Boolean).join(' ');
}

/** Splits off a final TSIG or SIG(0), which dig shows in a pseudosection. */
export function splitSignature({ additional }: Message): [ResourceRecord[], ResourceRecord | undefined] {
  const last = additional.at(-1);
  const isSignature = last?.type === TYPE.TSIG || fieldsAs('SIG', last)?.typeCovered === 0;
  return isSignature ? [additional.slice(0, -1), last] : [additional, undefined];
}

function warnings(message: DecodedMessage, { role, sentEdns }: MessageContext): string[] {
  const lines: string[] = [];
  const { rcode } = message;
  if (role === 'reply' && hasFlag(message, 'rd') && !hasFlag(message, 'ra')) {
    lines.push(';; WARNING: recursion requested but not available');
  }
  if (sentEdns && !message.edns && (rcode === RCODE.FORMERR || rcode === RCODE.NOTIMP)) {
    lines.push('', `;; WARNING: EDNS query returned status ${rcodes.nameOf(rcode)} - retry with '+noedns'`);
  }
  if (message.unreadBytes > 0) lines.push(`;; WARNING: Message has ${message.unreadBytes} extra bytes at end`);
  return lines;
}

export class MessagePrinter {
  private readonly records: RecordPrinter;
  private readonly display: DisplaySettings;
  private readonly palette: Palette;

  constructor(display: DisplaySettings, palette: Palette) {
    this.display = display;
    this.palette = palette;
    this.records = new RecordPrinter(display, palette);
  }

  private header(message: DecodedMessage, context: MessageContext): string {
    const { comment, good, bad, warning } = this.palette;
    const { counts, rcode } = message;
    const lines = [comment(OPENINGS[context.role])];
    if (message.question.some(({ name, type }) => type !== SETUP_TYPE && isWithin(name, MULTICAST_DOMAIN))) {
      lines.push(warning(';; WARNING: .local is reserved for Multicast DNS'));
      lines.push(warning(';; You are currently testing what happens when an mDNS query is leaked to DNS'));
    }
    const status = (rcode === RCODE.NOERROR ? good : bad)(rcodes.nameOf(rcode));
    const flags =
      headerFlagNames(message)
        .map((name) => ` ${name}`)
        .join('') + (hasFlag(message, 'z') ? '; MBZ: 0x4' : '');
    const recordCounts = RECORD_SECTIONS.map((name) => `${SECTION_TITLES[name]}: ${counts[name]}`);
    lines.push(
      `;; ->>HEADER<<- opcode: ${opcodes.nameOf(message.opcode)}, status: ${status}, id: ${message.id}`,
      `;; flags:${flags}; QUERY: ${counts.question}, ${recordCounts.join(', ')}`,
      ...warnings(message, context).map((line) => warning(line)),
    );
    return `${lines.join('\n')}\n\n`;
  }

  private opt(edns: Edns, message: Message, context: MessageContext): string {
    const flags = flagNames(edns.flags, EDNS_FLAG)
      .map((name) => ` ${name}`)
      .join('');
    const unknown = edns.flags & UNKNOWN_EDNS_FLAGS;
    let text = `${this.palette.heading(';; OPT PSEUDOSECTION:')}\n`;
    text += `; EDNS: version: ${edns.version}, flags:${flags};${unknown ? ` MBZ: 0x${hex16(unknown)},` : ''} udp: ${edns.udpSize}\n`;
    const optionContext = { pageCode: this.display.pageCode, isResponse: hasFlag(message, 'qr') };
    for (const option of edns.options) {
      const description = describeOption(option, optionContext);
      const value = optionValue(description, option.code, context);
      text += `; ${description.label}:${value && ' '}${value}\n`;
    }
    return text;
  }

  private section(title: string, body: string, isShownEmpty = false): string {
    if ((body === '' && !isShownEmpty) || !this.display.comments) return body;
    return `${this.palette.heading(`;; ${title}:`)}\n${body}\n`;
  }

  private recordLines(records: ResourceRecord[]): string {
    let text = '';
    for (const record of records) text += this.records.record(record);
    return text;
  }

  message(message: DecodedMessage, context: MessageContext): string {
    const { display } = this;
    const titles = sectionTitles(message);
    let text = display.comments ? this.header(message, context) : '';
    if (display.comments && message.edns) text += this.opt(message.edns, message, context);
    if (display.showQuestion) {
      text += this.section(
        `${titles.question} SECTION`,
        message.question.map((entry) => this.records.question(entry)).join(''),
        context.role === 'sent',
      );
    }
    // A transfer's answer is decoded only if it is read.
    if (display.showAnswer) text += this.recordSection(message, 'answer', message.answer);
    return text + this.afterAnswer(message);
  }

  private recordSection(message: Message, name: RecordSection, records: ResourceRecord[]): string {
    const isShown = this.display[SHOWS_SECTION[name]] && records.length > 0;
    return isShown ? this.section(`${sectionTitles(message)[name]} SECTION`, this.recordLines(records)) : '';
  }

  afterAnswer(message: Message): string {
    const { display } = this;
    const [additional, signature] = splitSignature(message);
    let text = this.recordSection(message, 'authority', message.authority);
    text += this.recordSection(message, 'additional', additional);
    if (signature && display.showAdditional) {
      text += this.section(
        `${signature.type === TYPE.TSIG ? 'TSIG' : 'SIG0'} PSEUDOSECTION`,
        this.recordLines([signature]),
      );
    }
    return text;
  }

  faults({ faults }: DecodedMessage): string {
    const lines = faults.slice(0, FAULTS_SHOWN).map((fault) => `${MALFORMED} ${describeFault(fault)}`);
    if (faults.length > FAULTS_SHOWN) lines.push(`${MALFORMED} in ${faults.length - FAULTS_SHOWN} more places`);
    return lines.map((line) => `${this.palette.bad(line)}\n`).join('');
  }
}
