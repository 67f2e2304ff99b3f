// The entry point of edigd.

import { daemonHelp, parseDaemonArguments } from '../args/daemon-options.ts';
import { describeError } from '../jobs/errors.ts';
import { endpointText } from '../net/route.ts';
import { demoZone } from '../server/demo-zone.ts';
import { hasTcp } from '../server/faults.ts';
import { startServer } from '../server/server.ts';
import { Upstream } from '../server/upstream.ts';
import { EXIT } from '../system/exit-status.ts';
import { systemWorld } from '../system/host.ts';
import { VERSION } from '../system/version.ts';

const STRONG_SECRET_BYTES = 16;

async function report(error: unknown): Promise<number> {
  const { status, message } = await describeError(error);
  process.stderr.write(`edigd: ${message}\n`);
  return status;
}

async function main(): Promise<void> {
  const settings = parseDaemonArguments(process.argv.slice(2));
  if (typeof settings === 'string') {
    process.stdout.write(settings === 'help' ? daemonHelp() : `edigd ${VERSION}\n`);
    return;
  }
  const { upstream, faults, secret } = settings;
  if (secret && secret.length < STRONG_SECRET_BYTES) {
    process.stderr.write(`edigd: warning: a secret under ${STRONG_SECRET_BYTES} bytes can be guessed from one token\n`);
  }
  const world = systemWorld();
  const server = await startServer(settings, upstream ? new Upstream(world, upstream) : demoZone, world, report);
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.once(signal, () => {
      server.close();
      process.exit(EXIT.ok);
    });
  }
  const facts = [
    `listening on ${endpointText({ address: settings.listen, port: server.port })} (${hasTcp(faults) ? 'UDP and TCP' : 'UDP'})`,
    `DNS Transport on port ${server.transportPort}`,
    upstream ? `forwarding to ${endpointText(upstream)}` : 'answering from the demo zone',
    ...faults.map((fault) => `fault ${fault}`),
  ];
  process.stdout.write(`edigd: ${facts.join(', ')}\n`);
}

// A log reader that has gone away is no reason to stop serving.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
process.on('uncaughtException', (error) => void report(error).then(process.exit));
main().catch((error: unknown) => report(error).then(process.exit));
