/** The schemes of the engine itself. Every other method name belongs to the registry of published methods. */
export const SCHEMES = [
  'auto',
  'direct',
  'gauss-seidel',
  'jacobi',
  'mixed',
  'pipelined',
  'relaxation-newton',
  'parareal',
] as const;
export type Scheme = (typeof SCHEMES)[number];

/** What a subsystem can be integrated by. As the method of a run, each solves the model whole. */
export const INTEGRATOR_NAMES = ['bdf', 'dormand-prince', 'implicit-euler', 'trapezoid', 'radau', 'radau5'] as const;
export type IntegratorName = (typeof INTEGRATOR_NAMES)[number];

export const ACCELERATIONS = ['auto', 'none', 'aitken', 'iqn-ils'] as const;
export type Acceleration = (typeof ACCELERATIONS)[number];
export type Accelerator = Exclude<Acceleration, 'auto' | 'none'>;

/** A subsystem chosen by the user, with settings of its own. */
export interface SubsystemOptions {
  /** Names of unknowns; `*` is a wildcard. */
  readonly names: readonly string[];
  /** Its integrator. Default: chosen by stiffness. */
  readonly method?: string;
  readonly rtol?: number;
  readonly atol?: number;
  /** A fixed step. */
  readonly step?: number;
}

/** Subsystems in sweep order: each a list of names, or names with settings. */
export type PartitionList = readonly (readonly string[] | SubsystemOptions)[];

/** How to run a System. The names are those of the REST `options`. */
export interface RunOptions {
  /** Defaults come from the model's experiment. */
  readonly start?: number;
  readonly stop?: number;
  /** Time between result rows. */
  readonly interval?: number;
  /** For integration and relaxation together. */
  readonly rtol?: number;
  readonly atol?: number;
  /** What to record; `*` is a wildcard and brackets are literal. */
  readonly signals?: readonly string[];
  /** A scheme, or the name of a published method. Default `auto`. */
  readonly method?: string;
  readonly partition?: 'auto' | 'scalar' | 'components' | PartitionList;
  /** A fixed window length. By default it adapts. */
  readonly window?: number;
  readonly maxSweeps?: number;
  readonly acceleration?: Acceleration;
  readonly shards?: number;
  readonly slices?: number;
  /** The macro step, and the micro steps in it, for fixed-step methods. */
  readonly step?: number;
  readonly ratio?: number;
  readonly fast?: readonly string[];
  readonly fastTerms?: readonly string[];
  readonly implicitTerms?: readonly string[];
  /** Settings that only the chosen method knows. It refuses any it does not. */
  readonly methodOptions?: Readonly<Record<string, string | number | boolean>>;
  /** Also solve directly, and report the largest difference. */
  readonly verify?: boolean;
}
