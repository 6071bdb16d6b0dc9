// Every option, once. The types, flags, checks, REST schema, form fields and the manual's table follow from these
// entries. They are grouped as `--help` shows them. After a change, `npm run docs` rewrites the manual's table.
import { type OptionTable, PARTITIONS, type ValuesOf } from './kinds.ts';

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

export const LOADING_OPTIONS = {
  set: {
    kind: 'assignments',
    flag: '--set <name=value>',
    help: 'override a parameter',
    meaning:
      "Overrides parameters. Text is in the model's own language, such as `1k` or `{1, 2}`. " +
      '`1M` is refused for Modelica: write `1m` or `1meg`',
    field: { label: 'Parameters', placeholder: 'N=500 R=1k', usual: true },
  },
  inputs: {
    kind: 'inputs',
    flag: '--input <file>',
    help: 'drive inputs or sources from a table',
    see: 'files.md#input-tables',
  },
  seed: {
    kind: 'whole',
    flag: '--seed <number>',
    help: "draw a circuit's statistical parameters at random (default: their means)",
    meaning: "Draws a circuit's statistical parameters at random. Default: `.option seed`, else their means",
    see: 'process-kits.md#statistics',
    field: { label: 'Random seed', placeholder: 'mean values' },
  },
  libraryPath: {
    kind: 'names',
    flag: '--library-path <folder>',
    help: 'where to seek included files and Modelica libraries',
    meaning: 'Folders in which to seek included files and Modelica libraries. In REST, folders among the files sent',
    see: 'process-kits.md#finding-files',
    field: { label: 'Library folders among the files', placeholder: 'kit/models' },
  },
  strict: {
    kind: 'switch',
    flag: '--strict',
    help: 'fail on anything in the model that would be skipped, and on a failed verification',
  },
  keepIndex: {
    kind: 'switch',
    flag: '--keep-index',
    help: 'solve a Modelica model of index 2 or 3 as written, without reducing it',
  },
} as const satisfies OptionTable;

export const TIME_AND_ACCURACY_OPTIONS = {
  start: {
    kind: 'number',
    flag: '--start <time>',
    help: 'when the run begins',
    meaning: 'When the run begins. Default: from the `experiment` annotation or `.tran`',
    field: { label: 'Start time', placeholder: "the model's" },
  },
  stop: {
    kind: 'number',
    flag: '--stop <time>',
    help: 'when the run ends',
    meaning: 'When the run ends. Default: from the `experiment` annotation or `.tran`',
    field: { label: 'Stop time', placeholder: "the model's", usual: true },
  },
  interval: {
    kind: 'positive',
    flag: '--interval <time>',
    help: 'time between result rows',
    meaning: 'Time between result rows. Default: from the `experiment` annotation or `.tran`',
    field: { label: 'Output interval', placeholder: "the model's", usual: true },
  },
  maxStep: {
    kind: 'positive',
    flag: '--max-step <time>',
    help: 'the longest step, to see what is briefer than the interval',
    meaning:
      'The longest step of any subsystem, to see what is briefer than the interval. Default: the fourth value of `.tran`',
    see: 'convergence.md#what-a-step-cannot-miss',
    field: { label: 'Longest step', placeholder: "the model's" },
  },
  rtol: {
    kind: 'positive',
    flag: '--rtol <tolerance>',
    help: 'relative tolerance of integration and relaxation',
    field: { label: 'Relative tolerance', placeholder: "the model's", usual: true },
  },
  atol: {
    kind: 'positive',
    flag: '--atol <tolerance>',
    help: 'absolute tolerance of integration and relaxation',
    field: { label: 'Absolute tolerance', placeholder: "the model's", usual: true },
  },
} as const satisfies OptionTable;

export const VERIFICATION_OPTIONS = {
  verify: {
    kind: 'switch',
    flag: '--verify',
    help: 'also solve more accurately by another integrator, and report the difference',
    see: 'convergence.md#verifying',
    field: { label: 'Verify against a direct solve' },
  },
} as const satisfies OptionTable;

export const SCHEME_OPTIONS = {
  method: {
    kind: 'text',
    choices: SCHEMES,
    flag: '--method <name>',
    help: `${SCHEMES.join(', ')}, or one of "waverelax methods"`,
    meaning: 'A scheme or a published method: `auto` by default. `waverelax methods` lists the rest',
    field: { label: 'Method', usual: true },
  },
  partition: {
    kind: 'partition',
    choices: PARTITIONS,
    flag: '--partition <how>',
    help: `${PARTITIONS.join(', ')}, or a JSON file of lists of names`,
    meaning: '`auto`, `scalar`, `components`, or a list of subsystems, which the flag reads from a JSON file',
    see: 'files.md#partition-files',
    field: { label: 'Partition', usual: true },
  },
  window: {
    kind: 'positive',
    flag: '--window <time>',
    help: 'a fixed window length',
    meaning: 'A fixed window length. By default it adapts',
    field: { label: 'Window', placeholder: 'adapts' },
  },
  maxSweeps: {
    kind: 'count',
    flag: '--max-sweeps <count>',
    help: 'the most sweeps in one window',
    field: { label: 'Most sweeps', placeholder: 'auto' },
  },
  acceleration: {
    kind: 'choice',
    choices: ACCELERATIONS,
    flag: '--acceleration <kind>',
    help: 'how sweeps are accelerated',
    see: 'convergence.md#acceleration',
    field: { label: 'Acceleration' },
  },
  shards: {
    kind: 'count',
    flag: '--shards <count>',
    help: 'fix the cut in space',
    field: { label: 'Shards', placeholder: 'auto' },
  },
  slices: {
    kind: 'count',
    flag: '--slices <count>',
    help: 'fix the cut in time',
    field: { label: 'Time slices', placeholder: 'auto' },
  },
} as const satisfies OptionTable;

export const PUBLISHED_METHOD_OPTIONS = {
  step: { kind: 'positive', flag: '--step <time>', help: 'the macro step of a fixed-step method' },
  ratio: { kind: 'count', flag: '--ratio <count>', help: 'micro steps in a macro step' },
  fast: { kind: 'names', flag: '--fast <name>', help: 'a fast component' },
  fastTerms: { kind: 'names', flag: '--fast-term <name>', help: 'a variable that holds a fast term' },
  implicitTerms: { kind: 'names', flag: '--implicit-term <name>', help: 'a variable that holds an implicit term' },
  methodOptions: {
    kind: 'assignments',
    flag: '--option <key=value>',
    help: 'a setting that only the chosen method knows',
  },
} as const satisfies OptionTable;

export const OUTPUT_OPTIONS = {
  signals: {
    kind: 'names',
    flag: '--signal <name>',
    help: 'what to record, with * as a wildcard',
    meaning:
      'What to record; `*` is a wildcard and brackets are literal. ' +
      'Default: `.print`, `.plot`, `.save` or `.probe`, else every variable',
    field: { label: 'Signals to record', placeholder: 'x[1] v(out) T*', usual: true },
  },
  rows: {
    kind: 'choice',
    choices: ['auto', 'grid', 'faithful'],
    flag: '--rows <which>',
    help: 'whether rows are added to show what happens between those of the interval',
    see: 'files.md#rows',
    field: { label: 'Rows' },
  },
} as const satisfies OptionTable;

export const STUDY_OPTIONS = {
  sweep: {
    kind: 'sweep',
    flag: '--sweep <name=a,b,c>',
    help: 'one run for each value. With {} in --output, one file each',
    meaning: 'Makes a study: one run for each combination of these parameter values',
    see: 'commands.md#studies',
    field: { label: 'Sweep: one job for each value', placeholder: 'R=1k,2k,5k' },
  },
} as const satisfies OptionTable;

export const RUN_OPTIONS = {
  ...TIME_AND_ACCURACY_OPTIONS,
  ...VERIFICATION_OPTIONS,
  ...SCHEME_OPTIONS,
  ...PUBLISHED_METHOD_OPTIONS,
  ...OUTPUT_OPTIONS,
};
export const MODEL_OPTIONS = { ...RUN_OPTIONS, ...LOADING_OPTIONS };
export const JOB_OPTIONS = { ...MODEL_OPTIONS, ...STUDY_OPTIONS };

/** How to run a System. */
export interface RunOptions extends ValuesOf<typeof RUN_OPTIONS> {}
/** How to load a model and run it. */
export interface ModelOptions extends ValuesOf<typeof MODEL_OPTIONS> {}
/** The `options` of a job, which may ask for a study. */
export interface JobOptions extends ValuesOf<typeof JOB_OPTIONS> {}
