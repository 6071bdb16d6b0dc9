// Makes a fresh clone ready: installs when the lock file is newer than node_modules, then builds.
// It writes to standard error only, so that `npm start` can pipe results.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, args) {
  const shell = process.platform === 'win32' && command === 'npm';
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.error('Installing dependencies (npm ci)');
  // Installing builds too, through the `prepare` script.
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
} else {
  run(process.execPath, ['scripts/build.mjs']);
}
