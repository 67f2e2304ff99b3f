import type { Settings } from '../args/settings.ts';
import { InputError } from '../codec/errors.ts';
import { junitXml } from '../print/reports/junit.ts';
import { prometheusText } from '../print/reports/prometheus.ts';
import type { TestSuite } from '../print/reports/test-suite.ts';
import { checkWritable, writeAtomically } from '../system/files/atomic-write.ts';
import { fileReason } from '../system/files/errors.ts';

function writing(path: string | null, action: (path: string) => void): void {
  try {
    if (path) action(path);
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${fileReason(error)}`);
  }
}

/** Finds a wrong path before a long run, and not after it. */
export function checkReportPaths({ junitFile, prometheusFile }: Settings): void {
  if (junitFile === prometheusFile) throw new InputError('+junit and +prometheus name the same file');
  for (const file of [junitFile, prometheusFile]) writing(file, checkWritable);
}

export function writeReports(
  { junitFile, prometheusFile }: Settings,
  suites: TestSuite[],
  succeeded: boolean,
  epochMs: number,
): void {
  writing(junitFile, (path) => writeAtomically(path, junitXml(suites)));
  writing(prometheusFile, (path) => writeAtomically(path, prometheusText(suites, succeeded, epochMs)));
}
