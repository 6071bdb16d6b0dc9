import { availableParallelism, hostname } from 'node:os';
import { WaverelaxError } from '@waverelax/model/errors';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

/** Each is an option of `waverelax worker` and a variable: `heapMb` is `--heap-mb` and `WAVERELAX_HEAP_MB`. */
export interface WorkerSettings {
  /** The URL of Redis. */
  readonly redis: string;
  readonly redisCa?: string;
  readonly redisPrefix?: string;
  /** How many tasks it solves at once. */
  readonly threads: number;
  /** The start of its id in logs, reports and `/v1/workers`. */
  readonly workerName: string;
  /** Lets tasks load an FMU, which is native code from whoever may submit a job. */
  readonly allowFmu: boolean;
  /** The most JavaScript heap for each thread. A task that needs more crashes only its thread. Default: Node's. */
  readonly heapMb?: number;
  /** How long `close` lets running tasks finish before it hands them back. */
  readonly drainSeconds: number;
  /** Where to answer `/healthz` and `/readyz`; 0 takes a free port. By default the worker listens on none. */
  readonly healthPort?: number;
  readonly healthHost: string;
  /** `debug` logs every task. */
  readonly logLevel: (typeof LOG_LEVELS)[number];
}

export type GivenSettings = Pick<WorkerSettings, 'redis'> & Partial<WorkerSettings>;

export const DEFAULTS = {
  // Inside the 30 s that Kubernetes allows by default between SIGTERM and SIGKILL.
  drainSeconds: 20,
  healthHost: '127.0.0.1',
  logLevel: 'info',
} as const;

function checkWholeNumber(flag: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  throw new WaverelaxError('invalid-option', `${flag} must be a whole number from ${least} to ${most}.`);
}

/** Fills in the defaults, and refuses what is out of range. */
export function completeSettings(given: GivenSettings): WorkerSettings {
  checkWholeNumber('--threads', given.threads, 1, 1024);
  checkWholeNumber('--heap-mb', given.heapMb, 32, 2 ** 20);
  checkWholeNumber('--drain-seconds', given.drainSeconds, 0, 7 * 24 * 3600);
  checkWholeNumber('--health-port', given.healthPort, 0, 65535);
  return {
    ...given,
    threads: given.threads ?? availableParallelism(),
    workerName: given.workerName || hostname(),
    allowFmu: given.allowFmu ?? false,
    drainSeconds: given.drainSeconds ?? DEFAULTS.drainSeconds,
    healthHost: given.healthHost || DEFAULTS.healthHost,
    logLevel: given.logLevel ?? DEFAULTS.logLevel,
  };
}
