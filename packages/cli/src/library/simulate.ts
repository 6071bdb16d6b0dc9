import type { PlanSummary } from '@waverelax/engine/contracts/report';
import { type Parameters, type Sweep, sweepCombinations } from '@waverelax/loader/sweep';
import type { ResultChunk } from '@waverelax/waveform/result-chunk';
import { joinRows } from '@waverelax/waveform/results';
import { checkOptions } from './check-options.ts';
import { LocalModel } from './local-model.ts';
import { readModel } from './model-files.ts';
import { throwIfCancelled } from './observer.ts';
import { Result, type RunResult } from './result.ts';
import type { Model, SimulateOptions } from './types.ts';

export interface StudyRun {
  /** This run's values of the swept parameters. */
  readonly parameters: Parameters;
  readonly result: RunResult;
}

async function withModel<T>(model: Model, options: SimulateOptions, use: (local: LocalModel) => Promise<T>) {
  const { signal, threads, ...rest } = options;
  checkOptions(options);
  throwIfCancelled(signal);
  const local = await LocalModel.open(readModel(model, rest), rest, threads);
  try {
    return await use(local);
  } finally {
    await local.close();
  }
}

async function collect(local: LocalModel, options: SimulateOptions, parameters?: Parameters): Promise<RunResult> {
  const prepared = await local.prepare(parameters);
  const chunks: ResultChunk[] = [];
  const keep = ({ times, values }: ResultChunk) => void chunks.push({ times: times.slice(), values: values.slice() });
  const { onRows = keep } = options;
  const report = await local.run(prepared, options, (rows) => onRows(rows, prepared.signalNames));
  return Object.assign(new Result(prepared.signalNames, joinRows(chunks)), { report });
}

/** Simulates a model on this machine. Rejects with a `WaverelaxError`. */
export function simulate(model: Model, options: SimulateOptions = {}): Promise<RunResult> {
  return withModel(model, options, async (local) => {
    await local.expectRun();
    return collect(local, options);
  });
}

/** How a model would be cut and solved, and why. */
export function plan(model: Model, options: SimulateOptions = {}): Promise<PlanSummary> {
  return withModel(model, options, async (local) => (await local.prepare()).describe());
}

/** Simulates every combination of the swept values, the last parameter varying fastest. A failure ends them all. */
export async function study(
  model: Model,
  sweep: Sweep,
  options: Omit<SimulateOptions, 'onRows'> = {},
): Promise<StudyRun[]> {
  const family = sweepCombinations(sweep, options.set);
  return withModel(model, options, (local) =>
    local.runFamily(family, options.onProgress, async (parameters, onProgress) => ({
      parameters,
      result: await collect(local, { ...options, onProgress }, parameters),
    })),
  );
}
