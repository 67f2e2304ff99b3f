import type { Name } from '../codec/name.ts';
import type { ResourceRecord } from '../codec/record.ts';
import type { SetName } from '../dnssec/record-set.ts';
import { recordsOf } from '../dnssec/record-set.ts';
import type { Security } from '../dnssec/security.ts';
import type { Failure } from '../engine/result.ts';
import type { ChangeReport } from './change/terms.ts';
import type { Finding } from './finding.ts';
import type { HostSettings } from './host-transcript.ts';
import type { KeyReport } from './keys/terms.ts';
import type { Manner } from './manners.ts';
import type { Service } from './rules/services/report.ts';
import type { JudgedStep, ZoneTrust } from './trust.ts';

export interface ServerReport {
  address: string;
  names: Name[];
  /** `skipped` where this machine cannot use the address's family, or a limit left it out. */
  status: 'ok' | 'faulty' | 'skipped';
  serial?: number;
  /** The least that it took over UDP. Undefined if it never replied. */
  roundTripMs?: number;
}

export interface ZoneReport extends ZoneTrust {
  servers: ServerReport[];
  /** When the first of the sets that were seen is left with no signature, in seconds since 1970. */
  signaturesExpireAt?: number;
}

export interface ResolverReport {
  address: string;
  port: number;
  /** The address, with the port if that tells it from another. */
  label: string;
  /** Its place in the transcript, and the way of asking that `status` and `answer` come from. */
  place: number;
  manner: Manner;
  /** Null for silence. */
  status: string | null;
  answer: ResourceRecord[];
  /** That in a few words. */
  gives: string;
  validates: boolean | null;
  /** It gives what the zones do, or fails because of them. */
  agrees: boolean;
  /** Of its finding, if it has one. */
  kind: string | undefined;
  /** It leaves programs without the answer that the zones have. */
  isFailing: boolean;
}

export interface HostReport extends Pick<HostSettings, 'asked' | 'stub' | 'scoped'> {
  /** Null unless the question is for A or AAAA. */
  addresses: string[] | null;
  source: 'hosts' | 'dns' | 'other';
  /** The system's own lookup was run. Otherwise its result is worked out from the files and the resolvers' replies. */
  isObserved: boolean;
  /** What bears on lookups on this system, and was not looked at. */
  unread: string[];
}

export interface FileSummary {
  file: string;
  origin: string;
  serial: number | null;
  records: number;
  signed: boolean;
}

/** What +why concludes. */
export interface Diagnosis {
  question: SetName;
  security: Security;
  /** Why it is not secure. */
  reason: string | null;
  /** The gravest first, and of those the root cause. */
  findings: Finding[];
  /** Parents before their children. */
  zones: ZoneReport[];
  steps: JudgedStep[];
  /** The zones that hold the names, as opposed to those above them. */
  holders: Name[];
  verdict: string;
  /** What was followed for the service that the question is about. */
  service?: Service;
  resolvers?: ResolverReport[];
  host?: HostReport;
  zoneFile?: FileSummary;
  change?: ChangeReport;
  keys?: KeyReport;
  /** Set if nothing is known of the name. */
  failure?: Failure;
}

/** The aliases and the data, as the zones' own servers gave them, whether or not they can be trusted. */
export function answerOf({ steps }: Diagnosis): ResourceRecord[] {
  return steps.flatMap(({ step }) => recordsOf([...step.sets, ...(step.madeAlias ? [step.madeAlias] : [])]));
}
