#!/usr/bin/env node
require('../dist/code-cache.js').evaluateCached(`${__dirname}/../dist/edig.js`)(require);
