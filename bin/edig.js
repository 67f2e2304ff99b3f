#!/usr/bin/env node
// Node 21 and 22.2 lack it, and can still make lookups that have no colour.
process.getBuiltinModule ??= require;
const evaluate = require('../dist/code-cache.js').cachedScripts(`${__dirname}/../dist`);
evaluate('edig.js')(require, evaluate);
