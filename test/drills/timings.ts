// Times the transport alone, with a solver that does no work: the round trip of a task, the freeing of a thread
// after a cancel, and the takeover of a killed worker's task.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { JobExecutor } from '@waverelax/transport';
import { connectRedisCluster } from '@waverelax/transport/redis';
import { buildToyPrograms } from '@waverelax/transport/testing/toy-programs';
import { toyProgram, toyRequest } from '@waverelax/transport/testing/toy-task';
import { startThreadCluster } from '@waverelax/transport/threads';
import { Child, until } from '../support/child.ts';
import { startRedis } from '../support/redis.ts';

const ROUND_TRIPS = 2000;
const never = new AbortController().signal;

async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

async function timeTasks(name: string, job: JobExecutor): Promise<void> {
  const request = toyRequest({}, { program: toyProgram('mirror'), body: randomBytes(32_768) });
  const times: number[] = [];
  for (let trip = 0; trip < ROUND_TRIPS; trip++) times.push(await milliseconds(() => job.run(request, never)));
  times.sort((a, b) => a - b);
  const [median, slow] = [0.5, 0.99].map((share) => times[share * ROUND_TRIPS].toFixed(2));
  console.log(`${name}: round trip of 32 KiB each way ${median} ms, 99th percentile ${slow} ms`);

  await assert.rejects(job.run(toyRequest({ busyMs: 1e9 }), AbortSignal.timeout(200)));
  const freed = await milliseconds(() => job.run(toyRequest({}), never));
  console.log(`${name}: from a cancel inside a long solve to the next task's answer ${freed.toFixed(0)} ms`);
  assert.ok(freed < 2000, 'a cancel frees the thread within 2 s');
}

const toys = buildToyPrograms();
const redis = await startRedis();
const workers: Child[] = [];
const threads = startThreadCluster({ threads: 1, threadProgram: join(toys, 'toy-thread.js') });
const cluster = await connectRedisCluster(redis);

async function addWorker(): Promise<void> {
  workers.push(new Child([process.execPath, join(toys, 'toy-worker.js'), JSON.stringify({ url: redis.url })]));
  await until('the worker to join', () => cluster.capacity === workers.length);
}

try {
  await timeTasks('Threads', threads.openJob('timings'));
  await addWorker();
  const job = cluster.openJob('timings');
  await timeTasks('Redis', job);

  const gate = join(toys, 'gate');
  const reply = job.run(toyRequest({ until: gate }), never);
  await addWorker();
  await workers[0].stop('SIGKILL');
  writeFileSync(gate, '');
  const takeover = (await milliseconds(() => reply)) / 1000;
  console.log(`Redis: from SIGKILL of a worker to another's answer ${takeover.toFixed(1)} s`);
  assert.ok(takeover < 10, 'a task is taken over within 10 s');
} finally {
  await Promise.all([threads.close(), cluster.close(), ...workers.map((worker) => worker.stop())]);
  await redis.stop();
  rmSync(toys, { recursive: true });
}
