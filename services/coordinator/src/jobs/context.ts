import type { EventEmitter } from 'node:events';
import type { Cluster } from '@waverelax/transport';
import type { Logger } from 'pino';
import type { Settings } from '../contracts/settings.ts';
import type { RunnerPool } from '../runner/runner-pool.ts';
import type { Store } from '../store/store.ts';
import type { Metrics } from './metrics.ts';

/** The parts that running a job draws on. */
export interface JobContext {
  readonly settings: Settings;
  readonly store: Store;
  readonly cluster: Cluster;
  readonly runners: RunnerPool;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Emits a job's id after anything about that job has changed. */
  readonly changes: EventEmitter;
}
