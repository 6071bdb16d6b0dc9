import { connectRedisCluster } from '@waverelax/transport/redis';
import { expect, onTestFinished, test } from 'vitest';
import { until } from './support/child.ts';
import { waverelax } from './support/processes.ts';
import { startRedis } from './support/redis.ts';

const PASSWORD = 'correct-horse';

async function ownRedis() {
  const redis = await startRedis({ password: PASSWORD });
  onTestFinished(() => redis.stop());
  return redis;
}

function worker(args: string[], env?: Record<string, string>) {
  const child = waverelax('worker', { args, env });
  onTestFinished(async () => void (await child.stop()));
  return child;
}

test('takes its settings from variables, lets flags win, and drains on SIGTERM', async () => {
  const { url } = await ownRedis();
  const cluster = await connectRedisCluster({ url, prefix: 'lab' });
  onTestFinished(() => cluster.close());
  const env = {
    WAVERELAX_REDIS: url,
    WAVERELAX_REDIS_PREFIX: 'lab',
    WAVERELAX_THREADS: '2',
    WAVERELAX_ALLOW_FMU: 'false',
  };
  const workers = [
    worker([], { ...env, WAVERELAX_WORKER_NAME: 'a' }),
    worker(['--worker-name', 'b', '--allow-fmu', '--threads', '1'], env),
  ];
  await until('both workers', () => cluster.capacity === 3);
  expect(cluster.workers().sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([
    { id: expect.stringMatching(/^a-/), threads: 2, allowFmu: false },
    { id: expect.stringMatching(/^b-/), threads: 1, allowFmu: true },
  ]);

  expect(await Promise.all(workers.map((child) => child.stop('SIGTERM')))).toEqual([0, 0]);
  await until('the goodbyes', () => cluster.workers().length === 0);
});

test('stays alive but not ready while Redis is away, and keeps the password out of its log', async () => {
  const redis = await ownRedis();
  const child = worker(['--redis', redis.url, '--threads', '1', '--health-port', '0', '--log-level', 'debug']);
  const [, health] = await child.printed(/"health":"([^"]+)"/);
  const status = async (path: string) => (await fetch(health + path)).status;
  expect([await status('/healthz'), await status('/readyz'), await status('/')]).toEqual([200, 200, 404]);

  await redis.stop();
  await until('not ready', async () => (await status('/readyz')) === 503);
  expect(await status('/healthz')).toBe(200);
  await redis.restart();
  await until('ready again', async () => (await status('/readyz')) === 200);

  await redis.stop();
  expect(await child.stop('SIGTERM')).toBe(0);
  const lines = child.output.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line).msg)).toContain('Reconnected to Redis');
  expect(child.output).not.toContain(PASSWORD);
});

test('exits with status 3 if Redis is not there at the start', async () => {
  const redis = await ownRedis();
  await redis.stop();
  const child = worker(['--redis', redis.url, '--health-port', '0']);
  expect(await child.exited).toBe(3);
  expect(child.output).toMatch(/^error: Redis at redis:\/\/127.0.0.1:\d+ cannot be used: .*ECONNREFUSED/);
  expect(child.output).not.toContain(PASSWORD);
});

test.each([
  [[], /--redis/],
  [['--redis', 'nonsense'], /Redis URL is not valid/],
  [['--redis', 'nonsense', '--threads', '0'], /--threads must be a whole number/],
  [['--redis', 'nonsense', '--allow-fmu', 'perhaps'], /true or false/],
])('refuses %j with status 2', async (args, message) => {
  const child = worker(args);
  expect(await child.exited).toBe(2);
  expect(child.output).toMatch(message);
});
