import { mkdirSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';

interface Environment {
  env: Record<string, string | undefined>;
  platform: NodeJS.Platform;
}

export function homeFolder({ env, platform }: Environment): string | undefined {
  return (platform === 'win32' ? (env.USERPROFILE ?? env.HOME) : env.HOME) || undefined;
}

export function cacheFolder(host: Environment): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = host.env;
  const home = homeFolder(host);
  // The XDG specification has a relative path ignored.
  if (XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME)) return join(XDG_CACHE_HOME, 'edig');
  if (host.platform === 'win32' && LOCALAPPDATA) return join(LOCALAPPDATA, 'edig', 'Cache');
  return home && join(home, ...(host.platform === 'darwin' ? ['Library', 'Caches'] : ['.cache']), 'edig');
}

/**
 * Makes what is missing of a folder. Root does not in another user's, as under sudo, since that user could then neither
 * write there nor remove it. Node's own `recursive` never returns for a path under /proc.
 */
export function makeFolder(path: string, mode: number): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && process.geteuid?.() === 0 && found.uid !== 0) throw new Error(`${path} is another user's`);
  if (found || dirname(path) === path) return;
  makeFolder(dirname(path), mode);
  try {
    mkdirSync(path, mode);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
