import type { Settings } from '../args/settings.ts';
import { InputError } from '../codec/errors.ts';
import { junitXml } from '../print/reports/junit.ts';
import { Metrics } from '../print/reports/prometheus.ts';
import type { SuiteRecorder, TestSuite } from '../print/reports/test-suite.ts';
import { checkWritable, writeAtomically } from '../system/files/atomic-write.ts';
import { fileReason } from '../system/files/errors.ts';

function writing(path: string | null, action: (path: string) => void): void {
  try {
    if (path) action(path);
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${fileReason(error)}`);
  }
}

export class Reports implements SuiteRecorder {
  private readonly settings: Settings;
  private readonly suites: TestSuite[] = [];
  private readonly metrics = new Metrics();

  /** Finds a wrong path before a long run, and not after it. */
  constructor(settings: Settings) {
    const { junitFile, prometheusFile } = settings;
    if (junitFile === prometheusFile) throw new InputError('+junit and +prometheus name the same file');
    for (const file of [junitFile, prometheusFile]) writing(file, checkWritable);
    this.settings = settings;
  }

  push(...suites: TestSuite[]): void {
    if (this.settings.junitFile) this.suites.push(...suites);
    if (this.settings.prometheusFile) for (const suite of suites) this.metrics.add(suite);
  }

  write(succeeded: boolean, epochMs: number): void {
    const { junitFile, prometheusFile } = this.settings;
    writing(junitFile, (path) => writeAtomically(path, junitXml(this.suites)));
    writing(prometheusFile, (path) => writeAtomically(path, [...this.metrics.lines(succeeded, epochMs)].join('')));
  }
}
