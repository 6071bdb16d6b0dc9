// Carries out deploy/Dockerfile without a Docker engine: each stage is a clean folder, and this machine's Node stands
// in for the base image. Then the result runs a job as a coordinator and a worker.
import assert from 'node:assert/strict';
import { execFileSync, execSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Child } from '../support/child.ts';
import { startRedis } from '../support/redis.ts';
import { exampleJob, Service } from '../support/service.ts';

const repository = join(import.meta.dirname, '../..');
const isRoot = process.getuid?.() === 0;

interface Stage {
  readonly root: string;
  readonly env: Record<string, string>;
  workdir: string;
  user?: string;
  entrypoint: string[];
}

const inside = (stage: Stage, path: string): string => join(stage.root, resolve(stage.workdir, path));

/** The build context is what a fresh clone holds, with any edits to those files. */
function copyContext(target: string): void {
  const files = execFileSync('git', ['ls-files', '-z'], { cwd: repository, encoding: 'utf8' }).split('\0');
  for (const file of files.filter(Boolean)) cpSync(join(repository, file), join(target, file));
}

function build(folder: string): Stage {
  const text = readFileSync(join(repository, 'deploy/Dockerfile'), 'utf8').replaceAll('\\\n', '');
  const stages = new Map<string, Stage>();
  let stage!: Stage;
  for (const line of text.split('\n').filter((line) => /^[A-Z]/.test(line))) {
    console.log(line);
    const [instruction, ...words] = line.split(/\s+/);
    const rest = words.join(' ');
    if (instruction === 'FROM') {
      const name = words[2] ?? 'image';
      stage = { root: join(folder, name), workdir: '/', env: {}, entrypoint: [] };
      stages.set(name, stage);
    } else if (instruction === 'WORKDIR') {
      stage.workdir = rest;
      mkdirSync(inside(stage, '.'), { recursive: true });
    } else if (instruction === 'COPY') {
      const source = stages.get(words[0].replace('--from=', ''));
      if (source)
        cpSync(inside(source, words[1]), inside(stage, words[2]), { recursive: true, verbatimSymlinks: true });
      else copyContext(inside(stage, words[1]));
    } else if (instruction === 'RUN') {
      assert.doesNotMatch(rest, /\s\//, 'a RUN step with an absolute path would act on this machine');
      if (isRoot || words[0] !== 'chown') execSync(rest, { cwd: inside(stage, '.'), stdio: 'inherit' });
    } else if (instruction === 'ENV') {
      Object.assign(stage.env, Object.fromEntries(words.map((pair) => pair.split('='))));
    } else if (instruction === 'USER') {
      stage.user = rest;
    } else if (instruction === 'ENTRYPOINT') {
      stage.entrypoint = JSON.parse(rest);
    } else {
      assert.match(instruction, /^(EXPOSE|CMD)$/, `the drill does not know ${instruction}`);
    }
  }
  return stage;
}

/** As the image's user, if this process may change user. */
function run(image: Stage, args: string[], env: Record<string, string>): Child {
  const moved = (word: string): string => (word.startsWith('/') ? inside(image, word) : word);
  const [user, group] = (image.user ?? '').split(':');
  const asUser = isRoot ? ['setpriv', `--reuid=${user}`, `--regid=${group}`, '--clear-groups'] : [];
  const imageEnv = Object.fromEntries(Object.entries(image.env).map(([name, value]) => [name, moved(value)]));
  const command = ['env', '-C', inside(image, '.'), ...asUser, ...image.entrypoint.map(moved), ...args];
  return new Child(command, { ...imageEnv, ...env });
}

const folder = mkdtempSync(join(tmpdir(), 'waverelax-image-'));
chmodSync(folder, 0o755);
const redis = await startRedis({ password: crypto.randomUUID() });
try {
  const image = build(folder);
  rmSync(join(folder, 'build'), { recursive: true });

  const token = crypto.randomUUID();
  const env = { WAVERELAX_REDIS: redis.url, WAVERELAX_TOKEN: token, WAVERELAX_HOST: '127.0.0.1', WAVERELAX_PORT: '0' };
  const [coordinator, worker] = [run(image, ['serve'], env), run(image, ['worker'], env)];
  const service = new Service((await coordinator.printed(/"url":"(http:[^"]+?)\/?"/))[1], token);
  await worker.printed(/Worker ready/);
  await service.request('GET', '/readyz');
  await service.request('GET', '/');
  const job = await service.succeeds(
    await service.submit(exampleJob('InverterChain', { method: 'gauss-seidel', shards: 2 })),
  );
  assert.ok(job.report?.workers[0].tasks, 'the worker solved tasks');
  assert.deepEqual(await Promise.all([coordinator.stop('SIGTERM'), worker.stop('SIGTERM')]), [0, 0]);
  console.log('Passed: the image serves its page, runs a job and drains');
} finally {
  await redis.stop();
  rmSync(folder, { recursive: true, force: true });
}
