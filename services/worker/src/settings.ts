import type { RedisSettings } from '@waverelax/transport';

export interface WorkerSettings {
  readonly redis: RedisSettings;
  /** How many tasks it solves at once. Default: the cores there are. */
  readonly threads?: number;
  /** The start of its id in logs, reports and `/v1/workers`. Default: the host's name. */
  readonly name?: string;
  /** Lets tasks load an FMU, which is native code from whoever may submit a job. Default false. */
  readonly allowFmu?: boolean;
  /** The most JavaScript heap for each thread. A task that needs more crashes only its thread. Default: Node's. */
  readonly heapMegabytes?: number;
  /** How long `close` lets running tasks finish before it hands them back. Default 20. */
  readonly drainSeconds?: number;
  /** Where to answer `/healthz` and `/readyz`; 0 picks a free port. By default the worker listens on none. */
  readonly healthPort?: number;
  /** Default 127.0.0.1. */
  readonly healthHost?: string;
  /** A pino level. `debug` logs every task. Default `info`. */
  readonly logLevel?: string;
}
