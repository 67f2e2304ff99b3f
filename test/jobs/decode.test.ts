import { expect, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { edns, hex, query, reply } from '../support/bytes.ts';
import { runEdig } from '../support/simulated-cli.ts';
import { Simulation } from '../support/simulation.ts';

const wire = reply(query('a.test'));
const decode = (stdin, options = '+short') => runEdig(new Simulation(), `--decode - ${options}`, { stdin });

test.each([
  ['hex', wire.toString('hex'), 1],
  ['hex with colons', wire.toString('hex').toUpperCase().match(/../g).join(':'), 1],
  ['two payloads of one frame', `${wire.toString('hex')},${wire.toString('hex')}\n\n`, 2],
  ['base64', `${wire.toString('base64')}\n${wire.toString('base64url')}`, 2],
  ['binary', wire, 1],
  ['binary that starts like a byte-order mark', Buffer.concat([hex('fffe'), wire.subarray(2)]), 1],
  ['binary in pieces', [...wire].map((byte) => Buffer.from([byte])), 1],
  ['a TCP payload', frame(wire).toString('hex'), 1],
])('%s', async (_, input, count) =>
  expect(await decode(input)).toMatchObject({ status: 0, stdout: '192.0.2.1\n'.repeat(count), stderr: '' }),
);

test('a Page option is decoded', async () => {
  const paged = query('a.test', 'A', {
    edns: edns({ options: [{ code: 65053, data: hex('81d8 a1b2c3d4 00000007 03') }] }),
  });
  const { stdout } = await decode(paged, '+tlv');
  expect(stdout).toContain('; PAGE: follow-up, page 3, 472 a page, key a1b2c3d4, cookie 00000007\n');
  expect(stdout).toMatch(/; out +35 +65053 +PAGE +11 +81d8a1b2/);
});

test('a broken message shows what could be read and exits 9; a bad line exits 1; the rest is still printed', async () => {
  const broken = await decode(`${wire.toString('hex', 0, 38)}\n${wire.toString('hex')}`, '+json');
  expect(broken).toMatchObject({
    status: 9,
    json: [{ query: { name: 'a.test.' }, faults: [{ offset: 36 }] }, { error: null }],
    stderr: expect.stringContaining('line 1'),
  });
  expect(await decode(`abc\nnot a packet!\n${wire.toString('hex')}`)).toMatchObject({
    status: 1,
    stdout: '192.0.2.1\n',
    stderr: expect.stringMatching(/line 1: .*odd.*\n.*line 2: .*neither/),
  });
});

test.each([
  ['', 'holds no message'],
  [Buffer.alloc(70_000), 'at most 65535 bytes'],
  ['00'.repeat(65_536), 'at most 65535 bytes'],
])('input %# is refused', async (input, message) =>
  expect(await decode(input)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) }),
);
