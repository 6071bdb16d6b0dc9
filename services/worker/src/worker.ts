import { redactUrl } from '@waverelax/transport/redis-url';
import { joinRedisCluster, type RedisWorker } from '@waverelax/transport/redis-worker';
import { destination, pino } from 'pino';
import { serveHealth } from './health.ts';
import { completeSettings, type GivenSettings } from './settings.ts';

const STANDARD_ERROR = 2;

export interface RunningWorker {
  readonly id: string;
  readonly healthUrl?: string;
  /** Drains: finishes or hands back its tasks, and leaves the cluster. */
  close(): Promise<void>;
}

/** Resolves once the worker has joined the cluster. Rejects with `unreachable` if Redis cannot be used. */
export async function startWorker(given: GivenSettings): Promise<RunningWorker> {
  const settings = completeSettings(given);
  const { healthPort, healthHost, threads, allowFmu, drainSeconds } = settings;
  const redis = { url: settings.redis, caFile: settings.redisCa, prefix: settings.redisPrefix };
  const log = pino({ level: settings.logLevel }, destination({ dest: STANDARD_ERROR, sync: true }));

  let worker: RedisWorker | undefined;
  const isReady = (): boolean => worker?.ready() ?? false;
  const health = healthPort === undefined ? undefined : await serveHealth(healthHost, healthPort, isReady);
  try {
    worker = await joinRedisCluster({
      ...redis,
      name: settings.workerName,
      heapMegabytes: settings.heapMb,
      threads,
      allowFmu,
      log,
    });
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
