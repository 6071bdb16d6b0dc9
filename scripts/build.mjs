// Bundles the workspaces into dist/. Third-party packages stay external, and dynamic imports become
// chunks, so each command loads only what it uses.
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { compileModule, MODULES } from './compile-core.mjs';
import { generateProtocol } from './generate-protocol.mjs';
import { precompile } from './precompile.mjs';

const root = join(import.meta.dirname, '..');
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Each becomes dist/NAME.js. Threads and child processes find theirs with `builtFile`. */
const entryPoints = {
  cli: 'packages/cli/src/main.ts',
  index: 'packages/cli/src/index.ts',
  'coordinator-runner': 'services/coordinator/src/runner/main.ts',
  'coordinator-store': 'services/coordinator/src/store/writer-thread.ts',
  'fmu-process': 'packages/fmi/src/run/main.ts',
  'fmu-watchdog': 'packages/fmi/src/run/watchdog.ts',
  'coordinator-watchdog': 'services/coordinator/src/runner/watchdog.ts',
};

/** These start with every run, so they are precompiled. Each is started by dist/NAME.cjs. */
const precompiledEntryPoints = {
  cli: entryPoints.cli,
  'solver-thread': 'packages/transport/src/threads/solver-thread.ts',
};

await generateProtocol(root);
const modules = [];
for (const name of Object.keys(MODULES)) modules.push(await compileModule(root, name));
rmSync(join(root, 'dist'), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints,
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies),
  logLevel: 'warning',
});

// The web page holds all that it needs, so a browser asks no one but the coordinator for anything.
await build({
  absWorkingDir: join(root, 'services/coordinator/src/page'),
  entryPoints: ['index.html', 'icon.svg', { in: 'main.ts', out: 'page' }, { in: 'styles/main.css', out: 'page' }],
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: join(root, 'dist/page'),
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  logLevel: 'warning',
});
for (const module of modules) copyFileSync(module, join(root, 'dist', basename(module)));
await precompile(root, precompiledEntryPoints, Object.keys(dependencies));
