import { join } from 'node:path';
import { InputError } from '../codec/errors.ts';
import { withoutControls } from '../codec/text.ts';
import { createEngine } from '../engine/engine.ts';
import { loadColours, NO_COLOUR, type Palette } from '../print/palette.ts';
import { startBatch } from './batch.ts';
import { EXIT, type ExitStatus } from './exit-status.ts';
import { chunksOf } from './files/lines.ts';
import type { ResolverConfig } from './files/resolv-conf.ts';
import { localTimeIn } from './files/time-zone.ts';
import { FileTokenStore } from './files/token-cache.ts';
import { type NamedLookup, type ParsedLine, parseLine } from './grammar.ts';
import { cacheFolder, type Host, homeFolder, type OutputStream } from './host.ts';
import { reportError, runJob } from './jobs/run-job.ts';
import type { LongRequests } from './long-options.ts';
import { nameOf } from './options/option.ts';
import { DEFAULT_PARALLEL } from './options/tasks.ts';
import { OrderedPool } from './ordered-pool.ts';
import type { Output } from './output.ts';
import { planLine, rootLookup } from './plan.ts';
import { withRcFile } from './rc-file.ts';
import { checkReportPaths, writeReports } from './reports.ts';
import { ServerFinder } from './servers.ts';
import type { Session } from './session.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';
import { Spinner } from './spinner.ts';
import { type Token, tokenize } from './tokens.ts';
import { VERSION } from './version.ts';

/** A command line, read as far as it can be before anything is sent. */
interface Invocation {
  host: Host;
  output: Output;
  words: string[];
  resolver: ResolverConfig;
  line: ParsedLine;
  /** What to ask if the line has no name. */
  nameless(settings: Settings): NamedLookup;
  demoOption?: string;
}

function hasFlag(tokens: Token[], flag: string): boolean {
  return tokens.some((token) => token.kind === 'option' && nameOf(token.option) === flag);
}

function startingSettings(
  host: Host,
  resolver: ResolverConfig,
  tokens: Token[],
  warn: (message: string) => void,
): Settings {
  const isTerminal = host.stdout.isTTY === true && !host.env.IDN_DISABLE;
  const { timeoutSeconds, attempts = DEFAULT_SETTINGS.tries } = resolver;
  const timeoutMs = timeoutSeconds ? timeoutSeconds * 1000 : DEFAULT_SETTINGS.timeoutMs;
  const settings = { ...DEFAULT_SETTINGS, idnIn: isTerminal, idnOut: isTerminal, timeoutMs, tries: attempts };
  const home = homeFolder(host);
  return home && !hasFlag(tokens, '-r') ? withRcFile(settings, home, warn) : settings;
}

function isLively({ env }: Host, { color }: Settings, stream: OutputStream): boolean {
  return stream.isTTY === true && env.TERM !== 'dumb' && (color ?? !env.NO_COLOR);
}

async function paletteFor(host: Host, settings: Settings, stream: OutputStream): Promise<Palette> {
  return (settings.color ?? isLively(host, settings, stream)) ? loadColours() : NO_COLOUR;
}

async function openSession({ host, output, resolver, line, demoOption }: Invocation): Promise<Session> {
  const { defaults } = line;
  // The reader of a pipe may draw on the same terminal, and a spinner would get in its way.
  const stderr = host.stdout.isTTY || host.stdoutIsFile() ? host.stderr() : undefined;
  const isStderrLively = stderr !== undefined && isLively(host, defaults, stderr);
  if (stderr && isStderrLively) output.spinner = new Spinner(stderr);
  // The built-in server has a new port and secret each time, so its tokens are not worth keeping.
  const cache = demoOption ? undefined : cacheFolder(host);
  return {
    engine: createEngine({ ...host.world, tokens: cache ? new FileTokenStore(join(cache, 'tokens')) : undefined }),
    resolver,
    servers: new ServerFinder(host.world.network, resolver.addresses),
    palette: await paletteFor(host, defaults, host.stdout),
    errorPalette: isStderrLively ? await loadColours() : NO_COLOUR,
    spinner: output.spinner,
    localTime: localTimeIn(host.env.TZ),
    suites: defaults.junitFile || defaults.prometheusFile ? [] : undefined,
    demoOption,
    hasManyJobs: defaults.batchFile !== null || line.lookups.length > 1,
  };
}

async function runLookups(invocation: Invocation): Promise<ExitStatus> {
  const { host, output, words, resolver, line } = invocation;
  const { defaults } = line;
  const { batchFile } = defaults;
  const lookups = line.lookups.length > 0 || batchFile !== null ? line.lookups : [invocation.nameless(defaults)];
  const jobs = planLine(line, lookups, words, resolver, false);
  const session = await openSession(invocation);
  if (session.suites) checkReportPaths(defaults);
  // A wrong server on the command line is one error, not one for each lookup.
  if (defaults.servers.length > 0) await session.servers.find(defaults);

  const parallel = defaults.source?.port ? 1 : (defaults.parallel ?? (batchFile === null ? 1 : DEFAULT_PARALLEL));
  const pool = new OrderedPool(output, parallel);
  try {
    for (const job of jobs) {
      for (let wait = pool.congestion(); wait; wait = pool.congestion()) await wait;
      pool.start((sink) => runJob(session, job, sink));
    }
    if (batchFile !== null) await startBatch(session, pool, batchFile, chunksOf(batchFile, host.stdin), defaults);
  } catch (error) {
    pool.start((sink) => reportError(error, sink));
  }
  const status = await pool.finish();
  session.engine.connections.close();
  if (session.suites) writeReports(defaults, session.suites, status === EXIT.ok, host.world.clock.wallTime());
  return status;
}

async function runAgainstDemo(
  invocation: Invocation,
  faults: NonNullable<LongRequests['demo']>,
  tokens: Token[],
  base: Settings,
): Promise<ExitStatus> {
  const { host, output, line } = invocation;
  if (tokens.some(({ kind }) => kind === 'server') || hasFlag(tokens, '-p'))
    throw new InputError('--demo asks its own server, and cannot go with @server or -p');
  const { startDemo, demoLookup } = await import('./demo.ts');
  const { family, pageCode } = line.lookups[0]?.settings ?? line.defaults;
  const address = family === 6 ? '::1' : '127.0.0.1';
  const server = await startDemo(faults, address, pageCode, host.world, (error) => void reportError(error, output));
  try {
    const demoOption = `--demo${faults.length > 0 ? `=${faults.join(',')}` : ''}`;
    const aimed = parseLine(tokens, { ...base, servers: [address], port: server.port });
    return await runLookups({ ...invocation, line: aimed, nameless: demoLookup, demoOption });
  } finally {
    server.close();
  }
}

async function runDecoding({ host, output, line }: Invocation, path: string, long: LongRequests): Promise<ExitStatus> {
  const { defaults, lookups } = line;
  const asks = lookups.length > 0 || long.demo || defaults.batchFile !== null || defaults.mode !== 'lookup';
  const judges = defaults.expectations.length > 0 || defaults.junitFile || defaults.prometheusFile;
  if (asks || judges)
    throw new InputError(
      '--decode only prints messages, and cannot go with a name, -f, --demo, +check, +expect or the like',
    );
  const { runDecode } = await import('./decode.ts');
  return runDecode(path, chunksOf(path, host.stdin), defaults, await paletteFor(host, defaults, host.stdout), output);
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
  const base = startingSettings(host, resolver, tokens, warn);
  const line = parseLine(tokens, base);
  for (const warning of line.warnings) warn(warning);

  const invocation: Invocation = { host, output, words: shown, resolver, line, nameless: rootLookup };
  if (long.decode !== undefined) return runDecoding(invocation, long.decode, long);
  return long.demo ? runAgainstDemo(invocation, long.demo, tokens, base) : runLookups(invocation);
}

/** The whole of edig, from its arguments to its exit status. Never rejects. */
export async function run(argv: string[], host: Host, output: Output): Promise<ExitStatus> {
  const status = await runCommand(argv, host, output).catch((error: unknown) => reportError(error, output));
  await output.close();
  return status;
}
