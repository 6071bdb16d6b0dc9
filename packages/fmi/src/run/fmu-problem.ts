import { createLinearSolver, densePattern, Problem } from '@waverelax/numerics';
import type { Fmu } from './fmu.ts';

const INCREMENT = Math.sqrt(Number.EPSILON);

/** A model-exchange FMU as the equations 0 = x' - f(t, x). One without states gets one that stays zero. */
export class FmuProblem extends Problem {
  /** Inputs are read as between these times, so that a step sees only its own side of a jump. */
  earliest = Number.NEGATIVE_INFINITY;
  latest = Number.POSITIVE_INFINITY;
  /** The part of `values` that is the FMU's. */
  readonly states: Float64Array;
  private readonly nominals: Float64Array;
  private readonly derivatives: Float64Array;
  private readonly shifted: Float64Array;

  constructor(
    private readonly fmu: Fmu,
    stateCount: number,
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

  setTime(time: number): void {
    this.fmu.instance.setTime(time);
    this.fmu.inputs.setContinuous(time, Math.min(Math.max(time, this.earliest), this.latest));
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
    this.fmu.instance.exchange('SetContinuousStates', this.states);
    if (!this.fmu.instance.getDerivatives(derivatives)) derivatives.fill(Number.NaN);
  }
}
