import { maxNorm } from '@waverelax/numerics';
import { distance, type Waveform } from '@waverelax/waveform';
import { concatenate } from '../../tasks/patch.ts';
import { tolerancesOf } from '../../tasks/program.ts';
import type { ShardNetwork } from '../shard-network.ts';
import { difference, MIXERS, type Mixer } from './accelerators.ts';
import { AuxiliaryGrid } from './auxiliary-grid.ts';
import { mixWaveforms } from './mix-waveforms.ts';
import { Smoother } from './smoother.ts';

/** The share of its tolerance by which a signal may still be off. In short windows it is less, lest errors add up. */
const COUPLING_ERROR = 0.3;
const SHORT_WINDOW = 0.01;
/**
 * What smoothing takes away is like the error of a step, and does not add up. In tolerances: the most that it may do
 * to the solution, the share of that which a fit aims at, and the noise of the steps, below which no fit should go.
 */
const ROUGHNESS = 3;
const FITTING_SHARE = 0.3;
const STEP_NOISE = 0.1;
const ROUNDING = 8 * Number.EPSILON;

interface LaggedSignal {
  readonly atol: number;
  /** Events set it, and a mean of two modes is no mode. So it is passed on as it comes. */
  readonly isSwitched: boolean;
  readonly smoother?: Smoother;
  /** What the sweeps have made of it. */
  readonly outputs: Waveform[];
  input: Waveform;
  grid?: AuxiliaryGrid;
}

/** The signals that a sweep reads before it computes them. An accelerator seeks the fixed point of these. */
export class LaggedSignals {
  /** Of each signal in the last sweep: the true distance from input to output, in units of its tolerance. */
  readonly residuals = new Map<number, number>();
  private readonly signals = new Map<number, LaggedSignal>();
  private readonly mixer: Mixer;
  private readonly rtol: number;
  private readonly allowance: number;
  /** On the auxiliary grids: the last residual, and the size of the step that followed it. */
  private last?: { residual: Float64Array; step: number };
  /** The most that an input has had to move for a unit change of the residual, or is predicted to. */
  private sensitivity?: number;
  /** What stands in until that has been measured. */
  private readonly worstSensitivity: number;
  private leastResidual = Number.POSITIVE_INFINITY;

  constructor(
    { program, arrangement }: ShardNetwork,
    private readonly window: { from: number; to: number },
    guesses: ReadonlyMap<number, Waveform>,
    private readonly predictedSensitivity: number,
  ) {
    const { system, settings } = program;
    const { rtol, atol } = tolerancesOf(program);
    const targets = new Set(system.events.flatMap(({ assignments }) => assignments.map(({ unknown }) => unknown)));
    const smoothed = new Set(arrangement.smoothed);
    for (const [unknown, input] of guesses) {
      const ownAtol = atol * system.unknowns.nominal[unknown];
      const smoother = smoothed.has(unknown) ? new Smoother(window.to, rtol, ownAtol) : undefined;
      this.signals.set(unknown, { atol: ownAtol, isSwitched: targets.has(unknown), smoother, outputs: [], input });
    }
    this.mixer = MIXERS[arrangement.accelerator ?? 'none']();
    const share = (window.to - window.from) / (settings.stop - settings.start);
    this.rtol = rtol;
    this.worstSensitivity = Math.max(predictedSensitivity, 1 / (1 - arrangement.plan.worstRate));
    this.allowance = COUPLING_ERROR * Math.min(1, share / SHORT_WINDOW);
  }

  inputOf(unknown: number): Waveform {
    return (this.signals.get(unknown) as LaggedSignal).input;
  }

  /**
   * Takes the outputs of a sweep, and chooses the inputs of the next. Returns whether this one has converged.
   *
   * That is judged by the true residual, at every step of both waveforms. The error may be larger than the residual, so
   * the step that the accelerator wants next must be as small, and so must the residual times the sensitivity.
   */
  advance(outputs: ReadonlyMap<number, Waveform>): boolean {
    const { rtol, window } = this;
    const mixed: { signal: LaggedSignal; grid: AuxiliaryGrid; output: Waveform }[] = [];
    const accuracy = Math.max(
      (FITTING_SHARE * ROUGHNESS) / (this.sensitivity ?? this.predictedSensitivity),
      STEP_NOISE,
    );
    const leadInAccuracy = Math.max(2.5 * accuracy, this.leastResidual);
    let residual = 0;
    let smoothResidual = 0;
    for (const [unknown, signal] of this.signals) {
      const gapTo = (output: Waveform): number =>
        distance(output, signal.input, rtol, signal.atol, rtol * (window.to - window.from));
      const raw = outputs.get(unknown) as Waveform;
      const output = signal.smoother?.fit(raw, accuracy, leadInAccuracy) ?? raw;
      const gap = gapTo(raw);
      this.residuals.set(unknown, gap);
      residual = Math.max(residual, gap);
      smoothResidual = Math.max(smoothResidual, output === raw ? gap : gapTo(output));
      if (signal.isSwitched) {
        signal.input = output;
        continue;
      }
      signal.grid ??= new AuxiliaryGrid(raw, window.to, rtol, signal.atol);
      mixed.push({ signal, grid: signal.grid, output });
    }
    if (residual * rtol < ROUNDING) return true;

    this.leastResidual = Math.min(this.leastResidual, smoothResidual);
    const sampled = concatenate(mixed.map(({ signal, grid, output }) => grid.difference(output, signal.input)));
    const weights = this.mixer(sampled);
    let step = 0;
    for (const { signal, grid, output } of mixed) {
      signal.outputs.push(output);
      const input = mixWaveforms(signal.outputs, weights);
      step = Math.max(step, maxNorm(grid.difference(input, signal.input)));
      signal.input = input;
    }
    this.measureSensitivity(sampled, step);
    const sensitivity = this.sensitivity ?? this.worstSensitivity;
    return Math.max(step, sensitivity * smoothResidual) <= this.allowance && sensitivity * residual <= ROUGHNESS;
  }

  private measureSensitivity(residual: Float64Array, step: number): void {
    const { last } = this;
    this.last = { residual, step };
    // Shards take no notice of a step far below the tolerance, so it shows nothing.
    if (!last || last.step <= this.allowance / this.worstSensitivity) return;
    const ratio = last.step / maxNorm(difference(residual, last.residual));
    this.sensitivity = Math.max(this.sensitivity ?? this.predictedSensitivity, Math.min(ratio, 1 / ROUNDING));
  }
}
