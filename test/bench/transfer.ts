import { createHash } from 'node:crypto';
import { frame } from '../../src/net/framing.ts';
import { query } from '../support/bytes.ts';
import { edig } from '../support/cli.ts';
import { startBind, startNsd, zoneText } from '../support/real-servers.ts';
import { againstDig, race, report, rivals, scriptCommand } from './measure.ts';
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
  return scriptCommand(script);
}

export async function transfer(nsd) {
  for (const [name, server, targets] of [
    ['NSD', nsd, [1.2, 0.8]],
    ['BIND', await started(startBind({ 'bulk.test': hosts(200_000) })), [1.2, 1]],
  ]) {
    const commands = { ...rivals(`${server.at} bulk.test AXFR`), [FLOOR]: await bareTransfer(server) };
    const times = await race(commands, 31, { leastLines: 200_000, silent: [FLOOR] });
    report(`AXFR of 200,000 records from ${name}`, times, againstDig(times, targets));
  }
}

/** Six records, as a top-level domain has them. Nothing checks the digests and signatures, so they are only hashes. */
function signedDelegation(index) {
  const hash = (algorithm, encoding) => createHash(algorithm).update(`${index}`).digest(encoding);
  const signature = `13 3 3600 20270115080000 20261215122925 12345 signed.test. ${hash('sha512', 'base64')}`;
  const records = [
    ...[1, 2].map((number) => `NS ns${number}.host${index % 90}.example.`),
    `DS 1 13 2 ${hash('sha256', 'hex')}`,
    `NSEC d${index + 1} NS DS RRSIG NSEC`,
    ...['DS', 'NSEC'].map((type) => `RRSIG ${type} ${signature}`),
  ];
  return records.map((record) => `d${index} ${record}`);
}

export async function signedTransfer() {
  const zone = zoneText(Array.from({ length: 33_334 }, (_, index) => signedDelegation(index)).flat());
  const { at } = await started(startNsd({ 'signed.test': zone }));
  const times = await race(rivals(`${at} signed.test AXFR`), 15, { leastLines: 200_000 });
  report('AXFR of 200,000 records of signed delegations from NSD', times, againstDig(times));
}
