import { startEdigd } from '../support/cli.ts';
import { tool } from '../support/real-servers.ts';
import { report } from './measure.ts';
import { nameList, started } from './stage.ts';

export async function gateway(nsd) {
  const { port } = await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`));
  const load = async (more) => {
    const { stdout } = await tool('dnsperf', `-s 127.0.0.1 -p ${port} -d ${nameList(20_000)} -l 10 ${more}`);
    const figure = (label) => new RegExp(`${label}: +(.*)`).exec(stdout)[1];
    return `${Math.round(figure('Queries per second'))} a second, lost ${figure('Queries lost')}, ${figure('Response codes')}`;
  };
  report('edigd before NSD under dnsperf, 10 s (target: 10,000 a second, none lost)', {
    'from cold, held to 10,000': await load('-Q 10000'),
    'as fast as it goes': await load(''),
  });
}
