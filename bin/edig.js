#!/usr/bin/env node
const evaluate = require('../dist/code-cache.js').cachedScripts(`${__dirname}/../dist`);
evaluate('edig.js')(require, evaluate);
