// What each command's declaration hands to the action that does its work.
import type { JobStatus } from '@waverelax/coordinator/api';
import type { ModelFlags } from './model-flags.ts';

export interface RunFlags extends ModelFlags {
  readonly format?: string;
  readonly quiet?: boolean;
  readonly server?: string;
  readonly detach?: boolean;
}

export interface PlanFlags extends ModelFlags {
  readonly json?: boolean;
  readonly dot?: boolean;
  readonly all?: boolean;
}

export const REDUCTION_METHODS = ['arnoldi', 'two-sided', 'pod'] as const;

export interface ReduceFlags extends ModelFlags {
  readonly method?: (typeof REDUCTION_METHODS)[number];
  readonly order?: number;
  readonly maxError?: number;
  readonly shift?: number;
  readonly points?: number;
}

export interface JobsFlags {
  readonly server: string;
  readonly json?: boolean;
  readonly status?: JobStatus;
  readonly limit?: number;
  readonly wait?: boolean;
  readonly output?: string;
  readonly format?: string;
  readonly signal?: string[];
  readonly from?: number;
  readonly to?: number;
  readonly points?: number;
}

export interface MethodsFlags {
  readonly json?: boolean;
}
