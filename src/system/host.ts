import { fstatSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { World } from '../engine/engine.ts';
import { systemClock } from '../net/clock.ts';
import { Random } from '../net/random.ts';
import { systemNetwork } from '../net/system-network.ts';
import { configFromServerList, parseResolvConf, type ResolverConfig } from './files/resolv-conf.ts';
import { readOptionalTextFile } from './files/text-file.ts';
import { lazyStream } from './lazy-stream.ts';
import type { OutputStream } from './output-stream.ts';

/** All that a run takes from its process, so that tests can supply their own. */
export interface Host {
  world: World;
  env: Record<string, string | undefined>;
  platform: NodeJS.Platform;
  stdout: OutputStream;
  stdoutIsFile: boolean;
  /** Functions, because opening a stream takes time that most runs can save. */
  stderr(): OutputStream;
  stdin(): AsyncIterable<Buffer>;
  resolverConfig(): Promise<ResolverConfig>;
}

export function homeFolder({ env, platform }: Pick<Host, 'env' | 'platform'>): string | undefined {
  return (platform === 'win32' ? (env.USERPROFILE ?? env.HOME) : env.HOME) || undefined;
}

export function cacheFolder(host: Pick<Host, 'env' | 'platform'>): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = host.env;
  const home = homeFolder(host);
  // The XDG specification has a relative path ignored.
  if (XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME)) return join(XDG_CACHE_HOME, 'edig');
  if (host.platform === 'win32' && LOCALAPPDATA) return join(LOCALAPPDATA, 'edig', 'Cache');
  return home && join(home, ...(host.platform === 'darwin' ? ['Library', 'Caches'] : ['.cache']), 'edig');
}

export function systemWorld(): World {
  return { network: systemNetwork, clock: systemClock, random: new Random() };
}

export function systemHost(onStdoutError: (error: NodeJS.ErrnoException) => void): Host {
  const openStdout = (): NodeJS.WriteStream => process.stdout.on('error', onStdoutError);
  const stdoutStats = fstatSync(1);
  const mayBeTerminal = process.platform === 'win32' || stdoutStats.isCharacterDevice();
  return {
    world: systemWorld(),
    env: process.env,
    platform: process.platform,
    stdout: mayBeTerminal ? openStdout() : lazyStream(1, openStdout),
    stdoutIsFile: stdoutStats.isFile(),
    stderr: () => process.stderr,
    stdin: () => process.stdin,
    async resolverConfig() {
      if (process.platform === 'win32') return configFromServerList((await import('node:dns')).getServers());
      return parseResolvConf(readOptionalTextFile('/etc/resolv.conf') ?? '');
    },
  };
}
