import type { ExpectationResult } from '../../check/expectations.ts';
import { nameToText } from '../../codec/name.ts';
import { types } from '../../codec/rdata/types.ts';
import type { Failure } from '../../engine/result.ts';
import type { Diagnosis } from '../../why/report.ts';
import { expectationCases, findingCases, type TestSuite } from '../reports/test-suite.ts';

/** The findings, and then the expectations if there are any. */
export function diagnosisSuite(
  { question, findings, security }: Diagnosis,
  error: Failure | null,
  expectations: ExpectationResult[],
  seconds: number,
): TestSuite[] {
  const common = {
    name: nameToText(question.name),
    type: types.nameOf(question.type),
    server: '',
    seconds,
    error: error?.message ?? null,
  };
  const found: TestSuite = { ...common, kind: 'why', cases: findingCases(findings), dnssec: security };
  return expectations.length > 0
    ? [found, { ...common, kind: 'lookup', cases: expectationCases(expectations) }]
    : [found];
}
