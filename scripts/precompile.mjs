// Most of a small run is spent finding, parsing and compiling modules. So the programs that start with every run are
// also built as one script each, with V8's bytecode beside it. bin/precompiled.js starts them.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'esbuild';
import precompiled from '../bin/precompiled.js';

/**
 * The dependencies that every run loads, and flatqueue, an ES module that a script cannot require. The rest stay
 * external, and are required when they are first used.
 */
const BUNDLED = ['commander', 'flatqueue', 'protobufjs'];

/** Loading bytecode takes time too, so the command line gets only that of the functions that these runs call. */
const REHEARSALS = {
  cli: [
    ['run', 'examples/adder.cir', '--method', 'gauss-seidel'],
    ['run', 'examples/filter.cir'],
    ['run', 'examples/Cells.mo', '--set', 'N=100', '--stop', '1', '--signal', 'v[1]'],
    ['run', 'examples/Plate.mo', '--set', 'N=12', '--stop', '1'],
  ],
};

/** `serve` and `worker` are started from the ES modules. */
const leaveOutServices = {
  name: 'leave-out-services',
  setup(bundler) {
    const filter = /^@waverelax\/(coordinator|worker)$/;
    bundler.onResolve({ filter }, () => ({ external: true }));
  },
};

/** Commander requires child_process, and with it all of Node's networking, for a feature that we do not use. */
const deferChildProcess = {
  name: 'defer-child-process',
  setup(bundler) {
    const namespace = 'deferred';
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes('commander') ? { path, namespace } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, name) => require('${path}')[name] });`,
    }));
  },
};

/** The licences of bundled packages ask that their text goes with their code. */
function writeLicences(root, inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const licence = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(root, folder, licence), 'utf8')}`;
  });
  writeFileSync(join(root, 'dist/bundled-licences.txt'), notices.join('\n\n'));
}

/** ASCII is read without decoding. esbuild leaves other characters only in regular expressions. */
function escapeToAscii(path) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
}

/** Each run starts from the bytecode of the last, and saves it with what it has compiled itself. */
function rehearse(root, name) {
  for (const words of REHEARSALS[name]) {
    const command = [join(root, 'scripts/rehearse.cjs'), ...words];
    const { status, stderr } = spawnSync(process.execPath, command, { cwd: root, stdio: ['ignore', 'ignore', 'pipe'] });
    if (status !== 0) throw new Error(`waverelax ${words.join(' ')} failed:\n${stderr}`);
  }
}

function compileWhole(name) {
  // V8 would leave each function to be compiled at its first call. The flag must be back before the bytecode is
  // saved, or no ordinary process would accept it.
  setFlagsFromString('--no-lazy');
  const script = precompiled.compile(name);
  setFlagsFromString('--lazy');
  precompiled.save(name, script);
}

export async function precompile(root, entryPoints, dependencies) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints,
    outdir: 'dist',
    entryNames: '[name].precompiled',
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    external: dependencies.filter((name) => !BUNDLED.includes(name)),
    plugins: [leaveOutServices, deferChildProcess],
    define: { 'import.meta.url': 'programUrl' },
    banner: { js: '(function (require, programUrl) { "use strict";' },
    footer: { js: '})' },
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    logLevel: 'warning',
  });
  writeLicences(root, Object.keys(metafile.inputs));

  for (const name of Object.keys(entryPoints)) {
    writeFileSync(join(root, `dist/${name}.cjs`), `require('../bin/precompiled.js').start('${name}');\n`);
    escapeToAscii(precompiled.pathOf(name, 'js'));
    if (name in REHEARSALS) rehearse(root, name);
    else compileWhole(name);
  }
}
