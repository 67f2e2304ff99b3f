// Telling whether two answers mean the same, and saying what one is.
import { TYPE } from '../../codec/rdata/types.ts';
import { rdataText } from '../../codec/record.ts';
import { canonicalRdata } from '../../dnssec/canonical.ts';
import { recordsOf } from '../../dnssec/record-set.ts';
import { type Step, saysNoName } from '../../dnssec/steps.ts';
import { listed } from '../wording.ts';

const LONGEST_DATA = 40;
/** Load balancers and CDNs give each asker other addresses, and keep their TTLs short for it. */
const LONGEST_STEERING_TTL = 300;

export function stepId(step: Step): string {
  const records = recordsOf(step.sets);
  return [
    saysNoName(step),
    ...records.map((record) => `${record.type} ${canonicalRdata(record).toString('hex')}`).sort(),
  ].join();
}

export function stepText(step: Step): string {
  const data = step.sets.flatMap(({ records }) => records.map((record) => rdataText(record)));
  if (data.length === 0) return saysNoName(step) ? 'NXDOMAIN' : 'no such record';
  const shown = listed(data.map((text) => (text.length > LONGEST_DATA ? `${text.slice(0, LONGEST_DATA)}...` : text)));
  return step.kind === 'alias' ? `an alias for ${shown}` : shown;
}

export function maySteer({ sets }: Step): boolean {
  // RFC 9460 §7.3: the last two carry addresses as hints.
  const steering: number[] = [TYPE.A, TYPE.AAAA, TYPE.CNAME, TYPE.HTTPS, TYPE.SVCB];
  const records = recordsOf(sets);
  return records.length > 0 && records.every(({ type, ttl }) => steering.includes(type) && ttl <= LONGEST_STEERING_TTL);
}
