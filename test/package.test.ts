import { cpSync, readdirSync } from 'node:fs';
import { basename, delimiter, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { DECAY } from './cli/models.ts';
import { until } from './support/child.ts';
import { columnsOf, errorOf, Folder, outputOf, ROOT } from './support/command.ts';

// Everything here happens in a copy: installing and packing rebuild dist/, which other tests are using.
const source = new Folder();
const clone = new Folder();
const INSTALL_TIMEOUT = 900_000;

/** A user's shell: nothing of the npm script that runs these tests, and none of this checkout's tools. */
const env = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(package|lifecycle|config_local_prefix)/.test(name))
      .map((name) => [name, undefined]),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  NODE_PATH: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};
const inside = (folder, ...command) => outputOf(folder.start(command, { env }).finished);

const PROGRAM = `import { Client, type Job, plan, type Report, simulate, WaverelaxError } from 'waverelax';

let progress = 0;
const cut = { method: 'jacobi', partition: 'scalar', shards: 2, threads: 2 } as const;
const result = await simulate('Decay.mo', { ...cut, set: { k: 2 }, onProgress: (done) => (progress = done) });
const report: Report = result.report;
const { unknowns } = await plan({ path: 'Decay.mo' });
// @ts-expect-error A tolerance is a number.
const refusal = await simulate('Decay.mo', { rtol: 'tight' }).catch((error) => error instanceof WaverelaxError && error.code);
// @ts-expect-error A job has no such status.
export const status: Job['status'] = 'paused';
const { url } = new Client('localhost:8080/');
console.log(JSON.stringify({ x: result.column('x')[4], method: report.method, progress, unknowns, refusal, url }));
`;

const TSCONFIG = {
  compilerOptions: { strict: true, module: 'nodenext', target: 'es2022', types: [] },
  files: ['program.ts'],
};

beforeAll(async () => {
  const isLeftOut = (path) => ['.git', 'node_modules'].includes(basename(path)) || relative(ROOT, path) === 'dist';
  cpSync(ROOT, source.path, { recursive: true, filter: (path) => !isLeftOut(path) });
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  await inside(source, 'git', 'init', '--quiet');
  await inside(source, 'git', 'add', '--all');
  await inside(source, 'git', ...identity, 'commit', '--quiet', '--no-verify', '--message', 'Copy');
  await inside(clone, 'git', 'clone', '--quiet', source.path, '.');
});

it('a fresh clone installs, builds and runs with one command', { timeout: INSTALL_TIMEOUT }, async () => {
  await inside(clone, 'npm', 'start', '--', 'run', 'examples/InverterChain.mo', '-o', 'chain.csv');
  const { time, 'w[1]': first } = columnsOf(clone.read('chain.csv'));
  // The first inverter rests at the supply, and is pulled down while the pulse lasts.
  expect([time.at(-1), first[0], first[120] < 0.1]).toEqual([130, 5, true]);
  expect(await inside(clone, 'git', 'status', '--porcelain', '--untracked-files=no')).toBe('');
});

async function packed() {
  await inside(clone, process.execPath, 'scripts/set-up.mjs');
  await inside(clone, 'npm', 'pack');
  return clone.file(readdirSync(clone.path).find((name) => name.endsWith('.tgz')));
}

describe.each([
  ['the packed tarball', packed],
  ['a git URL', () => `git+${pathToFileURL(source.path)}`],
])('installed from %s', (_, specifier) => {
  const app = new Folder({
    'package.json': JSON.stringify({ private: true, type: 'module' }),
    'tsconfig.json': JSON.stringify(TSCONFIG),
    'program.ts': PROGRAM,
    'Decay.mo': DECAY,
  });
  const command = app.file('node_modules/.bin/waverelax');
  beforeAll(async () => void (await inside(app, 'npm', 'install', await specifier())), INSTALL_TIMEOUT);

  it('the command runs', async () => {
    const { time, x } = columnsOf(await inside(app, command, 'run', 'Decay.mo'));
    expect(errorOf(time, x, (t) => Math.exp(-t))).toBeLessThan(1e-5);
  });

  it('the service runs a job', async () => {
    const service = app.start([command, 'serve', '--port', '0'], { env });
    try {
      const [, url] = await until('the service', () => /"url":"(http:[^"]+)"/.exec(service.output.stderr) ?? undefined);
      expect(await inside(app, command, 'run', 'Decay.mo', '--server', url)).toBe(
        await inside(app, command, 'run', 'Decay.mo'),
      );
    } finally {
      service.child.kill();
      await service.finished;
    }
  });

  it('the library compiles under strict types, and runs on threads', async () => {
    await inside(app, join(ROOT, 'node_modules/.bin/tsc'), '-p', '.');
    expect(JSON.parse(await inside(app, process.execPath, 'program.js'))).toEqual({
      x: expect.closeTo(Math.exp(-2), 4),
      method: 'jacobi',
      progress: 1,
      unknowns: 2,
      refusal: 'invalid-option',
      url: 'http://localhost:8080',
    });
  });
});
