// Work against error for the published methods, each on the example of its family, beside the engine's own schemes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettingsOf, prepare } from '@waverelax/engine';
import { loadSystem } from '@waverelax/loader';
import { PUBLISHED_METHODS } from '@waverelax/methods/plug-in';
import { WaverelaxError } from '@waverelax/model';
import type { RunOptions } from '@waverelax/options';

interface Entry extends RunOptions {
  readonly method: string;
  /** The fixed steps to try. Without them, the method runs at each of the tolerances. */
  readonly steps?: readonly number[];
}

interface Study {
  readonly file: string;
  readonly set?: Readonly<Record<string, number>>;
  /** The error is the largest difference in these, over all result rows. */
  readonly signals: readonly string[];
  readonly entries: readonly Entry[];
}

const TOLERANCES = [1e-4, 1e-7];
const REFERENCE_TOLERANCE = 1e-11;
/** In milliseconds. A run that takes longer is given up. */
const TIME_LIMIT = 3000;
const BASELINES: readonly Entry[] = [{ method: 'direct' }, { method: 'gauss-seidel' }];

const each = (methods: readonly string[], entry: Omit<Entry, 'method'>): Entry[] =>
  methods.map((method) => ({ method, ...entry }));

const REACTION = { implicitTerms: ['reaction'] };
const PENDULUM = { fast: ['angle[500]', 'speed[500]'] };

const STUDIES: readonly Study[] = [
  {
    file: 'Brusselator.mo',
    signals: ['u'],
    entries: each(['tsrk4', 'ars443'], { implicitTerms: ['spread*'], steps: [0.05, 0.01] }),
  },
  {
    file: 'Acoustics.mo',
    signals: ['u'],
    entries: each(['mis3a', 'mis3s', 'mis-kw3', 'mis-cf3', 'mis-rk2', 'mis-rk3'], {
      fastTerms: ['sound*'],
      methodOptions: { substeps: 2 },
      steps: [0.06, 0.02],
    }),
  },
  {
    file: 'Plume.mo',
    signals: ['c'],
    entries: [
      ...each(['rfsmr-rk2a', 'rfsmr-rk2b', 'rfsmr-rk43'], {
        fastTerms: ['flux*'],
        ...REACTION,
        steps: [0.0025, 0.0005],
      }),
      ...each(['mprk-imex', 'mprk-imex-l'], { ...REACTION, steps: [0.001, 0.0005] }),
    ],
  },
  {
    file: 'GradedMesh.mo',
    set: { halvings: 1 },
    signals: ['u'],
    entries: each(['os1', 'tw1', 'tw2', 'cs2', 'sh2'], { steps: [2.5e-4, 1e-4] }),
  },
  {
    file: 'GradedMesh.mo',
    signals: ['u'],
    entries: [
      ...each(['multirate-heun', 'overlapping-lts'], { steps: [5e-4, 1e-4] }),
      ...each(['asynchronous-rk2', 'rfsmr-rk43'], { fastTerms: ['flux'], steps: [5e-4, 1e-4] }),
    ],
  },
  {
    file: 'Pendulums.mo',
    signals: ['angle'],
    entries: [
      { method: 'multirate-cash-karp' },
      { method: 'multirate-cash-karp', ...PENDULUM, ratio: 50, steps: [0.05, 0.025] },
      { method: 'multirate-euler', ...PENDULUM, ratio: 2500, steps: [0.01, 0.002] },
    ],
  },
  { file: 'detector.cir', signals: ['v(out)', 'v(bias)'], entries: [{ method: 'bdf-compound-fast' }] },
  {
    file: 'Compartments.mo',
    signals: ['free'],
    entries: [
      { method: 'decoupled-euler', methodOptions: { order: 2 }, steps: [0.05, 0.01] },
      { method: 'decoupled-bdf', methodOptions: { order: 3 }, steps: [0.05, 0.01] },
      ...each(['semi-implicit-jacobi', 'semi-implicit-seidel', 'symmetric-displacement', 'iterated-timing'], {
        steps: [0.05, 0.01],
      }),
    ],
  },
];

interface Solution {
  readonly values: readonly number[];
  readonly evaluations: number;
  readonly milliseconds: number;
}

/** Processor time, which other work on the machine disturbs less than it does the clock. */
function processorMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export async function solve(
  { file, set, signals }: Omit<Study, 'entries'>,
  options: RunOptions,
  limit = TIME_LIMIT,
): Promise<Solution> {
  const main = { name: file, content: readFileSync(join(import.meta.dirname, '../examples', file)) };
  const system = await loadSystem({ main, ...loadSettingsOf({ ...options, set }) });
  const chunks: Float64Array[] = [];
  const patience = new AbortController();
  const began = processorMilliseconds();
  const prepared = await prepare(system, { ...options, signals }, { plugIn: PUBLISHED_METHODS });
  const { evaluations } = await prepared.run({
    signal: patience.signal,
    onEvent() {
      if (processorMilliseconds() - began > limit) patience.abort();
    },
    onWindow: (chunk) => void chunks.push(chunk.values),
  });
  const milliseconds = processorMilliseconds() - began;
  return { values: chunks.flatMap((chunk) => [...chunk]), evaluations, milliseconds };
}

/** The faster of two runs, since the first also warms up the JavaScript. */
async function measure(study: Study, options: RunOptions, reference: Solution): Promise<string> {
  try {
    const first = await solve(study, options);
    const { values, evaluations, milliseconds } = await solve(study, options);
    const error = values.reduce((largest, value, k) => Math.max(largest, Math.abs(value - reference.values[k])), 0);
    const time = Math.round(Math.min(milliseconds, first.milliseconds));
    return `${error.toExponential(1)} | ${(evaluations / 1e6).toPrecision(3)} | ${time}`;
  } catch (thrown) {
    if (thrown instanceof WaverelaxError && thrown.kind === 'numerics') return 'fails | | ';
    if (thrown instanceof WaverelaxError && thrown.kind === 'cancelled') return `| | over ${TIME_LIMIT}`;
    throw thrown;
  }
}

async function tableRow(study: Study, { steps, ...options }: Entry, reference: Solution): Promise<string> {
  const levels = steps?.map((step) => ({ step })) ?? TOLERANCES.map((rtol) => ({ rtol, atol: rtol }));
  const cells: string[] = [];
  for (const level of levels) cells.push(await measure(study, { ...options, ...level }, reference));
  const settings = steps
    ? `step ${steps.join(', ')}`
    : `tolerance ${TOLERANCES.map((rtol) => rtol.toExponential()).join(', ')}`;
  const extras = Object.entries(options.methodOptions ?? {}).map(([key, value]) => ` ${key}=${value}`);
  return `| \`${options.method}\`${extras.join('')} | ${settings} | ${cells.join(' | ')} |`;
}

/**
 * Writes a Markdown table for each example, line by line. Runs are on this thread, and timed without loading the model.
 * @param only Keeps the examples whose file name contains this.
 */
export async function workPrecision(write: (line: string) => void = console.log, only = ''): Promise<void> {
  for (const study of STUDIES.filter(({ file }) => file.includes(only))) {
    const tight = { method: 'direct', rtol: REFERENCE_TOLERANCE, atol: REFERENCE_TOLERANCE };
    const reference = await solve(study, tight, Infinity);
    const overrides = Object.entries(study.set ?? {}).map(([name, value]) => ` --set ${name}=${value}`);
    write(`\n\`${study.file}${overrides.join('')}\`\n`);
    write('| Method | Coarse, fine | Error | Million evaluations | ms | Error | Million evaluations | ms |');
    write('|---|---|--:|--:|--:|--:|--:|--:|');
    for (const entry of [...BASELINES, ...study.entries]) write(await tableRow(study, entry, reference));
  }
}
