// Runs the command line as usual, and then saves the bytecode that it has needed so far.
const { save, start } = require('../bin/precompiled.js');

const script = start('cli');
process.on('exit', () => save('cli', script));
