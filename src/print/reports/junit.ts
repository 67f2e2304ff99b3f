import { withoutControls } from '../../codec/text.ts';
import type { TestCase, TestSuite } from './test-suite.ts';

/** XML 1.0 cannot hold most control characters even as references, so they become \DDD. */
function escaped(text: string): string {
  return withoutControls(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([key, value]) => ` ${key}="${escaped(`${value}`)}"`)
    .join('');
}

function caseBody({ grade, detail, repeat }: TestCase): string {
  if (grade === 'fail') return `<failure${attributes({ message: detail })}>${escaped(repeat ?? detail)}</failure>`;
  if (grade === 'skip') return `<skipped${attributes({ message: detail })}/>`;
  return `<system-out>${grade === 'warn' ? 'warning: ' : ''}${escaped(detail)}</system-out>`;
}

/** A reply is a case of its own when it failed to come, or when nothing else was asked of it. */
function hasReplyCase({ error, cases }: TestSuite): boolean {
  return error !== null || cases.length === 0;
}

function totals(suites: TestSuite[]): Record<string, string | number> {
  const cases = suites.flatMap((suite) => suite.cases);
  return {
    tests: cases.length + suites.filter(hasReplyCase).length,
    failures: cases.filter(({ grade }) => grade === 'fail').length,
    errors: suites.filter((suite) => hasReplyCase(suite) && suite.error).length,
    skipped: cases.filter(({ grade }) => grade === 'skip').length,
    time: suites.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3),
  };
}

function suiteXml(suite: TestSuite): string {
  const title = [suite.kind, suite.name, suite.type, suite.server && `@${suite.server}`].filter(Boolean).join(' ');
  const testCase = (name: string, body: string): string =>
    `    <testcase${attributes({ classname: title, name })}>${body}</testcase>\n`;
  const reply = hasReplyCase(suite)
    ? testCase('reply', suite.error ? `<error${attributes({ message: suite.error })}/>` : '')
    : '';
  const cases = suite.cases.map((entry) =>
    testCase(entry.zone ? `${entry.name} in ${entry.zone}` : entry.name, caseBody(entry)),
  );
  return `  <testsuite${attributes({ name: title, ...totals([suite]) })}>\n${reply}${cases.join('')}  </testsuite>\n`;
}

export function junitXml(suites: TestSuite[]): string {
  const root = `<testsuites${attributes({ name: 'edig', ...totals(suites) })}>`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n${suites.map(suiteXml).join('')}</testsuites>\n`;
}
