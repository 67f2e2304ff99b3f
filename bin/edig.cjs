#!/usr/bin/env node
require('../dist/edig.cjs');
