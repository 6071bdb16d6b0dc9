import type { Executor } from '@waverelax/engine/contracts/executor';

/** A worker as `GET /v1/workers` shows it. In a cluster of threads, each thread is a worker. */
export interface WorkerInfo {
  /** The name that replies and reports carry. */
  readonly id: string;
  /** Only a `ready` worker is given tasks. */
  readonly state: 'ready' | 'draining' | 'refused';
  /** Why it is refused. */
  readonly reason?: string;
  readonly threads: number;
  /** How many of its threads hold a task just now. */
  readonly busy: number;
  /** How many tasks it has answered. */
  readonly tasks: number;
  readonly protocol: number;
  readonly allowFmu: boolean;
}

export interface JobNeeds {
  /** The tasks load an FMU's native code, so only workers that allow it may take them. */
  readonly fmu?: boolean;
}

/** One job's share of a cluster. `run` rejects with a `WaverelaxError`: `cancelled` on abort or after `close`. */
export interface JobExecutor extends Executor {
  /** Why no task of this job can start, as a sentence for the user. Undefined while some worker can serve it. */
  waitingFor(): string | undefined;
  /** Stops the job's tasks and removes all that the cluster holds for it. Never rejects, and may be repeated. */
  close(): Promise<void>;
}

/** Solving threads, on this machine or behind Redis, shared fairly between jobs. */
export interface Cluster {
  /** How many tasks can run at once just now. It is 0 while there is no worker. */
  readonly capacity: number;
  openJob(jobId: string, needs?: JobNeeds): JobExecutor;
  workers(): WorkerInfo[];
  /** False while Redis is out of reach, and after `close`. Having no workers does not make it false. */
  ready(): boolean;
  /** Closes every job, then the threads or connections. */
  close(): Promise<void>;
}

/** The part of a pino logger that the transport uses. */
export interface Log {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** For `startThreadCluster` in `@waverelax/transport/threads`. */
export interface ThreadClusterSettings {
  readonly threads: number;
  /** Lets tasks load an FMU's native code. Default false. */
  readonly allowFmu?: boolean;
  /** Whether the threads lower their priority, so that the rest of the process answers promptly. */
  readonly yields?: boolean;
  readonly log?: Log;
  /** The file that each thread runs. Default: the engine's solver. */
  readonly threadProgram?: string;
}

/** How to reach Redis, for coordinator and workers alike. */
export interface RedisSettings {
  /** `redis://[[user]:password@]host[:port][/database]`, or `rediss://` for TLS. */
  readonly url: string;
  /** A PEM file of the authorities to trust for `rediss://`, in place of the system's. */
  readonly caFile?: string;
  /** Starts every key, so that clusters can share one Redis. Each has one coordinator. Default `waverelax`. */
  readonly prefix?: string;
}

/** For `connectRedisCluster` in `@waverelax/transport/redis`. */
export interface RedisClusterSettings extends RedisSettings {
  readonly log?: Log;
}
