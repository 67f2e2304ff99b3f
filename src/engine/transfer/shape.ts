import { isRun, type Outline, type Run } from '../../codec/direct/outline.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs, type ResourceRecord } from '../../codec/record.ts';
import type { LookupRequest } from '../request.ts';

/** Follows the SOA records of a transfer to find its end (RFC 5936 §2.2, RFC 1995 §4). */
export class TransferShape {
  isComplete = false;
  private readonly knownSerial: number | undefined;
  private newest: number | undefined;
  private records = 0;
  /** How often the newest SOA is still to come: twice where differences follow, once for a whole zone. */
  private closingsLeft = 1;

  constructor({ question, settings }: LookupRequest) {
    this.knownSerial = question.type === TYPE.IXFR ? settings.ixfrSerial : undefined;
  }

  /** Takes the next message, and gives what is wrong, if anything. */
  add({ pieces }: Outline): string | undefined {
    let problem = pieces.length === 0 ? 'a message has no records' : undefined;
    for (const piece of pieces) problem ??= this.addPiece(piece);
    // A lone SOA that is no newer than ours (RFC 1982) says that we are up to date.
    if (this.records === 1 && this.knownSerial !== undefined && this.newest !== undefined)
      this.isComplete = ((this.knownSerial - this.newest) | 0) >= 0;
    return problem;
  }

  private addPiece(piece: Run | ResourceRecord): string | undefined {
    if (this.isComplete) return 'records follow the closing SOA';
    const serial = isRun(piece) ? undefined : fieldsAs('SOA', piece)?.serial;
    const position = this.records + 1;
    this.records += isRun(piece) ? piece.count : 1;
    if (serial === undefined) return position === 1 ? 'it does not start with an SOA record' : undefined;
    if (position === 1) this.newest = serial;
    else if (serial === this.newest) this.isComplete = --this.closingsLeft === 0;
    else if (position === 2 && this.knownSerial !== undefined) this.closingsLeft = 2;
    else if (this.closingsLeft === 1) return `it starts with serial ${this.newest} and ends with ${serial}`;
    return undefined;
  }
}
