import { TYPE } from '../codec/rdata/types.ts';
import type { World } from '../engine/engine.ts';
import { DEFAULT_CONFIG, type FaultName } from '../server/config.ts';
import { demoZone } from '../server/demo-zone.ts';
import { type RunningServer, startServer } from '../server/server.ts';
import type { NamedLookup } from './grammar.ts';
import type { Settings } from './settings.ts';

/** Large enough for fragments, so that +bufsize and the faults have something to show. */
const DEMO_UDP_SIZE = 4096;

export function startDemo(
  faults: FaultName[],
  address: string,
  pageCode: number,
  world: World,
  onBug: (error: unknown) => void,
): Promise<RunningServer> {
  const config = {
    ...DEFAULT_CONFIG,
    listen: address,
    port: 0,
    transportPort: 0,
    maxUdpSize: DEMO_UDP_SIZE,
    pageCode,
    faults,
  };
  return startServer(config, demoZone, world, onBug);
}

/** What --demo asks when it is given no name. */
export function demoLookup(settings: Settings): NamedLookup {
  const wantsLargeAnswer = settings.paging !== null || settings.mode === 'check';
  return wantsLargeAnswer
    ? { name: 'big.example', impliedType: TYPE.TXT, settings }
    : { name: 'www.example', settings };
}
