import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const SCRIPT = join(import.meta.dirname, '../scripts/check-imports.mjs');
const PASSED = { status: 0, lines: ['All imports point the right way.'] };

/** Runs the check on a tree that holds just these files. */
function check(files) {
  const root = mkdtempSync(join(tmpdir(), 'waverelax-imports-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const parent of ['packages', 'services']) mkdirSync(join(root, parent));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const { status, stdout } = spawnSync(process.execPath, [SCRIPT, root], { encoding: 'utf8' });
  return { status, lines: stdout.trimEnd().split('\n') };
}

const failed = (...lines) => ({ status: 1, lines });

test('imports that point one way pass, and tests may import anything', () => {
  const outcome = check({
    'packages/engine/src/index.ts': "export * from './analyses/run.ts';",
    'packages/engine/src/analyses/run.ts': "import '../solver/step.ts'; import '../solver/core/lu.ts';",
    'packages/engine/src/solver/step.ts': "import './core/lu.ts'; import '@waverelax/model'; import 'node:fs';",
    'packages/engine/src/solver/core/lu.ts': '',
    'packages/engine/src/solver/step.test.ts': "import '../analyses/run.ts';",
    'packages/engine/src/testing/simulate.ts': "import '@waverelax/loader';",
  });
  expect(outcome).toEqual(PASSED);
});

test.each([
  ['packages/model/src/a.ts', '@waverelax/engine/solver/step'],
  ['packages/model/src/a.ts', '../../engine/src/index.ts'],
  ['packages/engine/src/solver/a.ts', '../policy/b.ts'],
  ['packages/engine/src/solver/core/a.ts', '../../worker/b.ts'],
  ['packages/engine/src/solver/a.ts', '../index.ts'],
])('%s may not import %s', (file, specifier) => {
  const outcome = check({ [file]: `import { b } from '${specifier}';` });
  expect(outcome).toEqual(failed(`${file} may not import ${specifier}`));
});

test.each([
  ['packages/extra/src/a.ts', 'packages/extra'],
  ['packages/engine/src/extra/a.ts', 'packages/engine/src/extra'],
])('%s lies in a folder that is not listed', (file, folder) => {
  expect(check({ [file]: '' })).toEqual(failed(`${folder} is not listed in scripts/check-imports.mjs`));
});

test.each([
  "import { a } from '../index.ts';",
  "import type {\n  A,\n} from '../index.ts';",
  "export * from '../index.ts';",
  "const { a } = await import('../index.ts');",
])('a folder and its parent make a cycle by %j', (line) => {
  const outcome = check({
    'services/worker/src/index.ts': "export * from './inner/b.ts';",
    'services/worker/src/inner/b.ts': line,
  });
  expect(outcome).toEqual(
    failed(
      'services/worker has a cycle: src -> src/inner -> src',
      '  src/index.ts imports ./inner/b.ts',
      '  src/inner/b.ts imports ../index.ts',
    ),
  );
});

test('folders can make a cycle where no files do, and only its imports are printed', () => {
  const outcome = check({
    'packages/model/src/a/one.ts': "import '../b/two.ts'; import '../d/one.ts';",
    'packages/model/src/b/one.ts': "import '../c/two.ts';",
    'packages/model/src/c/one.ts': "import '../a/two.ts';",
  });
  expect(outcome).toEqual(
    failed(
      'packages/model has a cycle: src/a -> src/b -> src/c -> src/a',
      '  src/a/one.ts imports ../b/two.ts',
      '  src/b/one.ts imports ../c/two.ts',
      '  src/c/one.ts imports ../a/two.ts',
    ),
  );
});
