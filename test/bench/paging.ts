import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lacks } from '../support/tools.ts';

/** The work is done in a network namespace, which takes root or a system that allows user namespaces. */
export async function paging() {
  if (lacks('unshare', 'ip', 'perl')) throw new Error('the paging benchmark needs unshare, ip and perl');
  const inside = [process.execPath, 'scripts/run-typescript.mjs', 'test/bench/paging-paths.ts'];
  const asRoot = process.getuid() === 0 ? [] : ['--map-root-user'];
  const [status] = await once(spawn('unshare', [...asRoot, '--net', ...inside], { stdio: 'inherit' }), 'close');
  if (status !== 0) throw new Error(`the paging benchmark ended with status ${status}`);
}
