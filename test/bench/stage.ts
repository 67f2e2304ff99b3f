// The servers and files that the benchmarks run on.
import { scratch } from '../support/cli.ts';
import { zoneText } from '../support/real-servers.ts';

export const hosts = (count) => zoneText(Array.from({ length: count }, (_, index) => `h${index} A 192.0.2.1`));
export const nameList = (count) =>
  `${scratch({ names: Array.from({ length: count }, (_, index) => `h${index % 200_000}.bulk.test A\n`).join('') })}/names`;

const running = [];

/** Keeps a server until the end of the run. */
export async function started(server) {
  running.push(await server);
  return server;
}

export const stopServers = () => Promise.all(running.splice(0).map((server) => server.stop()));
