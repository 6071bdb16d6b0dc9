import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from './child.ts';
import { type ProcessOptions, type ServeProcess, startServe, startWorker, type WorkerProcess } from './processes.ts';
import { type RedisOptions, startRedis, type TestRedis } from './redis.ts';
import { Service } from './service.ts';

export interface ClusterOptions {
  /** How to start each worker. */
  readonly workers: readonly ProcessOptions[];
  readonly serve?: ProcessOptions;
  readonly redis?: RedisOptions;
}

/** What stands in Redis for the empty queue of a living worker. */
const QUEUE_KEYS = ['meta', 'id', 'marker', 'stalled-check'];

/** A Redis, a coordinator and workers, each a real process. */
export class TestCluster {
  readonly data = mkdtempSync(join(tmpdir(), 'waverelax-cluster-'));
  readonly workers: WorkerProcess[] = [];
  readonly service: Service;
  coordinator!: ServeProcess;

  private constructor(
    readonly redis: TestRedis,
    private readonly options: ClusterOptions,
  ) {
    this.service = new Service('', options.serve?.env?.WAVERELAX_TOKEN);
  }

  static async start(options: ClusterOptions): Promise<TestCluster> {
    const cluster = new TestCluster(await startRedis(options.redis), options);
    await Promise.all([cluster.startCoordinator(), ...options.workers.map((worker) => cluster.addWorker(worker))]);
    await until('the workers to join', async () => (await cluster.service.workers()).length === options.workers.length);
    return cluster;
  }

  /** Starts a coordinator on the cluster's data folder, and points `service` at it. */
  async startCoordinator(): Promise<void> {
    const { serve } = this.options;
    this.coordinator = await startServe(this.data, {
      ...serve,
      args: ['--redis', this.redis.url, ...(serve?.args ?? [])],
    });
    this.service.url = this.coordinator.url;
  }

  async addWorker(options?: ProcessOptions): Promise<WorkerProcess> {
    const worker = await startWorker(this.redis.url, options);
    this.workers.push(worker);
    return worker;
  }

  /** Rejects if Redis goes on holding anything of a job, or of a dead process. It does not wait for keys to expire. */
  async redisBecomesClean(): Promise<void> {
    const living = this.workers.filter(({ running }) => running);
    const allowed = living.flatMap(({ id }) => QUEUE_KEYS.map((name) => `waverelax:${id}:${name}`));
    const leftovers = async () => (await this.redis.keys()).filter((key) => !allowed.includes(key));
    await until('Redis to be clean', async () => (await leftovers()).length === 0, 30).catch(async () => {
      throw new Error(`Redis still holds ${(await leftovers()).join(', ')}`);
    });
  }

  async stop(): Promise<void> {
    await Promise.all([this.coordinator, ...this.workers].map((child) => child.stop()));
    await this.redis.stop();
    rmSync(this.data, { recursive: true, force: true });
  }
}
