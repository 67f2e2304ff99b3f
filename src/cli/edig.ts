// The entry point of edig: everything that concerns the process as a whole.

import { run } from '../jobs/run.ts';
import { reportError } from '../jobs/run-job.ts';
import { EXIT } from '../system/exit-status.ts';
import { systemHost } from '../system/host.ts';
import { Output } from '../system/output.ts';
import { dieOf } from '../system/signals.ts';

const host = systemHost();
const output = new Output(host);

function fail(error: unknown): void {
  void reportError(error, output).then(() => output.stop({ status: EXIT.internal, reason: `${error}` }));
}

// Until the run ends, Node's own exit means that it waits for something that will never come.
process.exitCode = EXIT.internal;
process.once('beforeExit', () => fail(new Error('nothing is left to wait for')));
process.on('uncaughtException', fail);

void run(process.argv.slice(2), host, output).then(({ status, signal }) =>
  signal ? dieOf(signal) : process.exit(status),
);
