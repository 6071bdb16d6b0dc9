// Most of a small run is spent finding, parsing and compiling modules. So the programs that start with every run are
// also built as one script each, with V8's bytecode beside it. bin/precompiled.js starts them.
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
    // V8 would leave each function to be compiled at its first call. The flag must be back before the bytecode is
    // saved, or no ordinary process would accept it.
    setFlagsFromString('--no-lazy');
    const script = precompiled.compile(name);
    setFlagsFromString('--lazy');
    writeFileSync(precompiled.pathOf(name, 'bin'), script.createCachedData());
    writeFileSync(join(root, `dist/${name}.cjs`), `require('../bin/precompiled.js').start('${name}');\n`);
  }
}
