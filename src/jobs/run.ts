import type { ExitStatus } from '../system/exit-status.ts';
import type { Host } from '../system/host.ts';
import type { Output } from '../system/output.ts';
import { runCommand } from './command.ts';
import { reportError } from './run-job.ts';

/** The whole of edig, from its arguments to its exit status. Never rejects. */
export async function run(argv: string[], host: Host, output: Output): Promise<ExitStatus> {
  const status = await runCommand(argv, host, output).catch((error: unknown) => reportError(error, output));
  await output.close();
  return status;
}
