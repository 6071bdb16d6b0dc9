import { HybridProblem } from '@waverelax/numerics/driver/hybrid-problem';
import { DenseLu } from '@waverelax/numerics/linear/dense-lu';
import { rulesOutEvents, rulesOutPulses, runJacobian, runResiduals } from './host.ts';
import { InputReader } from './input-reader.ts';
import { HAS_CHARGES, HAS_CONSTANT_JACOBIAN, READS_TIME, Subsystem } from './subsystem.ts';

/** The host takes as long to bound the guards as the kernels take for so many probes of them. */
const PROBES_PER_GUARD_BOUND = 24;

/** Presents one subsystem of a shard after another to the integrators, with its inputs as known functions of time. */
export class SubsystemProblem extends HybridProblem {
  readonly inputs: InputReader;
  subsystem: Subsystem;
  /** Since `bind`. */
  evaluations: number = 0;
  linearizations: number = 0;
  private readonly controls: Float64Array;

  /** The arrays are those of the kernels. */
  constructor(
    controls: Float64Array,
    values: Float64Array,
    rates: Float64Array,
    residuals: Float64Array,
    matrix: Float64Array,
    inputCapacity: i32,
  ) {
    super(values, rates, residuals, matrix, new DenseLu(0));
    this.controls = controls;
    this.probesPerGuardBound = PROBES_PER_GUARD_BOUND;
    this.inputs = new InputReader(values, rates, inputCapacity);
    this.subsystem = new Subsystem(-1, 0, new DenseLu(0));
  }

  bind(subsystem: Subsystem): void {
    this.subsystem = subsystem;
    this.size = subsystem.size;
    this.guardCount = subsystem.eventCount;
    this.mayHidePulses = subsystem.probesPerBound >= 0 && subsystem.fixedStep <= 0;
    this.readsTime = subsystem.has(READS_TIME);
    this.probesPerBound = subsystem.probesPerBound;
    this.differential = subsystem.differential;
    this.hasConstantJacobian = subsystem.has(HAS_CONSTANT_JACOBIAN);
    this.operations = subsystem.operations;
    this.rtol = subsystem.rtol;
    this.atol = subsystem.atol;
    this.diagonalEntries = subsystem.diagonal;
    this.hasCharges = subsystem.has(HAS_CHARGES);
    this.columnStarts = subsystem.columnStarts;
    this.rowIndices = subsystem.rowIndices;
    this.solver = subsystem.solver;
    this.solver.reset();
    this.inputs.bind(subsystem);
    this.evaluations = 0;
    this.linearizations = 0;
  }

  /** Finds the charges that go with `values` at the start of the window, before any input jumps there. */
  findCharges(time: number): void {
    const { size, inputs } = this.subsystem;
    this.controls[0] = time;
    this.inputs.load(time);
    for (let k = 0; k < inputs.length; k++) if (inputs[k].local >= 0) this.values[size + k] = inputs[k].level.level;
    this.evaluate();
    this.inputs.bind(this.subsystem);
  }

  /** Of the kernels. Setting it leaves the inputs as they are. */
  get time(): number {
    return this.controls[0];
  }

  set time(time: number) {
    this.controls[0] = time;
  }

  setTime(time: number): void {
    const confined = this.confined(time);
    this.controls[0] = confined;
    this.inputs.load(confined);
  }

  evaluate(): void {
    this.evaluations++;
    runResiduals(this.subsystem.program);
  }

  linearize(valueWeight: number, rateWeight: number): void {
    const { program, clearedEntries } = this.subsystem;
    this.evaluations++;
    this.linearizations++;
    this.controls[1] = valueWeight;
    this.controls[2] = rateWeight;
    runJacobian(program);
    for (let k = 0; k < clearedEntries.length; k++) this.matrix[clearedEntries[k]] = 0;
  }

  diagonal(i: i32): number {
    return this.matrix[this.subsystem.diagonal[i]];
  }

  /** Fills `residuals` with the guards of the subsystem's events, and then the values they assign. */
  largestGuard(): number {
    runResiduals(this.subsystem.eventProgram);
    let largest = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < this.guardCount; k++) if (this.residuals[k] > largest) largest = this.residuals[k];
    return largest;
  }

  guard(k: i32): number {
    return this.residuals[k];
  }

  override rulesOutEvents(from: number, to: number): boolean {
    return rulesOutEvents(this.subsystem.index, this.confined(from), this.confined(to));
  }

  override rulesOutPulses(from: number, to: number): boolean {
    return rulesOutPulses(this.subsystem.index, this.confined(from), this.confined(to));
  }
}
