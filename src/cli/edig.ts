// The entry point of edig: everything that concerns the process as a whole.

import { describeError } from '../jobs/errors.ts';
import { run } from '../jobs/run.ts';
import { EXIT } from '../system/exit-status.ts';
import { fileReason } from '../system/files/errors.ts';
import { systemHost } from '../system/host.ts';
import { Output } from '../system/output.ts';

const host = systemHost(onStdoutError);
const output = new Output(host);

function quit(status: number, message?: string): never {
  output.spinner?.close();
  if (message) process.stderr.write(`edig: ${message}\n`);
  process.exit(status);
}

function onStdoutError(error: NodeJS.ErrnoException): void {
  // The reader has all that it wants, as with `| head -1`.
  if (error.code === 'EPIPE') quit(output.status);
  quit(EXIT.internal, `cannot write the output: ${fileReason(error)}`);
}

process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') quit(output.status);
  void describeError(error).then(({ message }) => quit(EXIT.internal, message));
});

void run(process.argv.slice(2), host, output).then((status) => process.exit(status));
