#!/usr/bin/env node
require('../dist/edigd.cjs');
