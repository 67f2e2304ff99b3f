import { isAbsolute, join } from 'node:path';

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
