import { concatenate, maxNorm } from '@waverelax/numerics';
import { distance, type Waveform } from '@waverelax/waveform';
import { worstContraction } from '../../contracts/coupling.ts';
import { tolerancesOf } from '../../contracts/program.ts';
import { unknownsSetByEvents } from '../../partition/dependencies.ts';
import { couplingAllowance } from '../../solver/core/convergence-test.ts';
import { difference, MIXERS, type Mixer } from '../acceleration/accelerators.ts';
import { AuxiliaryGrid } from '../acceleration/auxiliary-grid.ts';
import { mixWaveforms } from '../acceleration/mix-waveforms.ts';
import { Smoother } from '../acceleration/smoother.ts';
import type { ShardNetwork } from '../network/shard-network.ts';

/**
 * What smoothing takes away is like the error of a step, and does not add up. In tolerances: the most that it may do
 * to the solution, the share of that which a fit aims at, and the noise of the steps, below which no fit should go.
 */
const ROUGHNESS = 3;
const FITTING_SHARE = 0.3;
const STEP_NOISE = 0.1;
const LEAD_IN_LENIENCE = 2.5;
/** Grids that see less than this share of the residual are laid anew, as after an event has moved. */
const BLIND_SHARE = 0.01;
const ROUNDING = 8 * Number.EPSILON;

interface LaggedSignal {
  readonly atol: number;
  /** Events set it, and a mean of two modes is no mode. So it is passed on as it comes. */
  readonly isSwitched: boolean;
  readonly smoother?: Smoother;
  /** What the last sweep read, what it made of that, and the same smoothed. */
  input: Waveform;
  raw: Waveform;
  output: Waveform;
}

/** What an accelerator remembers. */
interface History {
  readonly mixer: Mixer;
  readonly tracks: readonly { signal: LaggedSignal; grid: AuxiliaryGrid; outputs: Waveform[] }[];
  /** On the grids: the last residual, and the size of the step that followed it. */
  last?: { residual: Float64Array; step: number };
}

const residualOn = ({ tracks }: History): Float64Array =>
  concatenate(tracks.map(({ signal, grid }) => grid.difference(signal.output, signal.input)));

/** The signals that a sweep reads before it computes them. An accelerator seeks the fixed point of these. */
export class LaggedSignals {
  /** Of each signal in the last sweep: the true distance from input to output, in units of its tolerance. */
  readonly residuals = new Map<number, number>();
  private readonly signals = new Map<number, LaggedSignal>();
  private readonly newMixer: () => Mixer;
  private readonly rtol: number;
  private readonly allowance: number;
  private history?: History;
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
    const { rtol, atol: commonAtol } = tolerancesOf(program);
    const switched = unknownsSetByEvents(system);
    const smoothed = new Set(arrangement.smoothed);
    for (const [unknown, input] of guesses) {
      const atol = commonAtol * system.unknowns.nominal[unknown];
      const smoother = smoothed.has(unknown) ? new Smoother(window.to, rtol, atol) : undefined;
      this.signals.set(unknown, {
        atol,
        isSwitched: switched.has(unknown),
        smoother,
        input,
        raw: input,
        output: input,
      });
    }
    this.newMixer = MIXERS[arrangement.accelerator ?? 'none'];
    this.rtol = rtol;
    this.allowance = couplingAllowance(window.to - window.from, settings.stop - settings.start);
    this.worstSensitivity = Math.max(predictedSensitivity, 1 / (1 - worstContraction(arrangement.plan.coupling)));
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
    const { raw, smooth } = this.receive(outputs);
    if (raw * this.rtol < ROUNDING) return true;
    const step = this.chooseInputs(smooth);
    const sensitivity = this.sensitivity ?? this.worstSensitivity;
    return Math.max(step, sensitivity * smooth) <= this.allowance && sensitivity * raw <= ROUGHNESS;
  }

  /** Returns the largest residual, before and after smoothing. */
  private receive(outputs: ReadonlyMap<number, Waveform>): { raw: number; smooth: number } {
    const { rtol, window } = this;
    const accuracy = Math.max(
      (FITTING_SHARE * ROUGHNESS) / (this.sensitivity ?? this.predictedSensitivity),
      STEP_NOISE,
    );
    const leadInAccuracy = Math.max(LEAD_IN_LENIENCE * accuracy, this.leastResidual);
    const largest = { raw: 0, smooth: 0 };
    for (const [unknown, signal] of this.signals) {
      const gapTo = (output: Waveform): number =>
        distance(output, signal.input, rtol, signal.atol, rtol * (window.to - window.from));
      signal.raw = outputs.get(unknown) as Waveform;
      signal.output = signal.smoother?.fit(signal.raw, accuracy, leadInAccuracy) ?? signal.raw;
      const gap = gapTo(signal.raw);
      this.residuals.set(unknown, gap);
      largest.raw = Math.max(largest.raw, gap);
      largest.smooth = Math.max(largest.smooth, signal.smoother ? gapTo(signal.output) : gap);
      if (signal.isSwitched) signal.input = signal.raw;
    }
    this.leastResidual = Math.min(this.leastResidual, largest.smooth);
    return largest;
  }

  /** Returns how far the inputs move, on the grids. */
  private chooseInputs(trueResidual: number): number {
    let history = this.history ?? this.freshHistory();
    let residual = residualOn(history);
    if (history.last && maxNorm(residual) < BLIND_SHARE * trueResidual) {
      history = this.freshHistory();
      residual = residualOn(history);
    }
    const weights = history.mixer(residual);
    let step = 0;
    for (const { signal, grid, outputs } of history.tracks) {
      outputs.push(signal.output);
      const mix = mixWaveforms(outputs, weights);
      const input = signal.smoother && mix !== signal.output ? signal.smoother.project(mix) : mix;
      step = Math.max(step, maxNorm(grid.difference(input, signal.input)));
      signal.input = input;
    }
    if (history.last) this.noteSecant(history.last.step, maxNorm(difference(residual, history.last.residual)));
    this.history = { ...history, last: { residual, step } };
    return step;
  }

  private freshHistory(): History {
    const tracks = [...this.signals.values()]
      .filter(({ isSwitched }) => !isSwitched)
      .map((signal) => {
        const grid = new AuxiliaryGrid([signal.raw, signal.input], this.window.to, this.rtol, signal.atol);
        return { signal, grid, outputs: [] };
      });
    return { mixer: this.newMixer(), tracks };
  }

  private noteSecant(step: number, residualChange: number): void {
    // Shards take no notice of a step far below the tolerance, so it shows nothing.
    if (step <= this.allowance / this.worstSensitivity) return;
    const ratio = Math.min(step / residualChange, 1 / ROUNDING);
    this.sensitivity = Math.max(this.sensitivity ?? this.predictedSensitivity, ratio);
  }
}
