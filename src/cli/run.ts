import { InputError } from '../codec/errors.ts';
import { withoutControls } from '../codec/text.ts';
import { EXIT, type ExitStatus } from './exit-status.ts';
import type { ResolverConfig } from './files/resolv-conf.ts';
import { parseLine } from './grammar.ts';
import { type Host, homeFolder } from './host.ts';
import { reportError } from './jobs/run-job.ts';
import type { LongRequests } from './long-options.ts';
import { runLookups } from './lookups.ts';
import type { Output } from './output.ts';
import { rootLookup } from './plan.ts';
import { withRcFile } from './rc-file.ts';
import type { Invocation } from './session.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';
import { hasOption, tokenize } from './tokens.ts';
import { VERSION } from './version.ts';

/** The defaults, as the terminal and resolv.conf change them. */
function systemSettings(host: Host, { timeoutSeconds, attempts = DEFAULT_SETTINGS.tries }: ResolverConfig): Settings {
  const convertsIdn = host.stdout.isTTY === true && !host.env.IDN_DISABLE;
  const timeoutMs = timeoutSeconds ? timeoutSeconds * 1000 : DEFAULT_SETTINGS.timeoutMs;
  return { ...DEFAULT_SETTINGS, idnIn: convertsIdn, idnOut: convertsIdn, timeoutMs, tries: attempts };
}

async function runCommand(argv: string[], host: Host, output: Output): Promise<ExitStatus> {
  const { tokens, longWords, shown } = tokenize(argv);
  const long: LongRequests =
    longWords.length > 0 ? (await import('./long-options.ts')).parseLongOptions(longWords) : {};
  if (long.help || long.version) {
    output.out(long.help ? (await import('./help.ts')).helpText() : `edig ${VERSION}\n`);
    return EXIT.ok;
  }
  const warn = (message: string): void => output.err(`;; Warning, ${withoutControls(message)}\n`);
  const resolver = await host.resolverConfig();
  const system = systemSettings(host, resolver);
  const home = homeFolder(host);
  const base = home && !hasOption(tokens, '-r') ? withRcFile(system, home, warn) : system;
  const line = parseLine(tokens, base);
  for (const warning of line.warnings) warn(warning);

  const invocation: Invocation = { host, output, words: shown, resolver, line };
  if (long.demo && long.decode !== undefined) throw new InputError('--demo cannot go with --decode');
  if (long.demo) return (await import('./demo.ts')).runDemo(invocation, long.demo, tokens, base);
  if (long.decode !== undefined) return (await import('./decode.ts')).runDecode(invocation, long.decode);
  return runLookups(invocation, rootLookup);
}

/** The whole of edig, from its arguments to its exit status. Never rejects. */
export async function run(argv: string[], host: Host, output: Output): Promise<ExitStatus> {
  const status = await runCommand(argv, host, output).catch((error: unknown) => reportError(error, output));
  await output.close();
  return status;
}
