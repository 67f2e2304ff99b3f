import { type Argument, hasOption } from '../args/arguments.ts';
import { type NamedLookup, parseLine } from '../args/grammar.ts';
import type { Settings } from '../args/settings.ts';
import { InputError } from '../codec/errors.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { DEFAULT_CONFIG, type FaultName } from '../server/config.ts';
import { demoZone } from '../server/demo-zone.ts';
import { startServer } from '../server/server.ts';
import type { ExitStatus } from '../system/exit-status.ts';
import { reportError } from './run-job.ts';
import { runLookups } from './schedule.ts';
import type { Invocation } from './session.ts';

/** Large enough for fragments, so that +bufsize and the faults have something to show. */
const DEMO_UDP_SIZE = 4096;

function demoLookup(settings: Settings): NamedLookup {
  const wantsLargeAnswer = settings.paging !== null || settings.mode === 'check';
  return wantsLargeAnswer
    ? { name: 'big.example', impliedType: TYPE.TXT, settings }
    : { name: 'www.example', settings };
}

/** Starts the built-in server, and reads `args` again over `base` with that as the server. */
export async function runDemo(
  invocation: Invocation,
  faults: FaultName[],
  args: Argument[],
  base: Settings,
): Promise<ExitStatus> {
  const { host, output, line } = invocation;
  if (args.some(({ kind }) => kind === 'server') || hasOption(args, '-p')) {
    throw new InputError('--demo asks its own server, and cannot go with @server or -p');
  }
  const { family, pageCode } = line.lookups[0]?.settings ?? line.defaults;
  const listen = family === 6 ? '::1' : '127.0.0.1';
  const config = { ...DEFAULT_CONFIG, listen, port: 0, transportPort: 0, maxUdpSize: DEMO_UDP_SIZE, pageCode, faults };
  const server = await startServer(config, demoZone, host.world, (error) => void reportError(error, output));
  try {
    const demoOption = `--demo${faults.length > 0 ? `=${faults.join(',')}` : ''}`;
    const aimed = parseLine(args, { ...base, servers: [listen], port: server.port });
    return await runLookups({ ...invocation, line: aimed, demoOption }, demoLookup);
  } finally {
    server.close();
  }
}
