// What a path does to each packet. The simulated tests and the paging benchmark share it.
import { Random } from '../../src/net/random.ts';

/**
 * Gives `carry(way, bytes, now)`: in how many ms a packet arrives, or undefined if it is lost. Each way has its own
 * queue. `jitterMs` is the most that is added at random to any packet, and the share `held` of them get `holdMs` more.
 */
export function pathModel(path, seed = 1) {
  const { roundTripMs = 50, loss = 0, jitterMs = 0, held = 0, holdMs = 0, bitsPerSecond = Infinity } = path;
  const dice = Random.seeded(`path ${seed}`);
  const freeAt = {};
  return (way, bytes, now) => {
    freeAt[way] = Math.max(freeAt[way] ?? now, now) + (bytes * 8000) / bitsPerSecond;
    if (dice.fraction() < loss) return undefined;
    const extraMs = dice.fraction() * jitterMs + (dice.fraction() < held ? holdMs : 0);
    return freeAt[way] - now + roundTripMs / 2 + extraMs;
  };
}
