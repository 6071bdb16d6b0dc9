import { compileWhole, type Pattern } from '@waverelax/kernel';
import type { System } from '@waverelax/model';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import { type ProgramData, tolerancesOf } from '../../contracts/program.ts';

type Compiled = ReturnType<typeof compileWhole> & { readonly solver: LinearSolver };

const compiledBySystem = new WeakMap<System, Compiled>();

/**
 * The Jacobian J of the coupled equations at the time scale of a window. If N is the part of it that a sweep reads from
 * the last, then a sweep that changes the waveforms by r leaves the error J⁻¹Nr. One is valid at a time for a system.
 */
export class CoupledJacobian {
  readonly pattern: Pattern;
  readonly entries: Float64Array;
  readonly tolerances: Float64Array;
  private readonly solver: LinearSolver;

  constructor(program: ProgramData, time: number, values: Float64Array, window: number) {
    const { kernels, part, solver } = compiled(program.system);
    const { rtol, atol } = tolerancesOf(program);
    kernels.values.set(values);
    kernels.linearize(part, time, 1, 1 / window);
    this.pattern = part.pattern;
    this.entries = kernels.matrix;
    this.tolerances = values.map((value, i) => rtol * Math.abs(value) + atol * program.system.unknowns.nominal[i]);
    this.solver = solver;
  }

  /** Calls `visit` for each entry that is not zero. */
  forEachEntry(visit: (row: number, column: number, entry: number) => void): void {
    const { size, columnStarts, rows } = this.pattern;
    for (let column = 0; column < size; column++) {
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        if (this.entries[entry] !== 0) visit(rows[entry], column, entry);
      }
    }
  }

  /** False if it is singular. */
  factor(): boolean {
    this.solver.reset();
    return this.solver.factor(this.entries);
  }

  /** J⁻¹Nr, once it is factored. Both are in tolerances. */
  errorAfter(change: Float64Array, isLagged: (row: number, column: number) => boolean): Float64Array {
    const { entries, tolerances } = this;
    const error = new Float64Array(change.length);
    this.forEachEntry((row, column, entry) => {
      if (isLagged(row, column)) error[row] += entries[entry] * (change[column] * tolerances[column]);
    });
    this.solver.solve(error);
    return error.map((value, i) => value / tolerances[i]);
  }
}

function compiled(system: System): Compiled {
  let known = compiledBySystem.get(system);
  if (!known) {
    const whole = compileWhole(system.equations);
    known = { ...whole, solver: createLinearSolver(whole.part.pattern) };
    compiledBySystem.set(system, known);
  }
  return known;
}
