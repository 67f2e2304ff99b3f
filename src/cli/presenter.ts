import { type ExpectationResult, evaluate } from '../check/expectations.ts';
import { decodeMessage } from '../codec/decode.ts';
import { type DecodedMessage, questionLabel } from '../codec/message.ts';
import { type JsonObject, plural, withoutControls } from '../codec/text.ts';
import type { LookupEvent, LookupResult, Reply } from '../engine/result.ts';
import type { TransferProgress } from '../engine/transfer.ts';
import { hintFor, remarkOn } from '../print/event-text.ts';
import { jsonLine, lookupJson } from '../print/json.ts';
import { receivedText, shortText, statsText } from '../print/lookup-text.ts';
import { contextOf, MessagePrinter } from '../print/message-text.ts';
import { pagingSummary } from '../print/paging-text.ts';
import type { Palette } from '../print/palette.ts';
import { rfc8427Json } from '../print/rfc8427.ts';
import { lookupSuite } from '../print/test-suite.ts';
import { yamlError, yamlMessage } from '../print/yaml.ts';
import { EXIT, type ExitStatus } from './exit-status.ts';
import type { Sink } from './output.ts';
import type { Job } from './plan.ts';
import type { Session } from './session.ts';
import type { Settings } from './settings.ts';

export type Format = 'text' | 'short' | 'yaml' | 'json';

export interface Extras {
  /** More keys for the JSON object. */
  json?: JsonObject;
  /** For a message of a transfer, the totals so far. */
  transfer?: TransferProgress;
  /** The tables of +tlv and +pagetrace. */
  tables?: string;
  /** A step on the way, of which nothing is expected. */
  isInterim?: boolean;
  /** The job prints its own text, and leaves only JSON and YAML to the presenter. */
  isTextShown?: boolean;
}

const NO_SERVERS = 'no servers could be reached';
const NETWORK_FAILURES = ['timeout', 'connection-refused', 'unreachable', 'network'];

const printers = new WeakMap<Settings, MessagePrinter>();

export function printerFor(settings: Settings, palette: Palette): MessagePrinter {
  const known = printers.get(settings);
  if (known) return known;
  const printer = new MessagePrinter(settings, palette);
  printers.set(settings, printer);
  return printer;
}

export function formatOf({ json, yaml, short }: Settings): Format {
  if (json) return 'json';
  if (yaml) return 'yaml';
  return short ? 'short' : 'text';
}

/** Sends one job's events and results to the right printer and stream. */
export class Presenter {
  readonly format: Format;
  private readonly session: Session;
  private readonly job: Job;
  private readonly settings: Settings;
  private readonly sink: Sink;
  private readonly banner: string;
  private isBannerDue = true;
  private pagesReceived = 0;

  constructor(session: Session, job: Job, sink: Sink, banner: string) {
    this.session = session;
    this.job = job;
    this.settings = job.settings;
    this.sink = sink;
    this.format = formatOf(job.settings);
    this.banner = this.format === 'text' ? banner : '';
  }

  /** Prints to stdout. As in dig, the banner waits for the first message, so that warnings may come before it. */
  print(text: string): void {
    this.sink.out(this.isBannerDue ? this.banner + text : text);
    this.isBannerDue = false;
  }

  /** dig starts each step of +showsearch with the banner. */
  repeatBanner(): void {
    this.isBannerDue = true;
  }

  complain(message: string): void {
    const subject = this.session.hasManyJobs ? `${questionLabel(this.job.question)}: ` : '';
    this.sink.err(`${this.session.errorPalette.bad('edig:')} ${subject}${withoutControls(message)}\n`);
  }

  /** dig's text has its diagnostics on stdout. The other formats keep stdout for data. */
  private remark(text: string, isAside = false): void {
    const { palette, errorPalette } = this.session;
    if (this.format === 'text' && !isAside) this.sink.out(`${palette.warning(`;; ${text}`)}\n`);
    else this.sink.err(`${errorPalette.warning(`;; ${text}`)}\n`);
  }

  readonly onEvent = (event: LookupEvent): void => {
    const { settings, session } = this;
    if (event.kind === 'page-request' && event.initial) this.pagesReceived = 0;
    if (event.kind === 'page' && event.outcome === 'new') {
      session.spinner?.setText(`${questionLabel(this.job.question)}: ${plural(++this.pagesReceived, 'page')} received`);
    }
    if (settings.showQuery && (event.kind === 'sent' || (event.kind === 'page-request' && event.initial)))
      this.showQuery(event);
    if (
      settings.showBadCookie &&
      event.kind === 'retry' &&
      event.reason === 'badcookie' &&
      event.reply &&
      this.format !== 'json'
    ) {
      this.showReply(event.reply, '');
    }
    const remark = remarkOn(event, this.job.name);
    if (remark && (remark.kind !== 'comment' || (settings.comments && this.format === 'text')))
      this.remark(remark.text, remark.kind === 'aside');
  };

  private showQuery(event: Extract<LookupEvent, { kind: 'sent' | 'page-request' }>): void {
    const { settings, session, format } = this;
    if (!event.wire) return;
    const query = decodeMessage(event.wire);
    const context = { role: 'sent', isPadded: settings.paddingBlock > 0 } as const;
    const journey = event.kind === 'sent' ? { route: event.route, sentAt: session.engine.clock.wallTime() } : undefined;
    if (format === 'yaml') this.print(yamlMessage(query, context, settings, journey));
    if (format === 'text') this.print(printerFor(settings, session.palette).message(query, context));
    if (format === 'text' && settings.stats)
      this.print(`${session.palette.comment(`;; QUERY SIZE: ${query.wire.length}`)}\n\n`);
  }

  /** With +onesoa, a transfer's closing SOA is left out. */
  private shownPart(message: DecodedMessage, transfer: TransferProgress | undefined): DecodedMessage {
    return this.settings.oneSoa && this.format !== 'short' && transfer?.complete && transfer.records > 1
      ? { ...message, answer: message.answer.slice(0, -1) }
      : message;
  }

  private showReply(reply: Reply, pseudosections: string, transfer?: TransferProgress): void {
    const { settings, session } = this;
    const printer = printerFor(settings, session.palette);
    const message = this.shownPart(reply.message, transfer);
    if (this.format === 'short')
      return this.print(settings.showAnswer ? shortText(message.answer, printer.records, settings, reply) : '');
    const now = session.engine.clock.wallTime();
    if (this.format === 'yaml') {
      return this.print(
        yamlMessage(message, contextOf(reply), settings, {
          route: reply.route,
          sentAt: now - reply.roundTripMs,
          receivedAt: now,
        }),
      );
    }
    this.print(printer.message(message, contextOf(reply)) + printer.faults(message) + pseudosections);
    if (transfer && !transfer.complete) return;
    if (settings.stats)
      this.print(`${session.palette.comment(statsText(reply, settings, session.localTime(now), transfer))}\n`);
    else if (settings.identify) this.print(`${session.palette.comment(receivedText(reply, settings))}\n`);
  }

  private showText(result: LookupResult, { tables = '', transfer, isTextShown }: Extras): void {
    const { settings, format } = this;
    const { reply, error } = result;
    const isText = format === 'text';
    const summary = isText && settings.comments ? pagingSummary(result, this.session.palette, !settings.pageTrace) : '';
    // Without its warning beside it, data that failed its signature would pass for good.
    const isWithheld =
      error !== null && (transfer !== undefined || (error.code === 'tsig' && !(isText && settings.comments)));
    if (reply && !isWithheld && !(isTextShown && format !== 'yaml'))
      this.showReply(reply, isText ? summary + tables : '', transfer);
    else if (isText) this.print(tables);
    if (!isText && tables) this.sink.err(tables);
    if (!error || format === 'short') return;
    const isUnreachable = NETWORK_FAILURES.includes(error.code);
    if (format === 'yaml') this.print(yamlError(isUnreachable ? NO_SERVERS : error.message));
    else if (isUnreachable && !isTextShown) this.print(`;; ${NO_SERVERS}\n`);
    else if (transfer) this.print('; Transfer failed.\n');
    else if (error.code === 'tsig') this.print(';; WARNING -- Some TSIG could not be validated\n');
  }

  private showJson(result: LookupResult, extras: Extras, expectations: ExpectationResult[]): void {
    const { reply, request, error, startedAt } = result;
    const object =
      this.settings.json === 'rfc8427'
        ? rfc8427Json(reply?.message ?? request.question, error, startedAt)
        : lookupJson(result);
    const judged = expectations.length > 0 ? expectations.map((entry) => ({ ...entry })) : undefined;
    this.print(jsonLine({ ...object, ...extras.json, expectations: judged }));
  }

  /** Prints a result, judges it, and gives the exit status that it earns. */
  conclude(result: LookupResult, extras: Extras = {}): ExitStatus {
    const { error } = result;
    const expectations = extras.isInterim ? [] : evaluate(this.settings.expectations, result);
    if (!extras.isInterim) this.session.suites?.push(lookupSuite(result, expectations));
    if (this.format === 'json') this.showJson(result, extras, expectations);
    else this.showText(result, extras);

    const hint = hintFor(result);
    if (error) this.complain(hint ? `${error.message}; ${hint}` : error.message);
    else if (hint) this.complain(hint);
    if (error) return EXIT.noReply;
    const unmet = expectations.filter(({ passed }) => !passed);
    const from = this.settings.mode === 'lookup' ? '' : ` from ${result.route?.address}`;
    for (const { expect, actual } of unmet) this.complain(`expected ${expect}, saw ${actual}${from}`);
    return unmet.length > 0 ? EXIT.unmet : EXIT.ok;
  }
}
