// Whatever stdin, stdout and stderr are, nothing hangs, and nothing is lost behind a status of 0.
import { afterAll, describe, expect, test } from 'vitest';
import { reply } from '../support/bytes.ts';
import { EDIG_IN_SHELL, start } from '../support/cli.ts';
import { nameList, shell } from '../support/shell.ts';
import { listen } from '../support/sockets.ts';
import { lacks } from '../support/tools.ts';

const server = await listen({ udp: (wire, send) => wire.includes('silent') || send(reply(wire)) });
afterAll(server.close);

const names = nameList(1500);
const run = (script, files = { names }) => shell(`${server.at} +timeout=600`, script, files);
const isLinux = process.platform === 'linux';

describe.skipIf(!isLinux)('output that cannot be written', () => {
  test.each([
    ['edig a.test >/dev/full', 'no space left on the device'],
    ['edig --version >/dev/full', 'no space left on the device'],
    ['ulimit -f 1; edig a.test b.test c.test >out', 'file too large'],
    ['ulimit -f 14; edig -f names +short >out', 'file too large'],
    ['edig a.test 1<names', 'it is not open for that'],
    ['edig a.test 1<.', 'it is not open for that'],
  ])('%s exits 10', async (script, reason) => {
    expect(await run(script).ended).toMatchObject({ status: 10, stderr: `edig: cannot write the output: ${reason}\n` });
  });

  test('a full stderr loses no answer, and exits 10', async () => {
    expect(await run('edig a.test A A +short 2>/dev/full').ended).toMatchObject({ status: 10, stdout: '192.0.2.1\n' });
  });

  test('the run goes on when the reader of stderr leaves', async () => {
    const { ended, read } = run('edig -f names +short +expect=flag:ad 2>&1 >out | head -1');
    expect((await ended).status).toBe(2);
    expect(read('out')).toBe('192.0.2.1\n'.repeat(1500));
  });

  test.each(['<&-', '>&-', '2>&-', '<&- >&- 2>&-', '2<names'])('%s changes no exit status', async (closed) => {
    expect((await run(`edig a.test +expect=flag:ad ${closed}`).ended).status).toBe(2);
  });
});

describe.skipIf(!isLinux)('a reader that leaves', () => {
  const CUT = 'edig: the reader of the output went away before all lookups were made\n';

  test.each([
    ['edig -f names', 0, ''],
    ['{ yes a.test || true; } | edig -f -', 0, ''],
    ['edig -f names +expect=flag:aa', 10, CUT],
    ['echo "z.test +expect=flag:ad" >>names; edig -f names', 10, CUT],
    ['{ yes a.test || true; } | edig -f - +expect=flag:aa', 10, CUT],
  ])('%s | head exits %i', async (script, status, stderr) => {
    expect(await run(`${script} | head -1`).ended).toMatchObject({ status, stderr });
  });

  test.each([
    ['+expect=flag:aa', 0],
    ['+expect=flag:ad', 2],
  ])('lookups under way are still judged: %s', async (option, status) => {
    const script = `mkfifo p; exec 3<>p 4>p 3<&-; printf 'a.test\\nb.test ${option}' | edig -f - >&4`;
    expect((await run(script).ended).status).toBe(status);
  });

  test('a batch pipe that stays open does not keep edig alive', async () => {
    const script = 'mkfifo in p; exec 5<>in 3<>p 4>p 3<&-; echo a.test >&5; edig -f in >&4';
    expect(await run(script).ended).toMatchObject({ status: 0, stderr: '' });
  });
});

describe.skipIf(!isLinux)('odd streams', () => {
  test.each([
    ['edig -f - <.', 8, 'edig: cannot read standard input: it is a directory\n'],
    ['edig -f - 0>out', 8, 'edig: cannot read standard input: it is not open for that\n'],
    ['edig -f - +expect=flag:aa <&-', 9, 'edig: standard input holds no lookup, so nothing was tested\n'],
  ])('%s exits %i', async (script, status, stderr) => {
    expect(await run(script).ended).toMatchObject({ status, stderr });
  });

  test('input that never runs dry holds up no answer', async () => {
    const { waitFor, stop } = run("exec edig -f - +short < <(echo a.test; yes '# more')");
    await waitFor(/\n/);
    expect(await stop()).toMatchObject({ signal: 'SIGTERM', stdout: '192.0.2.1\n' });
  });

  test('a non-blocking pipe with a late reader gets every byte', async () => {
    const script = '{ dd if=/dev/null oflag=nonblock status=none; edig -f names; } | { sleep 1; grep -c "^h.*192"; }';
    expect(await run(script).ended).toMatchObject({ status: 0, stdout: '1500\n', stderr: '' });
  });

  test('stdout and stderr keep their order in one pipe', async () => {
    const { stdout } = await run('edig -f names +short +expect=flag:ad 2>&1 | { sleep 1; cat; }').ended;
    expect(stdout).toBe(names.replace(/.+/g, '192.0.2.1\nedig: $& A: expected flag:ad, saw qr aa rd'));
  });

  test('a low limit on open files slows a batch, and fails none of it', async () => {
    const script = 'ulimit -n 40; head -200 names | edig -f - +parallel=500 +tries=1 +short';
    expect(await run(script).ended).toMatchObject({ status: 0, stdout: '192.0.2.1\n'.repeat(200), stderr: '' });
  });
});

describe.skipIf(!isLinux || lacks('script'))('a wait on a terminal', () => {
  function onTerminal(size, options) {
    const command = `${EDIG_IN_SHELL} ${server.at} silent.test ${options}`;
    return start('script', ['-qec', `stty ${size}; echo "pid $$."; exec ${command}`, '/dev/null']);
  }

  test.each(['cols 1 rows 1', 'cols 12 rows 1'])('of %s ends, and moves to no other line', async (size) => {
    const { status, stdout } = await onTerminal(size, '+timeout=1 +tries=1').ended;
    expect([status, stdout.includes('\x1b[1A'), stdout.includes('Asking 127')]).toEqual([9, false, false]);
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
    ['SIGHUP', 129],
  ])('of no size is cleared and ended by %s', async (signal, expected) => {
    const { waitFor, ended } = onTerminal('cols 0 rows 0', '+timeout=600');
    const [, pid] = await waitFor(/pid (\d+)\.[\s\S]*Asking/);
    process.kill(Number(pid), signal);
    const { stdout, status } = await ended;
    expect(status).toBe(expected);
    expect(stdout.lastIndexOf('\x1b[0K')).toBeGreaterThan(stdout.lastIndexOf('Asking'));
  });
});
