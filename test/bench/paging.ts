import { edig, jsonLines, scratch, startEdigd } from '../support/cli.ts';
import { median, percentile, report } from './measure.ts';
import { RELAY, tcpRelay, udpRelay } from './relay.ts';
import { started } from './stage.ts';

export async function paging(nsd) {
  const LOOKUPS = 60;
  const gateway = await started(startEdigd(`--upstream 127.0.0.1#${nsd.port}`));
  const env = { XDG_CACHE_HOME: scratch() };
  for (const loss of [0, 0.05]) {
    const closers = [
      await udpRelay(gateway.port, 50, loss),
      await udpRelay(gateway.transportPort, 50, loss),
      await tcpRelay(gateway.port, 50),
    ];
    for (const size of [3000, 30_000]) {
      const figures = {};
      for (const option of ['', '+page', '+pageall', '+transport']) {
        const input = `s${size}.size.test TXT\n`.repeat(LOOKUPS + 1);
        const { stdout } = await edig(
          `@${RELAY} -p ${gateway.port} -f - +parallel=1 +json +timeout=1 +tries=9 +nopagefallback ${option}`,
          { input, env },
        );
        // The first lookup fetches the token.
        const results = jsonLines(stdout).slice(1);
        if (results.filter(({ answer }) => answer.length === size / 200).length !== LOOKUPS)
          throw new Error(`${option} lost an answer`);
        const times = results.map(({ elapsedMs }) => elapsedMs);
        figures[option || 'UDP, then TCP'] =
          `median ${median(times).toFixed(0)} ms, 90th percentile ${percentile(times, 0.9).toFixed(0)} ms`;
      }
      report(`${size / 1000} kB at 50 ms round trip, ${loss * 100}% of UDP lost each way`, figures);
    }
    for (const close of closers) close();
  }
}
