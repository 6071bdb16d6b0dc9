import { prepare } from '@waverelax/engine';
import { resolveSettings } from '@waverelax/engine/contracts/settings';
import { initialValues } from '@waverelax/engine/initial/index';
import { loadSystem } from '@waverelax/loader';
import {
  defaultShift,
  identifierOf,
  krylovReducer,
  MAX_ORDER,
  podReducer,
  type Reducer,
  ReducibleModel,
  reducedText,
  type Snapshot,
} from '@waverelax/methods/special/reduction/index';
import { matchNames, type Signal, type System, WaverelaxError } from '@waverelax/model';
import { maxNorm } from '@waverelax/numerics';
import type { RunOptions } from '@waverelax/options';
import type { ReduceFlags } from '../options/command-flags.ts';
import { formatNumber } from '../terminal/summary.ts';

type Choices = Pick<ReduceFlags, 'method' | 'order' | 'maxError' | 'shift' | 'points'>;

interface Errors {
  /** Over all outputs and result rows. */
  readonly maxError: number;
  /** The largest of each output's error over that output's size. */
  readonly relativeError: number;
}

export interface Reduction extends Errors {
  readonly text: string;
  readonly method: string;
  readonly unknowns: number;
  readonly order: number;
  readonly points: number;
}

const ORDERS_TRIED = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const DEFAULT_MAX_ERROR = 1e-3;
const MAX_SNAPSHOTS = 400;
/** An output counts as at least this share of the largest, so that one which hardly moves does not set the order. */
const LEAST_SIZE = 0.01;

/** Reduces a model, and measures the error by running the text that it has written against the full model. */
export async function reduceSystem(system: System, options: RunOptions, choices: Choices): Promise<Reduction> {
  const settings = resolveSettings(system, options);
  const model = new ReducibleModel(system, { ...settings, initial: initialValues(system, settings.start, settings) });
  const method = choices.method ?? (model.isLinear ? 'arnoldi' : 'pod');
  checkChoices(method, choices);
  const patterns = options.signals ?? system.experiment.signals ?? ['*'];
  const names = system.signals.map(({ name }) => name);
  const signals = matchNames(patterns, names, system).map((position) => system.signals[position]);
  const outputs = model.outputs(signals);

  const bound = choices.order ?? ORDERS_TRIED[ORDERS_TRIED.length - 1];
  const observed = method === 'two-sided' ? outputs.map(({ expr }) => expr) : undefined;
  const krylov =
    method === 'pod' ? undefined : krylovReducer(model, bound, choices.shift ?? defaultShift(settings), observed);
  // Results that begin late would leave the start out of the snapshots, and out of the error.
  const whole = { ...system, experiment: { ...system.experiment, recordFrom: undefined } };
  const run = { ...options, interval: settings.interval };
  const { rows, snapshots } = await record(whole, run, signals, krylov ? [] : model.condensed.unknowns);
  const reducer = krylov ?? podReducer(model, bound, snapshots, choices.points);

  const attempt = async (order: number): Promise<Reduction> => {
    const reduced = reducer.reduce(order);
    const text = reducedText(model, reduced, outputs, `${system.name}, reduced to ${order} states by ${method}`);
    const small = await loadSystem({ main: { name: 'Reduced.mo', content: text } });
    const byName = new Map(small.signals.map((signal) => [signal.name, signal]));
    const kept = signals.map(({ name }) => byName.get(identifierOf(name)) as Signal);
    const errors = errorsBetween(rows, (await record(small, {}, kept, [])).rows);
    return { text, method, unknowns: system.equations.size, order, points: reduced.points, ...errors };
  };
  return firstWithin(attempt, reducer, choices);
}

function checkChoices(method: string, { order = 1, shift, points }: Choices): void {
  if (order > MAX_ORDER) throw new WaverelaxError('invalid-option', `--order must be at most ${MAX_ORDER}`);
  const unused = method === 'pod' ? shift !== undefined && '--shift' : points !== undefined && '--points';
  if (unused) throw new WaverelaxError('invalid-option', `${method} has no use for ${unused}`);
}

/** A given order is written whatever its error, unless a largest error is given too. */
async function firstWithin(
  attempt: (order: number) => Promise<Reduction>,
  { highestOrder }: Reducer,
  { order, maxError = order === undefined ? DEFAULT_MAX_ERROR : Number.POSITIVE_INFINITY }: Choices,
): Promise<Reduction> {
  let best: Reduction | undefined;
  let failure: WaverelaxError | undefined;
  for (const each of new Set((order ? [order] : ORDERS_TRIED).map((wanted) => Math.min(wanted, highestOrder)))) {
    try {
      const result = await attempt(each);
      if (result.relativeError <= maxError) return result;
      if (result.relativeError < (best?.relativeError ?? Number.POSITIVE_INFINITY)) best = result;
    } catch (thrown) {
      // A projection need not be stable, and the next order may be.
      if (!(thrown instanceof WaverelaxError && thrown.kind === 'numerics')) throw thrown;
      failure = thrown;
    }
  }
  const outcome = best
    ? `The least error is ${formatNumber(best.relativeError)}, at order ${best.order}, which exceeds ${maxError}`
    : `The reduced model cannot be run: ${failure?.message}`;
  throw new WaverelaxError('not-converged', outcome, { hint: 'Try another --order, --method or --max-error.' });
}

/** Runs a model, and keeps every row of the signals and evenly spread snapshots of the unknowns. */
async function record(
  system: System,
  options: RunOptions,
  signals: readonly Signal[],
  unknowns: readonly number[],
): Promise<{ rows: Float64Array[]; snapshots: Snapshot[] }> {
  const wanted = [...signals, ...unknowns.map((row) => ({ row, factor: 1 }))];
  const numbered = wanted.map(({ row, factor }, column) => ({ name: `${column}`, row, factor }));
  const prepared = await prepare({ ...system, signals: numbered }, { ...options, signals: ['*'], rows: 'grid' });
  const stride = Math.ceil(prepared.rowCount / MAX_SNAPSHOTS);
  const rows: Float64Array[] = [];
  const snapshots: Snapshot[] = [];
  await prepared.run({
    onWindow({ times, values }) {
      for (const [k, time] of times.entries()) {
        const row = values.subarray(k * wanted.length, (k + 1) * wanted.length);
        if (rows.length % stride === 0) snapshots.push({ time, values: row.slice(signals.length) });
        rows.push(row.slice(0, signals.length));
      }
    },
  });
  return { rows, snapshots };
}

function errorsBetween(full: readonly Float64Array[], reduced: readonly Float64Array[]): Errors {
  const errors = new Float64Array(full[0].length);
  const sizes = new Float64Array(full[0].length);
  for (const [k, row] of full.entries()) {
    for (const [column, value] of row.entries()) {
      errors[column] = Math.max(errors[column], Math.abs(reduced[k][column] - value));
      sizes[column] = Math.max(sizes[column], Math.abs(value));
    }
  }
  const leastSize = LEAST_SIZE * maxNorm(sizes) || 1;
  const relativeError = maxNorm(errors.map((error, column) => error / Math.max(sizes[column], leastSize)));
  return { maxError: maxNorm(errors), relativeError };
}
