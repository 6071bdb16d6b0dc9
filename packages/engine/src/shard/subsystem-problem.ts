import { entryIndex, type Kernels, type Part } from '@waverelax/kernel';
import type { LinearSolver, Problem, SparsePattern } from '@waverelax/numerics';
import type { ProgramData } from '../tasks/program.ts';
import { InputReader } from './input-reader.ts';
import type { CompiledShard, Subsystem } from './subsystem.ts';

/** Presents one subsystem of a shard after another to the integrators, with its inputs as known functions of time. */
export class SubsystemProblem implements Problem {
  size = 0;
  differential: readonly boolean[] = [];
  hasConstantJacobian = false;
  operations = 0;
  solver: LinearSolver;
  rtol = 0;
  fixedStep?: number;
  readonly atol: Float64Array;
  readonly values: Float64Array;
  readonly rates: Float64Array;
  readonly residuals: Float64Array;
  readonly matrix: Float64Array;
  readonly inputs: InputReader;
  /** The size of the largest subsystem. */
  readonly capacity: number;
  /** Times are clamped to these, which lie just inside the breakpoints on either side. */
  earliest = 0;
  latest = 0;
  /** Since `bind`. */
  evaluations = 0;
  linearizations = 0;
  private time = 0;
  private part: Part;
  private readonly kernels: Kernels;

  constructor(
    private readonly program: ProgramData,
    { kernels, subsystems }: CompiledShard,
  ) {
    this.kernels = kernels;
    this.values = kernels.values;
    this.rates = kernels.rates;
    this.residuals = kernels.residuals;
    this.matrix = kernels.matrix;
    this.part = subsystems[0].part;
    this.solver = subsystems[0].solver;
    this.capacity = subsystems.reduce((most, { part }) => Math.max(most, part.size), 0);
    this.atol = new Float64Array(this.capacity);
    const mostInputs = subsystems.reduce((most, { inputs }) => Math.max(most, inputs.length), 0);
    this.inputs = new InputReader(this.values, this.rates, mostInputs);
  }

  get pattern(): SparsePattern {
    return this.part.pattern;
  }

  bind(subsystem: Subsystem): void {
    const { part, unknowns, settings } = subsystem;
    this.part = part;
    this.size = part.size;
    this.differential = part.differential;
    this.hasConstantJacobian = part.hasConstantJacobian;
    this.operations = part.operations;
    this.solver = subsystem.solver;
    this.solver.reset();
    this.rtol = settings?.rtol ?? this.program.settings.rtol;
    this.fixedStep = settings?.step;
    const atol = settings?.atol ?? this.program.settings.atol;
    const { nominal } = this.program.system.unknowns;
    for (let i = 0; i < part.size; i++) this.atol[i] = atol * nominal[unknowns[i]];
    this.inputs.bind(subsystem);
    this.evaluations = 0;
    this.linearizations = 0;
  }

  setTime(time: number): void {
    this.time = time > this.latest ? this.latest : Math.max(time, this.earliest);
    this.inputs.load(this.time);
  }

  evaluate(): void {
    this.evaluations++;
    this.kernels.evaluate(this.part, this.time);
  }

  linearize(valueWeight: number, rateWeight: number): void {
    this.evaluations++;
    this.linearizations++;
    this.kernels.linearize(this.part, this.time, valueWeight, rateWeight);
    if (this.part.discrete.length > 0) this.isolateDiscreteUnknowns();
  }

  /** Their corrections are zero, so their columns do not matter. Cleared, no pivoting can round a mode off its value. */
  private isolateDiscreteUnknowns(): void {
    const { discrete, pattern } = this.part;
    for (const column of discrete) {
      for (let k = pattern.columnStarts[column]; k < pattern.columnStarts[column + 1]; k++) {
        if (pattern.rows[k] !== column) this.matrix[k] = 0;
      }
    }
  }

  diagonal(i: number): number {
    return this.matrix[entryIndex(this.part.pattern, i, i)];
  }

  /** Fills `residuals` with the guards of the subsystem's events, and then the values they assign. */
  evaluateEvents(): void {
    this.kernels.evaluateAuxiliaries(this.part, this.time);
  }
}
