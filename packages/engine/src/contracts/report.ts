/** Something the planner or the run chose, and why. */
export interface Decision {
  readonly kind: 'method' | 'partition' | 'merge' | 'reorder' | 'window' | 'accelerate' | 'rebalance' | 'fall-back';
  /** The model time; absent for what was decided before the run. */
  readonly time?: number;
  readonly reason: string;
}

/** How the rows of the grid differ from an independent solution. */
export interface Verification {
  /** The largest absolute difference. */
  readonly maxError: number;
  /** The largest difference in tolerances, after allowing for a small shift in time, and how many are allowed. */
  readonly tolerances: number;
  readonly allowed: number;
  /** Where that is, if there is any. */
  readonly signal?: string;
  readonly time?: number;
  /** False too if the independent solve failed. */
  readonly passed: boolean;
  /** That of the independent solve. */
  readonly integrator: string;
}

export interface Report {
  status: 'succeeded' | 'failed' | 'cancelled';
  /** The method in use at the end; `decisions` tells of any change on the way. */
  method: string;
  unknowns: number;
  subsystems: number;
  shards: number;
  windows: number;
  sweeps: number;
  steps: number;
  /** Single equations evaluated. */
  evaluations: number;
  bytesExchanged: number;
  /** With workers: the share of the time in which the coordinator was busy. Near 1, more workers will not help. */
  coordinatorShare?: number;
  workers: { id: string; tasks: number }[];
  seconds: { compile: number; plan: number; solve: number };
  decisions: Decision[];
  warnings: string[];
  /** Rows besides those of the interval, if there are any. */
  addedRows?: number;
  verification?: Verification;
  /** Figures that only the chosen method gives, such as an energy drift or a sensitivity. */
  findings?: Record<string, number>;
}

export interface SubsystemSummary {
  readonly size: number;
  /** The first few of its unknowns. */
  readonly names: readonly string[];
  readonly shard: number;
  /** The subsystems whose waveforms it reads, by position in the sweep. */
  readonly reads: readonly number[];
  readonly integrator: string;
  /** Its structural index, with its inputs given. Absent if its equations are structurally singular. */
  readonly index?: number;
}

/** An algebraic loop that runs through several subsystems. */
export interface LoopSummary {
  /** By position in the sweep. */
  readonly subsystems: readonly number[];
  readonly size: number;
  /** The first few of its unknowns. */
  readonly names: readonly string[];
  /** By what factor a sweep multiplies an error in it. Absent if a subsystem is singular, or of an index above 1. */
  readonly spectralRadius?: number;
  /** Its subsystems in the order with the smallest radius found, and that radius. Absent for Jacobi. */
  readonly bestOrder?: readonly number[];
  readonly bestRadius?: number;
}

/** The coupling between subsystems that no shorter window weakens, at the start of the run. */
export interface AlgebraicCoupling {
  /** That of the worst loop; 0 if no loop is cut. */
  readonly spectralRadius?: number;
  readonly loopCount: number;
  /** The worst few. */
  readonly loops: readonly LoopSummary[];
}

/** A plan as `waverelax plan --json` shows it. */
export interface PlanSummary {
  readonly method: string;
  readonly unknowns: number;
  /** The structural index of the model as it was written: 0 for an ODE. */
  readonly index?: number;
  /** In sweep order. */
  readonly subsystems: readonly SubsystemSummary[];
  /** Each shard is a run of consecutive subsystems. `cost` is its share of one evaluation of the model. */
  readonly shards: readonly { readonly first: number; readonly count: number; readonly cost: number }[];
  /** Absent if the model is solved whole, has FMUs, or is cut where coupling is known to be weak. */
  readonly algebraicCoupling?: AlgebraicCoupling;
  /** The length of the first window. */
  readonly window: number;
  /** How many slices of time Parareal iterates together. */
  readonly slices?: number;
  /** The workers planned for, and how many times faster than one of them the plan should solve. */
  readonly workers: number;
  readonly predictedGain?: number;
  readonly decisions: readonly Decision[];
  readonly warnings: readonly string[];
}

/** What happens during a run, for progress displays. */
export type RunEvent =
  | { readonly type: 'decision'; readonly decision: Decision }
  /** Each of the report's warnings, as it arises. Those from before the run come first. */
  | { readonly type: 'warning'; readonly warning: string }
  /** `change` is the largest movement of a coupling waveform in that sweep, in units of its tolerance. */
  | { readonly type: 'sweep'; readonly window: number; readonly sweep: number; readonly change: number }
  /** `began` and `ended` are seconds of wall time since the run began. */
  | {
      readonly type: 'task';
      readonly window: number;
      readonly sweep: number;
      readonly shard: number;
      readonly worker: string;
      readonly began: number;
      readonly ended: number;
    }
  | {
      readonly type: 'window';
      readonly window: number;
      readonly from: number;
      readonly to: number;
      readonly sweeps: number;
      /** From 0 to 1. */
      readonly progress: number;
    };
