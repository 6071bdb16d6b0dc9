#!/usr/bin/env node
// CommonJS, because starting Node's loader of ES modules takes as long as a small simulation.
const isShortLived = ['run', 'plan'].includes(process.argv[2]);
if (isShortLived) require('../dist/cli.cjs');
else import('../dist/cli.js');
