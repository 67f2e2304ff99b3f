import {
  appendFileSync,
  chmodSync,
  cpSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { reply } from '../support/bytes.ts';
import { execute, scratch } from '../support/cli.ts';
import { listen } from '../support/sockets.ts';

const server = await listen({ udp: (wire, send) => send(reply(wire)) });
afterAll(server.close);

function install(files) {
  const root = scratch(files);
  for (const folder of ['bin', 'dist']) cpSync(folder, `${root}/${folder}`, { recursive: true });
  const env = { XDG_CACHE_HOME: scratch() };
  const folder = files ? `${env.XDG_CACHE_HOME}/edig/code` : `${root}/node_modules/.cache/edig`;
  const path = `${folder}/${process.version}-${process.platform}-${process.arch}`;

  /** Looks a name up, and gives the cache's inode, which changes only when the cache is made anew. */
  async function lookUp(node = process.execPath) {
    const line = `${root}/bin/edig.js ${server.at} a.test +short +timeout=600`;
    expect(await execute(node, line, { env })).toMatchObject({ status: 0, stdout: '192.0.2.1\n', stderr: '' });
    return statSync(path).ino;
  }
  return { root, folder, path, lookUp };
}

describe.skipIf(process.platform === 'win32' || process.env.EDIG_EXECUTABLE)('the code cache', () => {
  test('is made by first runs side by side, and then used as it is', async () => {
    const { folder, lookUp } = install();
    await Promise.all([lookUp(), lookUp(), lookUp(), lookUp()]);
    expect(await lookUp()).toBe(await lookUp());
    expect(readdirSync(folder)).toHaveLength(1);
  });

  test("is kept in the user's cache if the package has no room for it", async () => {
    const { lookUp } = install({ node_modules: 'not a folder' });
    expect(await lookUp()).toBe(await lookUp());
  });

  test.each([
    ['damaged', ({ path }) => writeFileSync(path, readFileSync(path).fill(0xff, 5000, 50_000))],
    ['cut short', ({ path }) => writeFileSync(path, readFileSync(path).subarray(0, 50_000))],
    ['open to other users', ({ path }) => chmodSync(path, 0o666)],
    ['of an older bundle', ({ root }) => appendFileSync(`${root}/dist/edig.js`, '\n')],
    ['of another bundle of the same size', ({ root }) => utimesSync(`${root}/dist/edig.js`, 1, 1)],
  ])('is made anew when it is %s', async (_, spoil) => {
    const installed = install();
    const before = await installed.lookUp();
    spoil(installed);
    expect(await installed.lookUp()).not.toBe(before);
  });

  test('is not used by another binary of the same version', async () => {
    const { root, lookUp } = install();
    cpSync(process.execPath, `${root}/node`);
    expect(await lookUp(`${root}/node`)).not.toBe(await lookUp());
  });
});
