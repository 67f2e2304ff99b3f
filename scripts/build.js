import { buildDist } from './bundle.js';

await buildDist();
