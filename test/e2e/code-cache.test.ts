import {
  appendFileSync,
  chmodSync,
  chownSync,
  cpSync,
  mkdirSync,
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

const server = await listen({ udp: (wire, send) => send(reply(wire)), tcp: (wire) => [reply(wire)] });
const NO_ROOM = { node_modules: 'not a folder' };
afterAll(server.close);

function install(files, cache = scratch()) {
  const root = scratch(files);
  for (const folder of ['bin', 'dist']) cpSync(folder, `${root}/${folder}`, { recursive: true });
  const env = { XDG_CACHE_HOME: cache };
  const build = `node-${process.version}-${process.platform}-${process.arch}`;
  const folder = files ? `${cache}/edig/code/${build}` : `${root}/node_modules/.cache/edig/${build}`;
  const path = `${folder}/edig.js`;

  async function run(words = 'a.test', { node = process.execPath, input } = {}) {
    const line = `${root}/bin/edig.js ${server.at} ${words} +short +timeout=600`;
    const stdout = expect.stringMatching(/^(192\.0\.2\.1\n)+$/);
    expect(await execute(node, line, { env, input })).toMatchObject({ status: 0, stdout, stderr: '' });
  }

  /** Looks a name up, and gives the cache's inode, which changes only when the cache is made anew. */
  async function lookUp(node) {
    await run('a.test', { node });
    return statSync(path).ino;
  }
  return { root, folder, path, run, lookUp };
}

describe.skipIf(process.platform === 'win32' || process.env.EDIG_EXECUTABLE)('the code cache', () => {
  test('is made by first runs side by side, and then used as it is', async () => {
    const { folder, lookUp } = install();
    await Promise.all([lookUp(), lookUp(), lookUp(), lookUp()]);
    expect(await lookUp()).toBe(await lookUp());
    expect(readdirSync(folder)).toHaveLength(1);
  });

  test("is kept in the user's cache if the package has no room for it", async () => {
    const cache = `${scratch()}/new`;
    const { lookUp } = install(NO_ROOM, cache);
    expect(await lookUp()).toBe(await lookUp());
    expect(statSync(cache).mode & 0o777).toBe(0o700);
  });

  test.skipIf(process.geteuid?.() !== 0)("is not left by root in another user's home", async () => {
    const home = scratch();
    chownSync(home, 1000, 1000);
    await install(NO_ROOM, `${home}/.cache`).run();
    expect(readdirSync(home)).toEqual([]);
  });

  test('is done without where no folder can be made', () => install(NO_ROOM, '/proc/none/cache').run());

  test('has only the parts that were needed, and none of another release', async () => {
    const { folder, run } = install();
    await run();
    expect(readdirSync(folder)).toEqual(['edig.js']);
    mkdirSync(`${folder}/parts`);
    writeFileSync(`${folder}/parts/old.js`, '');
    await run('a.test +tcp');
    const parts = () =>
      readdirSync(`${folder}/parts`).map((name) => `${name} ${statSync(`${folder}/parts/${name}`).ino}`);
    const made = parts();
    expect(made.filter((entry) => /^(tcp|old)/.test(entry))).toEqual([expect.stringMatching(/^tcp/)]);
    await run('a.test +tcp');
    expect(parts()).toEqual(made);
  });

  test('serves a lookup after a long batch has made it, and tuned V8', async () => {
    const { path, run, lookUp } = install();
    await run('-f -', { input: 'a.test\n'.repeat(1100) });
    expect(statSync(path).ino).toBe(await lookUp());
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
