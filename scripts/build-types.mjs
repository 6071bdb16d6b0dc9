// Writes the library's declarations to types/. Users install one package and none of the workspaces, so imports
// between workspaces become relative ones, and only what the library's entry reaches is kept.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';

const root = join(import.meta.dirname, '..');
const require = createRequire(import.meta.url);
const ENTRY = 'packages/cli/src/index.ts';

const emitted = mkdtempSync(join(tmpdir(), 'waverelax-types-'));
process.on('exit', () => rmSync(emitted, { recursive: true, force: true }));
const tsc = join(dirname(require.resolve('typescript/package.json')), require('typescript/package.json').bin.tsc);
const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', '.'];
const { status } = spawnSync(process.execPath, [tsc, '-p', '.', ...flags, '--outDir', emitted], {
  cwd: root,
  stdio: ['ignore', 2, 2],
});
if (status !== 0) process.exit(status ?? 1);

const declarationOf = (source) => relative(root, source).replace(/\.ts$/, '.d.ts');

rmSync(join(root, 'types'), { recursive: true, force: true });
const reached = new Set([join(root, ENTRY)]);
for (const source of reached) {
  const text = readFileSync(join(emitted, declarationOf(source)), 'utf8');
  const rewritten = text.replace(/(?<=from |import\()['"]((?:\.|@waverelax\/)[^'"]+)['"]/g, (_, specifier) => {
    const target = specifier.startsWith('.') ? resolve(dirname(source), specifier) : require.resolve(specifier);
    reached.add(target);
    return `'./${relative(dirname(source), target).split(sep).join('/').replace(/\.ts$/, '.js')}'`;
  });
  const file = join(root, 'types', declarationOf(source));
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, rewritten);
}
