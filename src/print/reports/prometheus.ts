import type { Grade } from '../../check/report.ts';
import { withoutControls } from '../../codec/text.ts';
import type { Security } from '../../dnssec/security.ts';
import type { TestSuite } from './test-suite.ts';

type RunOutcome = 'succeeded' | 'failed' | 'unfinished';

const CHUNK_LENGTH = 2 ** 16;

/** Each from best to worst. */
const GRADES: Grade[] = ['pass', 'skip', 'warn', 'fail'];
const DNSSEC_STATES: Security[] = ['secure', 'insecure', 'indeterminate', 'bogus'];

const SEVERITIES: Partial<Record<Grade, string>> = { fail: 'error', warn: 'warning' };

function label(key: string, value: string): string {
  return `${key}="${withoutControls(value).replace(/["\\]/g, '\\$&')}"`;
}

function heading(name: string, help: string): string {
  return `# HELP ${name} ${help}\n# TYPE ${name} gauge\n`;
}

function single(name: string, help: string, value: number): string {
  return `${heading(name, help)}${name} ${value}\n`;
}

class Gauge {
  private readonly name: string;
  private readonly help: string;
  private readonly worst: (a: number, b: number) => number;
  private readonly series = new Map<string, number>();

  /** A series may appear only once, so of a repeated lookup `worst` picks the value to keep. */
  constructor(name: string, help: string, worst: (a: number, b: number) => number) {
    this.name = name;
    this.help = help;
    this.worst = worst;
  }

  set(labels: string, value: number): void {
    this.series.set(labels, this.worst(value, this.series.get(labels) ?? value));
  }

  *lines(): Generator<string> {
    if (this.series.size > 0) yield heading(this.name, this.help);
    for (const [labels, value] of this.series) yield `${this.name}{${labels}} ${value}\n`;
  }

  /** For values that are places in `states`: a series for each state, with 1 for the one that holds. */
  *stateLines(key: string, states: string[]): Generator<string> {
    if (this.series.size > 0) yield heading(this.name, this.help);
    for (const [labels, value] of this.series) {
      for (const state of states)
        yield `${this.name}{${labels},${key}="${state}"} ${Number(state === states[value])}\n`;
    }
  }
}

/** Grows with the number of series, however many lookups feed them. */
export class Metrics {
  private readonly replies = new Gauge('edig_reply_received', 'Whether a usable reply came.', Math.min);
  private readonly durations = new Gauge(
    'edig_lookup_duration_seconds',
    'How long the lookup took, with its retries.',
    Math.max,
  );
  private readonly expectations = new Gauge('edig_expectation_passed', 'Whether the expectation held.', Math.min);
  private readonly checks = new Gauge(
    'edig_check_result',
    'One for the result that the check had, zero for the others.',
    Math.max,
  );
  private readonly findings = new Gauge('edig_finding', 'One for each thing that +why found.', Math.max);
  private readonly findingCounts = new Gauge('edig_findings', 'How many errors or warnings +why found.', Math.max);
  private readonly dnssec = new Gauge(
    'edig_dnssec_state',
    'One for the state that the answer had, zero for the others.',
    Math.max,
  );

  add(suite: TestSuite): void {
    const { kind, cases, error, dnssec } = suite;
    const labels = [label('name', suite.name), label('type', suite.type), label('server', suite.server)].join(',');
    this.replies.set(labels, Number(error === null));
    if (dnssec) this.dnssec.set(labels, DNSSEC_STATES.indexOf(dnssec));
    if (kind === 'why') return this.addFindings(labels, suite);
    if (kind === 'lookup') this.durations.set(labels, Number(suite.seconds.toFixed(6)));
    for (const { name, grade } of cases) {
      if (kind === 'lookup') this.expectations.set(`${labels},${label('expect', name)}`, Number(grade === 'pass'));
      else this.checks.set(`${labels},${label('check', name)}`, GRADES.indexOf(grade));
    }
  }

  private addFindings(labels: string, { cases, error }: TestSuite): void {
    for (const { name, zone, grade } of cases) {
      const finding = [label('code', name), label('zone', zone ?? ''), label('severity', SEVERITIES[grade] ?? 'info')];
      this.findings.set(`${labels},${finding.join(',')}`, 1);
    }
    // A count of zero would be a clean bill for a name that was never examined.
    if (error !== null && cases.length === 0) return;
    for (const [counted, severity] of Object.entries(SEVERITIES)) {
      const count = cases.filter(({ grade }) => grade === counted).length;
      this.findingCounts.set(`${labels},${label('severity', severity)}`, count);
    }
  }

  private *lines(outcome: RunOutcome, epochMs: number): Generator<string> {
    yield single('edig_success', 'Whether the whole run exited with status 0.', Number(outcome === 'succeeded'));
    yield single(
      'edig_run_finished',
      'Zero while the run is under way, or if it was killed.',
      Number(outcome !== 'unfinished'),
    );
    yield single('edig_last_run_timestamp_seconds', 'When the run ended, or until then when it began.', epochMs / 1000);
    for (const gauge of [this.replies, this.durations, this.expectations, this.findings, this.findingCounts])
      yield* gauge.lines();
    yield* this.checks.stateLines('result', GRADES);
    yield* this.dnssec.stateLines('state', DNSSEC_STATES);
  }

  /** The text, in pieces of a size that is worth a write. */
  *chunks(outcome: RunOutcome, epochMs: number): Generator<string> {
    let text = '';
    for (const line of this.lines(outcome, epochMs)) {
      text += line;
      if (text.length < CHUNK_LENGTH) continue;
      yield text;
      text = '';
    }
    yield text;
  }
}
