import type { Report } from '@waverelax/engine';
import type { Parameters } from '@waverelax/loader';
import type { WaverelaxError } from '@waverelax/model';
import type { Target } from '../output/target.ts';

/** One run to be made: the only one, or a member of a study. */
export interface Order {
  readonly parameters: Parameters;
  readonly target: Target;
}

/** How a run ended. There is no report if it failed before it was planned. */
export interface Outcome {
  readonly report?: Report;
  readonly error?: WaverelaxError;
  /** The columns of its result file, if it wrote one. */
  readonly signalNames?: readonly string[];
}

/** Makes the runs, here or on a service, and writes what converged to their targets. */
export type Runner = (orders: readonly Order[]) => Promise<Outcome[]>;

export function statusOf({ error }: Outcome): Report['status'] {
  if (!error) return 'succeeded';
  return error.kind === 'cancelled' ? 'cancelled' : 'failed';
}

/** What `--report` writes. A run that failed before it was planned has only its status and its error. */
export function reportDocument(outcome: Outcome): object {
  return { ...outcome.report, status: statusOf(outcome), error: outcome.error?.toData() };
}
