import type { Grade } from '../../check/report.ts';
import { withoutControls } from '../../codec/text.ts';
import type { TestSuite } from './test-suite.ts';

type Sample = [labels: Record<string, string>, value: number];

const GRADES: Grade[] = ['pass', 'warn', 'fail', 'skip'];

function labelsText(labels: Record<string, string>): string {
  const pairs = Object.entries(labels).map(
    ([key, value]) => `${key}="${withoutControls(value).replace(/["\\]/g, '\\$&')}"`,
  );
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}

/** A series may appear only once, so of a repeated lookup `worst` picks the value to keep. */
function gauge(name: string, help: string, samples: Sample[], worst: (a: number, b: number) => number): string {
  const series = new Map<string, number>();
  for (const [labels, value] of samples) {
    const key = labelsText(labels);
    series.set(key, worst(value, series.get(key) ?? value));
  }
  const lines = [...series].map(([labels, value]) => `${name}${labels} ${value}\n`);
  return lines.length > 0 ? `# HELP ${name} ${help}\n# TYPE ${name} gauge\n${lines.join('')}` : '';
}

function labelsOf({ name, type, server }: TestSuite): Record<string, string> {
  return { name, type, server };
}

export function prometheusText(suites: TestSuite[], succeeded: boolean, epochMs: number): string {
  const lookups = suites.filter(({ kind }) => kind === 'lookup');
  const replies = suites.map((suite): Sample => [labelsOf(suite), Number(suite.error === null)]);
  const durations = lookups.map((suite): Sample => [labelsOf(suite), Number(suite.seconds.toFixed(6))]);
  const expectations = lookups.flatMap((suite) =>
    suite.cases.map(({ name, grade }): Sample => [{ ...labelsOf(suite), expect: name }, Number(grade === 'pass')]),
  );
  const checks = suites
    .filter(({ kind }) => kind === 'check')
    .flatMap((suite) =>
      suite.cases.flatMap(({ name, grade }) =>
        GRADES.map((result): Sample => [{ ...labelsOf(suite), check: name, result }, Number(grade === result)]),
      ),
    );
  return [
    gauge('edig_success', 'Whether the whole run exited with status 0.', [[{}, Number(succeeded)]], Math.min),
    gauge('edig_last_run_timestamp_seconds', 'When the run ended.', [[{}, epochMs / 1000]], Math.max),
    gauge('edig_reply_received', 'Whether a usable reply came.', replies, Math.min),
    gauge('edig_lookup_duration_seconds', 'How long the lookup took, with its retries.', durations, Math.max),
    gauge('edig_expectation_passed', 'Whether the expectation held.', expectations, Math.min),
    gauge('edig_check_result', 'One for the result that the check had, zero for the others.', checks, Math.max),
  ].join('');
}
