#!/usr/bin/env node
// Compiling takes longer than a lookup, so the build leaves V8's code beside the bundle. Another Node ignores it.
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = `${__dirname}/../dist/edig.js`;
const cachedData = existsSync(`${filename}.cache`) ? readFileSync(`${filename}.cache`) : undefined;
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
script.runInThisContext()(require);
module.exports = script;
