import { WaverelaxError } from '@waverelax/model';
import type { MethodContext } from '../contracts/method.ts';
import { numberOption } from '../tools/options.ts';
import { invalidOption } from '../tools/refusals.ts';

/** The factor by which to scale a step whose error, in units of its budget, grows as its length to the `power`. */
export function stepFactor(error: number, power: number, safety: number, least: number, most: number): number {
  return Number.isNaN(error) ? least : Math.min(most, Math.max(least, safety * error ** (-1 / power)));
}

export function stepTooSmall(time: number, name: string): WaverelaxError {
  return new WaverelaxError('step-too-small', `No step is short enough for ${name} at time ${time}`, {
    hint: 'The solution may grow without bound there. Otherwise loosen --rtol, or use --method auto.',
  });
}

export const longestStep = ({ system, maxStep }: MethodContext): number =>
  maxStep ?? system.experiment.maxStep ?? Infinity;

/** The largest error of some rows in units of their tolerance, and where it is. */
export class ErrorNorm {
  worst = 0;

  constructor(
    private readonly context: MethodContext,
    private readonly nominal: Float64Array,
  ) {}

  tolerance(row: number, value: number): number {
    return this.context.atol * this.nominal[row] + this.context.rtol * Math.abs(value);
  }

  /** Infinite if any error is not a number. */
  of(rows: Int32Array, errors: Float64Array, values: Float64Array): number {
    let norm = 0;
    for (let k = 0; k < rows.length; k++) {
      const scaled = Math.abs(errors[rows[k]]) / this.tolerance(rows[k], values[rows[k]]);
      if (scaled <= norm) continue;
      norm = Number.isNaN(scaled) ? Infinity : scaled;
      this.worst = rows[k];
    }
    return norm;
  }
}

/** `--step` turns the control off. Whatever belongs to the other mode is refused. */
export function hasFixedSteps({ step, ratio, options }: MethodContext, controlOptions: readonly string[]): boolean {
  if (step === undefined && ratio !== undefined) {
    throw invalidOption('--ratio needs --step here', 'Without both, the steps adapt to the tolerances.');
  }
  const unused = controlOptions.find((key) => step !== undefined && key in options);
  if (unused) throw invalidOption(`The option ${unused} belongs to the step control, which --step turns off`);
  return step !== undefined;
}

const FIRST_STEP_SHARE = 1e-4;

export function firstStepOption(context: MethodContext): number {
  const span = context.stop - context.start;
  return numberOption(context, 'firstStep', { least: 1e-12 * span }) ?? FIRST_STEP_SHARE * span;
}
