import { availableParallelism, hostname } from 'node:os';
import { redactUrl } from '@waverelax/transport/redis-url';
import { joinRedisCluster, type RedisWorker } from '@waverelax/transport/redis-worker';
import { destination, pino } from 'pino';
import { serveHealth } from './health.ts';
import type { WorkerSettings } from './settings.ts';

/** Inside the 30 s that Kubernetes allows by default between SIGTERM and SIGKILL. */
const DEFAULT_DRAIN_SECONDS = 20;
const STANDARD_ERROR = 2;

export interface RunningWorker {
  readonly id: string;
  readonly healthUrl?: string;
  /** Drains: finishes or hands back its tasks, and leaves the cluster. */
  close(): Promise<void>;
}

/** Resolves once the worker has joined the cluster. Rejects with `unreachable` if Redis cannot be used. */
export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const { redis, healthPort, healthHost = '127.0.0.1', allowFmu = false, heapMegabytes } = settings;
  const { threads = availableParallelism(), name = hostname(), drainSeconds = DEFAULT_DRAIN_SECONDS } = settings;
  const log = pino({ level: settings.logLevel ?? 'info' }, destination({ dest: STANDARD_ERROR, sync: true }));

  let worker: RedisWorker | undefined;
  const isReady = (): boolean => worker?.ready() ?? false;
  const health = healthPort === undefined ? undefined : await serveHealth(healthHost, healthPort, isReady);
  try {
    worker = await joinRedisCluster({ ...redis, name, threads, allowFmu, heapMegabytes, log });
  } catch (error) {
    health?.close();
    throw error;
  }
  log.setBindings({ worker: worker.id });
  log.info({ redis: redactUrl(redis.url), threads, allowFmu, health: health?.url }, 'Worker ready');

  return {
    id: worker.id,
    healthUrl: health?.url,
    async close() {
      log.info({ drainSeconds }, 'Draining');
      await worker.close(drainSeconds * 1000);
      health?.close();
      log.info('Worker stopped');
    },
  };
}
