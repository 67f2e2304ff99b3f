#!/usr/bin/env node
require('../dist/edigd.js');
