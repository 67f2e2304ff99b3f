import { query } from '../support/bytes.ts';
import { scratch } from '../support/cli.ts';
import { edigCommand, race, ratio, report, toolCommand } from './measure.ts';
import { RELAY, udpRelay } from './relay.ts';
import { nameList } from './stage.ts';

export async function startup(nsd) {
  const wire = query('h1.bulk.test').toString('hex');
  const script = `const socket = require('node:dgram').createSocket('udp4');
    socket.on('message', (reply) => { console.log(reply.length); socket.close(); });
    socket.send(Buffer.from('${wire}', 'hex'), ${nsd.port}, '127.0.0.1');`;
  const line = `${nsd.at} h1.bulk.test`;
  const bare = [process.execPath, `${scratch({ 'bare.cjs': script })}/bare.cjs`];
  const times = await race(
    {
      edig: edigCommand(line),
      'bare Node script': bare,
      dig: toolCommand('dig', line),
      kdig: toolCommand('kdig', line),
    },
    101,
  );
  report(
    'One lookup, whole process',
    times,
    ratio(times.edig / times['bare Node script'], 'at most 1.25 of the bare script'),
  );
}

export async function batch(nsd) {
  const line = `${nsd.at} -f ${nameList(20_000)} +short`;
  const times = await race({ edig: edigCommand(line), dig: toolCommand('dig', line) }, 15, { leastLines: 20_000 });
  report('20,000 lookups against NSD', times, ratio(times.edig / times.dig, 'at most 0.6 of dig'));
}

export async function latency(nsd) {
  const close = await udpRelay(nsd.port, 20);
  const line = `@${RELAY} -p ${nsd.port} -f ${nameList(2000)} +short`;
  const times = {
    ...(await race({ edig: edigCommand(line) }, 5, { leastLines: 2000 })),
    ...(await race({ dig: toolCommand('dig', line) }, 1, { leastLines: 2000 })),
  };
  close();
  report(
    '2,000 lookups through a relay that adds 20 ms',
    times,
    ratio(times.dig / times.edig, 'at least 20 faster than dig'),
  );
}
