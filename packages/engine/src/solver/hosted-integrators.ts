import { entryIndex } from '@waverelax/kernel';
import {
  createLinearSolver,
  densePattern,
  POLYNOMIAL_TERMS,
  SparseProblem,
  type Stepper,
  stateCapacity,
} from '@waverelax/numerics';
import { REPORTED_FIELDS } from './core/record.ts';
import type { CoreHost, CoreInstance } from './core-instance.ts';
import { INTEGRATORS } from './integrators.ts';
import type { Subsystems } from './subsystems.ts';

/** The core's current subsystem, as a JavaScript integrator sees it. */
class CoreProblem extends SparseProblem {
  constructor(
    private readonly subsystems: Subsystems,
    private readonly core: () => CoreInstance,
  ) {
    const { values, rates, residuals, matrix, charges, capacitances } = subsystems.kernels;
    super(values, rates, residuals, matrix, createLinearSolver(densePattern(0)));
    this.charges = charges;
    this.capacitances = capacitances;
  }

  bind(s: number): void {
    const { subsystems } = this;
    const part = subsystems.part(s);
    this.size = part.size;
    this.pattern = part.pattern;
    this.hasCharges = part.hasCharges;
    this.columnStarts = part.pattern.columnStarts;
    this.rowIndices = part.pattern.rows;
    this.differential = Uint8Array.from(part.differential, Number);
    this.hasConstantJacobian = part.hasConstantJacobian;
    this.operations = part.operations;
    this.rtol = subsystems.rtol(s);
    this.atol = Float64Array.from(part.differential, (_, i) => subsystems.atol(s, i));
    this.fixedStep = subsystems.settings(s)?.step;
    this.minStep = subsystems.program.settings.minStep ?? 0;
    this.diagonalEntries = Int32Array.from(part.differential, (_, i) => entryIndex(part.pattern, i, i));
    this.solver = subsystems.solver(s);
    this.solver.reset();
  }

  setTime(time: number): void {
    this.core().exports.setTime(time);
  }

  evaluate(): void {
    this.core().exports.evaluate();
  }

  linearize(valueWeight: number, rateWeight: number): void {
    this.core().exports.linearize(valueWeight, rateWeight);
  }

  diagonal(i: number): number {
    return this.matrix[this.diagonalEntries[i]];
  }
}

type IntegratorHost = Pick<CoreHost, Extract<keyof CoreHost, `hosted${string}`>>;

/** Lets the core step with the integrators that are not compiled into it. */
export function integratorHost(subsystems: Subsystems, core: () => CoreInstance): IntegratorHost {
  const problem = new CoreProblem(subsystems, core);
  const steppers: Stepper[] = [];
  let stepper: Stepper;
  let boundSubsystem = -1;
  const recordAt = (state: number, offset: number): Float64Array =>
    core().doubles(state + 8 * offset, stateCapacity(problem.stateSize));
  return {
    hostedBind(integrator, subsystem) {
      if (subsystem === boundSubsystem) problem.solver.reset();
      else problem.bind(subsystem);
      boundSubsystem = subsystem;
      const capacity = (): number => subsystems.kernels.residuals.length + subsystems.kernels.charges.length;
      steppers[integrator] ??= INTEGRATORS[integrator].hosted?.(problem, capacity()) as Stepper;
      stepper = steppers[integrator];
    },
    hostedRestart: (time, step) => stepper.restart(time, step),
    hostedWake: (time, step) => stepper.wake(time, step),
    hostedResume(time, state, offset) {
      stepper.resume(time, recordAt(state, offset), 0);
      return stepper.proposedStep;
    },
    hostedSave: (state, offset) => offset + stepper.save(recordAt(state, offset), 0),
    hostedRepeat: (order) => stepper.repeat(order),
    hostedStep(end, shortest, report) {
      const succeeded = stepper.step(end, shortest);
      const { time, proposedStep, usedOrder, jumped, isStiff, worstUnknown, wasSingular } = stepper;
      core()
        .doubles(report, REPORTED_FIELDS)
        .set([time, proposedStep, usedOrder, jumped, isStiff, worstUnknown, wasSingular].map(Number));
      return succeeded;
    },
    hostedDefect: (length, chargeRates) => stepper.defect(length, core().doubles(chargeRates, problem.size)),
    hostedValue: (i) => stepper.value(i),
    hostedPolynomial: (i, coefficients, offset) =>
      stepper.polynomial(i, core().doubles(coefficients + 8 * offset, POLYNOMIAL_TERMS), 0),
  };
}
