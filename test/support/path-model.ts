// What a path does to each packet. The simulated tests and the paging benchmark share it.
import { Random } from '../../src/net/random.ts';

/**
 * Gives `carry(way, bytes, now)`: in how many ms a packet arrives, or undefined if it is lost. Each way has its own
 * queue. `jitterMs` is the most that is added at random to any packet, and the share `held` of them get `holdMs` more.
 * `stallMs` is the longest that a busy host holds everything up, which it does about three times a second.
 */
export function pathModel(path, seed = 1) {
  const {
    roundTripMs = 50,
    loss = 0,
    jitterMs = 0,
    held = 0,
    holdMs = 0,
    stallMs = 0,
    bitsPerSecond = Infinity,
  } = path;
  const dice = Random.seeded(`path ${seed}`);
  const freeAt = {};
  let nextStallAt = 0;
  return (way, bytes, now) => {
    if (stallMs > 0 && now >= nextStallAt) {
      freeAt[way] = Math.max(freeAt[way] ?? now, now) + dice.fraction() * stallMs;
      nextStallAt = now + dice.fraction() * 600;
    }
    freeAt[way] = Math.max(freeAt[way] ?? now, now) + (bytes * 8000) / bitsPerSecond;
    if (dice.fraction() < loss) return undefined;
    const extraMs = dice.fraction() * jitterMs + (dice.fraction() < held ? holdMs : 0);
    return freeAt[way] - now + roundTripMs / 2 + extraMs;
  };
}
