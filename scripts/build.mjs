// Bundles the workspaces into dist/. Third-party packages stay external, and dynamic imports become
// chunks, so each command loads only what it uses.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { generateProtocol } from './generate-protocol.mjs';
import { precompile } from './precompile.mjs';

const root = join(import.meta.dirname, '..');
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Each becomes dist/NAME.js. Threads and child processes find theirs with `builtFile`. */
const entryPoints = {
  cli: 'packages/cli/src/main.ts',
  index: 'packages/cli/src/index.ts',
  'solver-thread': 'packages/transport/src/threads/solver-thread.ts',
};

await generateProtocol(root);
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
await precompile(root, { cli: entryPoints.cli }, Object.keys(dependencies));
