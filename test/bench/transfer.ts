import { frame } from '../../src/net/framing.ts';
import { query } from '../support/bytes.ts';
import { edig, scratch } from '../support/cli.ts';
import { startBind } from '../support/real-servers.ts';
import { edigCommand, race, ratio, report, toolCommand } from './measure.ts';
import { hosts, started } from './stage.ts';

const FLOOR = 'Node, reading and discarding';

/** The least that any Node program can take: it reads the transfer's bytes and does nothing with them. */
async function bareTransfer({ at, port }) {
  const { stdout } = await edig(`${at} bulk.test AXFR +noedns +noall +stats`);
  const [, messages, bytes] = /messages (\d+), bytes (\d+)/.exec(stdout).map(Number);
  const script = `let left = ${bytes + 2 * messages};
    const socket = require('node:net').connect(${port}, '127.0.0.1');
    socket.on('data', ({ length }) => (left -= length) <= 0 && socket.destroy());
    socket.write(Buffer.from('${frame(query('bulk.test', 'AXFR')).toString('hex')}', 'hex'));`;
  return [process.execPath, `${scratch({ 'bare.cjs': script })}/bare.cjs`];
}

export async function transfer(nsd) {
  for (const [name, server] of [
    ['NSD', nsd],
    ['BIND', await started(startBind({ 'bulk.test': hosts(200_000) }))],
  ]) {
    const line = `${server.at} bulk.test AXFR`;
    const commands = {
      edig: edigCommand(line),
      dig: toolCommand('dig', line),
      kdig: toolCommand('kdig', line),
      [FLOOR]: await bareTransfer(server),
    };
    const times = await race(commands, 31, { leastLines: 200_000, silent: [FLOOR] });
    report(`AXFR of 200,000 records from ${name}`, times, ratio(times.edig / times.dig, 'at most 1 of dig'));
  }
}
