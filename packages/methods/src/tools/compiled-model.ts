import { Kernels, type Part, type PartRequest } from '@waverelax/kernel';
import { type Equations, type System, WaverelaxError } from '@waverelax/model';
import type { MethodContext } from '../contracts/method.ts';
import { unsuitable } from './refusals.ts';
import { indicesUpTo } from './vectors.ts';

/** Some rows of a set of equations, compiled. Arguments are indexed by unknown, and results by position in `unknowns`. */
export class Rows {
  readonly unknowns: Int32Array;
  /** The other unknowns that the rows read. */
  readonly inputs: Int32Array;

  constructor(
    readonly model: CompiledModel,
    /** Its work arrays are shared by all rows that were compiled together. */
    readonly kernels: Kernels,
    readonly part: Part,
    unknowns: ArrayLike<number>,
  ) {
    this.unknowns = Int32Array.from(unknowns);
    this.inputs = Int32Array.from(part.inputs);
  }

  /** F(t, x, x'), valid until the next evaluation. */
  residuals(time: number, values: Float64Array, rates: Float64Array): Float64Array {
    this.load(values, rates);
    return this.evaluateLoaded(time);
  }

  /** The entries of `part.pattern` in `valueWeight` ∂F/∂x + `rateWeight` ∂F/∂x'. F is left in `kernels.residuals`. */
  jacobian(
    time: number,
    values: Float64Array,
    rates: Float64Array,
    valueWeight: number,
    rateWeight: number,
  ): Float64Array {
    this.load(values, rates);
    return this.linearizeLoaded(time, valueWeight, rateWeight);
  }

  /** The auxiliaries that were requested with the rows. They do not count as evaluations. */
  auxiliaries(time: number, values: Float64Array, rates: Float64Array): Float64Array {
    this.load(values, rates);
    this.kernels.evaluateAuxiliaries(this.part, this.model.confined(time));
    return this.kernels.residuals;
  }

  /** Copies what the rows read into the work arrays. Without `rates`, those stay as they are. */
  load(values: Float64Array, rates?: Float64Array): void {
    this.gather(values, this.kernels.values);
    if (rates) this.gather(rates, this.kernels.rates);
  }

  evaluateLoaded(time: number): Float64Array {
    this.model.evaluations += this.part.size;
    this.kernels.evaluate(this.part, this.model.confined(time));
    return this.kernels.residuals;
  }

  linearizeLoaded(time: number, valueWeight: number, rateWeight: number): Float64Array {
    this.model.evaluations += this.part.size;
    this.kernels.linearize(this.part, this.model.confined(time), valueWeight, rateWeight);
    return this.kernels.matrix;
  }

  private gather(source: Float64Array, target: Float64Array): void {
    const { unknowns, inputs } = this;
    const size = unknowns.length;
    for (let k = 0; k < size; k++) target[k] = source[unknowns[k]];
    for (let k = 0; k < inputs.length; k++) target[size + k] = source[inputs[k]];
  }
}

/** A model as the methods evaluate it. It refuses one with state events, which no published method here locates. */
export class CompiledModel {
  readonly system: System;
  readonly size: number;
  /** Single equations evaluated since `beginWindow`. */
  evaluations = 0;
  /** Changes with each window. Whatever was cached under another value must go, or bits would depend on the worker. */
  generation = 0;
  /** Evaluations are kept between these times, so that a step beside a jump sees only its own side of it. */
  earliest = -Infinity;
  latest = Infinity;
  private wholeRows?: Rows;
  private readonly guards?: Rows;

  constructor(readonly context: MethodContext) {
    this.system = context.system;
    this.size = this.system.equations.size;
    const { events } = this.system;
    const event = events.find((candidate) => !candidate.fails);
    if (event) {
      const message = `This method cannot locate state events, and the model has one: ${event.description}`;
      const hint = 'Use --method auto, or wrap the condition in noEvent() if the equations are continuous across it.';
      throw new WaverelaxError('unsuitable-method', message, { location: event.location, hint });
    }
    if (this.size === 0) throw unsuitable('The model has no unknowns to integrate', 'Use --method auto.');
    if (events.length > 0) this.guards = this.compileAuxiliaries(events.map((assertion) => assertion.guard));
  }

  /** All residuals, so that results are indexed by unknown too. */
  get whole(): Rows {
    this.wholeRows ??= this.compile([indicesUpTo(this.size)])[0];
    return this.wholeRows;
  }

  get hasAssertions(): boolean {
    return this.guards !== undefined;
  }

  /** Compiles sets of rows into one module: those of the model, or of equations derived from it. */
  compile(sets: readonly ArrayLike<number>[], equations: Equations = this.system.equations): Rows[] {
    const requests = sets.map((unknowns) => ({ unknowns }));
    return this.link(equations, requests);
  }

  compileAuxiliaries(auxiliaries: ArrayLike<number>, equations: Equations = this.system.equations): Rows {
    return this.link(equations, [{ unknowns: [], auxiliaries }])[0];
  }

  link(equations: Equations, requests: readonly PartRequest[]): Rows[] {
    const kernels = new Kernels(equations, requests);
    return kernels.parts.map((part, k) => new Rows(this, kernels, part, requests[k].unknowns));
  }

  beginWindow(): void {
    this.evaluations = 0;
    this.generation++;
    this.earliest = -Infinity;
    this.latest = Infinity;
  }

  confined(time: number): number {
    return Math.max(this.earliest, Math.min(time, this.latest));
  }

  /** Fails the run if an assertion of the model is violated. */
  checkAssertions(time: number, values: Float64Array, rates: Float64Array): void {
    if (!this.guards) return;
    const guards = this.guards.auxiliaries(time, values, rates);
    const violated = this.system.events.find((_, k) => guards[k] > 0);
    if (!violated) return;
    const message = `An assertion failed by time ${time}: ${violated.description}`;
    throw new WaverelaxError('assertion-failed', message, { location: violated.location });
  }
}
