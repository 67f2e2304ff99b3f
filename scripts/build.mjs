import { buildDist } from './bundle.mjs';

await buildDist();
