import { performance } from 'node:perf_hooks';
import type { Executor, TaskRequest } from '@waverelax/engine';
import { connectRedisCluster } from '@waverelax/transport/redis';
import { startThreadCluster } from '@waverelax/transport/threads';
import { Redis } from 'ioredis';
import { until } from '../../test/support/child.ts';
import { startWorker } from '../../test/support/processes.ts';
import { startRedis } from '../../test/support/redis.ts';
import type { Link, Tariff } from './replay.ts';

const SMALL = { bytes: 64, trips: 600 };
const LARGE = { bytes: 2 ** 20, trips: 100 };

type Part = Exclude<keyof Link, 'booting'>;
/** Seconds, for one round trip. */
type Costs = Record<Part, number>;

/** It is no task, so a worker refuses it at once, and only the way there and back takes time. */
export function probe(bytes: number): TaskRequest {
  const program = { key: 'none', bytes: new Uint8Array(1) };
  return { program, body: new Uint8Array(bytes), affinity: 'probe', sticky: false };
}

const never = new AbortController().signal;

async function tripCosts(executor: Executor, brokerSeconds: () => Promise<number>, size: typeof SMALL): Promise<Costs> {
  const trips = async (): Promise<void> => {
    for (let trip = 0; trip < size.trips; trip++) {
      await executor.run(probe(size.bytes), never);
    }
  };
  await trips();
  const [brokerBefore, loopBefore] = [await brokerSeconds(), performance.eventLoopUtilization()];
  await trips();
  const { active, idle } = performance.eventLoopUtilization(loopBefore);
  const broker = (await brokerSeconds()) - brokerBefore;
  const delay = Math.max(0, idle / 1000 - broker);
  return { coordinator: active / 1000 / size.trips, broker: broker / size.trips, delay: delay / size.trips };
}

async function measureLink(executor: Executor, brokerSeconds = async () => 0): Promise<Link> {
  const small = await tripCosts(executor, brokerSeconds, SMALL);
  const large = await tripCosts(executor, brokerSeconds, LARGE);
  const tariff = (part: Part): Tariff => ({
    perMessage: small[part] / 2,
    perByte: Math.max(0, large[part] - small[part]) / LARGE.bytes,
  });
  return { booting: 0, coordinator: tariff('coordinator'), broker: tariff('broker'), delay: tariff('delay') };
}

export async function measureThreadLink(): Promise<Link> {
  const began = performance.now();
  const cluster = startThreadCluster({ threads: 1 });
  try {
    const job = cluster.openJob('link');
    await job.run(probe(0), never);
    const booting = (performance.now() - began) / 1000;
    return { ...(await measureLink(job)), booting };
  } finally {
    await cluster.close();
  }
}

/** With a real Redis and a real worker, on loopback. */
export async function measureRedisLink(): Promise<Link> {
  const redis = await startRedis();
  const client = new Redis(redis.url);
  const [cluster, worker] = await Promise.all([connectRedisCluster(redis), startWorker(redis.url)]);
  async function redisSeconds(): Promise<number> {
    const times = (await client.info('cpu')).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
    return [...times].reduce((sum, [, seconds]) => sum + Number(seconds), 0);
  }
  try {
    await until('the worker to join', () => cluster.capacity > 0);
    return await measureLink(cluster.openJob('link'), redisSeconds);
  } finally {
    client.disconnect();
    await Promise.all([cluster.close(), worker.stop()]);
    await redis.stop();
  }
}
