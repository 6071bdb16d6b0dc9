import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

/** Bundles the toy thread, worker and coordinator as `toy-NAME.js` in a new folder, which the caller removes. */
export function buildToyPrograms(): string {
  // Inside node_modules, so that the programs find their packages.
  const cache = join(import.meta.dirname, '../../../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'toy-'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  buildSync({
    entryPoints: ['thread', 'worker', 'coordinator'].map((name) => join(import.meta.dirname, `toy-${name}.ts`)),
    outdir: folder,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['bullmq', 'ioredis'],
  });
  return folder;
}
