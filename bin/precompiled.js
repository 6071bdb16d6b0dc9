// Starts a program that scripts/precompile.mjs has bundled into one script and compiled to V8's bytecode.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const pathOf = (name, extension) => join(__dirname, '..', 'dist', `${name}.precompiled.${extension}`);

/** V8 ignores bytecode that another release of Node made, and compiles the source as usual. */
function compile(name, cachedData) {
  const filename = pathOf(name, 'js');
  return new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
}

function start(name) {
  const bytecode = pathOf(name, 'bin');
  const script = compile(name, existsSync(bytecode) ? readFileSync(bytecode) : undefined);
  script.runInThisContext()(require, pathToFileURL(pathOf(name, 'js')).href);
  return script;
}

function save(name, script) {
  writeFileSync(pathOf(name, 'bin'), script.createCachedData());
}

module.exports = { compile, pathOf, save, start };
