import { createLinearSolver, densePattern, HybridProblem } from '@waverelax/numerics';
import type { Fmu } from './fmu.ts';

const INCREMENT = Math.sqrt(Number.EPSILON);

/** A model-exchange FMU as the equations 0 = x' - f(t, x). One without states gets one that stays zero. */
export class FmuProblem extends HybridProblem {
  /** The part of `values` that is the FMU's. */
  private readonly states: Float64Array;
  /** 1 for each event indicator that was positive at the last `noteSigns`. */
  signs: number[] = [];
  private readonly indicators: Float64Array;
  private readonly nominals: Float64Array;
  private readonly derivatives: Float64Array;
  private readonly shifted: Float64Array;

  constructor(
    private readonly fmu: Fmu,
    stateCount: number,
    indicatorCount: number,
  ) {
    const size = Math.max(1, stateCount);
    const vector = (): Float64Array => new Float64Array(size);
    super(vector(), vector(), vector(), new Float64Array(size * size), createLinearSolver(densePattern(size)));
    this.size = size;
    this.differential = new Uint8Array(size).fill(1);
    this.operations = 1000 * size;
    this.rtol = fmu.run.rtol;
    this.atol = vector().fill(fmu.run.atol);
    this.states = this.values.subarray(0, stateCount);
    this.mayHidePulses = stateCount > 0;
    this.guardCount = indicatorCount;
    this.indicators = new Float64Array(indicatorCount);
    this.nominals = new Float64Array(stateCount);
    this.derivatives = vector();
    this.shifted = vector();
  }

  /** Takes the states and their scales from the FMU. */
  load(): void {
    const { instance, run } = this.fmu;
    const { nominals } = this;
    instance.exchange('GetContinuousStates', this.states);
    if (nominals.length > 0) instance.getNominals(nominals);
    for (let i = 0; i < nominals.length; i++) this.atol[i] = run.atol * (Math.abs(nominals[i]) || 1);
    this.solver.reset();
  }

  /** Gives the FMU the states in `values`. */
  store(): void {
    this.fmu.instance.exchange('SetContinuousStates', this.states);
  }

  /** Reads the signs of the event indicators, as the FMU stands. */
  noteSigns(): void {
    this.fmu.instance.exchange('GetEventIndicators', this.indicators);
    this.signs = Array.from(this.indicators, (indicator) => Number(indicator > 0));
  }

  largestGuard(): number {
    const { indicators } = this;
    this.store();
    this.fmu.instance.exchange('GetEventIndicators', indicators);
    let largest = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < indicators.length; k++) {
      const guard = this.guard(k);
      if (guard > largest) largest = guard;
    }
    return largest;
  }

  /** A guard is positive if its indicator has changed its sign. Zero counts as negative. */
  guard(k: number): number {
    return this.signs[k] ? Number.MIN_VALUE - this.indicators[k] : this.indicators[k];
  }

  setTime(time: number): void {
    this.fmu.instance.setTime(time);
    this.fmu.inputs.setContinuous(time, this.confined(time));
  }

  evaluate(): void {
    this.differentiate(this.derivatives);
    for (let i = 0; i < this.size; i++) this.residuals[i] = this.rates[i] - this.derivatives[i];
  }

  linearize(valueWeight: number, rateWeight: number): void {
    const { size, values, matrix, derivatives, shifted } = this;
    this.evaluate();
    matrix.fill(0);
    for (let column = 0; column < size; column++) {
      if (valueWeight !== 0) {
        const value = values[column];
        values[column] += INCREMENT * (Math.abs(value) + this.atol[column] / this.rtol);
        const weight = valueWeight / (values[column] - value);
        this.differentiate(shifted);
        values[column] = value;
        for (let row = 0; row < size; row++) matrix[column * size + row] = weight * (derivatives[row] - shifted[row]);
      }
      matrix[column * size + column] += rateWeight;
    }
  }

  diagonal(i: number): number {
    return this.matrix[i * this.size + i];
  }

  /** States that the FMU discards give NaN, upon which an integrator shortens its step. */
  private differentiate(derivatives: Float64Array): void {
    if (this.states.length === 0) return;
    this.store();
    if (!this.fmu.instance.getDerivatives(derivatives)) derivatives.fill(Number.NaN);
  }
}
