import { CLIENT_COOKIE_BYTES } from '../codec/edns-options.ts';
import type { Clock } from '../net/clock.ts';
import type { Network } from '../net/network.ts';
import type { Random } from '../net/random.ts';
import { Connections } from './connections.ts';
import { MemoryTokenStore, type TokenStore } from './paging/token-store.ts';

/** The outside world, passed in so that tests can replace it. */
export interface World {
  network: Network;
  clock: Clock;
  random: Random;
  tokens?: TokenStore;
}

/** What the lookups of one run share. Close `connections` when the last has ended. */
export interface Engine extends Required<World> {
  connections: Connections;
  clientCookie: Buffer;
}

export function createEngine(world: World): Engine {
  return {
    ...world,
    tokens: world.tokens ?? new MemoryTokenStore(),
    connections: new Connections(world.network, world.clock),
    clientCookie: world.random.bytes(CLIENT_COOKIE_BYTES),
  };
}
