// npm run fuzz -- [INPUTS [SEED]]
import { fuzz, TARGETS } from './targets.ts';

const [total = 5_000_000, seed = 1] = process.argv.slice(2).map(Number);
const names = Object.keys(TARGETS);
for (const name of names) {
  const start = performance.now();
  const runs = await fuzz(name, Math.ceil(total / names.length), seed);
  console.log(`${name.padEnd(16)} ${runs} inputs in ${((performance.now() - start) / 1000).toFixed(1)} s, no finding`);
}
