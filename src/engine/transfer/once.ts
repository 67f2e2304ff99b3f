import { Fingerprinter } from '../../codec/direct/fingerprints.ts';
import { outlineOf } from '../../codec/direct/outline.ts';
import { fieldsAs, type ResourceRecord } from '../../codec/record.ts';
import { plural } from '../../codec/text.ts';
import type { Failure, LookupEvent, LookupResult } from '../result.ts';
import { failed, Shelf, type TransferPart } from './part.ts';
import { ShownRecords } from './shown.ts';

/** A try is held back until it passes either of these. Until then the next one can take its place whole. */
const HOLD_BYTES = 2 ** 22;
const HOLD_MS = 500;

/** Stands between the tries of a transfer and a reader that must get each record once. */
export class OnceEach {
  private readonly show: (part: TransferPart) => Promise<void>;
  private readonly held = new Shelf();
  private heldSince = 0;
  /** What happened in tries of which nothing is shown. */
  private untold: LookupEvent[] = [];
  private serial: number | undefined;
  private memory: { shown: ShownRecords; fingerprints: Fingerprinter } | undefined;

  constructor(show: (part: TransferPart) => Promise<void>) {
    this.show = show;
  }

  /** Gives a failure if this try cannot carry on from what has been shown. */
  async take(part: TransferPart): Promise<Failure | undefined> {
    const { progress, result } = part;
    const changed = progress.messages === 1 ? this.startTry(part) : undefined;
    if (changed) return changed;
    if (!this.memory && !progress.complete) {
      if (this.held.bytes < HOLD_BYTES && result.elapsedMs - this.heldSince < HOLD_MS) return void this.held.put(part);
      this.memory = { shown: new ShownRecords(), fingerprints: new Fingerprinter() };
    }
    await this.release();
    return this.pass(part);
  }

  /** Shows what is held back, as when no try is left. */
  async release(): Promise<void> {
    for (const part of this.held.takeAll()) await this.pass(part);
  }

  withUntoldEvents<T extends LookupResult>(result: T): T {
    return this.untold.length === 0 ? result : { ...result, events: [...this.untold.splice(0), ...result.events] };
  }

  private drop({ events }: LookupResult): void {
    this.untold.push(...events.filter(({ kind }) => kind !== 'received'));
  }

  private startTry({ outline, result }: TransferPart): Failure | undefined {
    const serial = fieldsAs('SOA', outline.pieces[0] as ResourceRecord)?.serial;
    if (this.memory && serial !== this.serial) {
      this.drop(result);
      return this.cannotGoOn(`the zone went from serial ${this.serial} to ${serial}`);
    }
    for (const earlier of this.held.discard()) this.drop(earlier);
    this.memory?.shown.startAgain();
    this.serial = serial;
    this.heldSince = result.elapsedMs;
    return undefined;
  }

  private cannotGoOn(cause: string): Failure {
    const printed = plural(this.memory?.shown.count ?? 0, 'record');
    return failed(`it was cut short and tried again, but ${cause}: discard the ${printed} printed, and run it anew`);
  }

  private async pass(whole: TransferPart): Promise<Failure | undefined> {
    const part = this.withoutShown(whole);
    const { complete } = part.progress;
    const shown = this.memory?.shown;
    if (part.outline.pieces.length === 0 && !complete) this.drop(part.result);
    else if (complete && shown?.isMatched === false) return this.cannotGoOn('the records that came then were others');
    else await this.show({ ...part, result: this.withUntoldEvents(part.result) });
    return undefined;
  }

  private withoutShown(part: TransferPart): TransferPart {
    if (!this.memory) return part;
    const { shown, fingerprints } = this.memory;
    const { outline, result } = part;
    const all = fingerprints.of(outline);
    if (shown.isMatched) {
      shown.add(all);
      return part;
    }
    const isNew = Array.from(all, (fingerprint) => !(shown.strikeOff(fingerprint) || shown.isLost));
    shown.add(all.filter((_, index) => isNew[index]));
    const message = { ...outline.message, answer: outline.message.answer.filter((_, index) => isNew[index]) };
    return { ...part, result: { ...result, reply: { ...result.reply, message } }, outline: outlineOf(message) };
  }
}
