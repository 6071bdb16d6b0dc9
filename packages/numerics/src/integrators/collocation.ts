import { type CollocationScheme, MAX_STAGES, type StageWeights, stageWeights } from './collocation-scheme.ts';
import { CollocationStages } from './collocation-stages.ts';
import { Corrector } from './corrector.ts';
import { ForcedStep } from './forced-step.ts';
import type { SparseProblem } from './sparse-problem.ts';
import { JUMP_REACH, Starter } from './starter.ts';
import { stepFactor } from './step-size.ts';
import { POLYNOMIAL_TERMS, REPEATED_STEP_LENIENCE, type Stepper } from './stepper.ts';

const TERMS = MAX_STAGES + 1;
const SAFETY = 0.8;
const MAX_GROWTH = 5;
/** With a constant Jacobian, a step stays as it is unless it can grow by this much, which saves a factorisation. */
const WORTHWHILE_GROWTH = 1.3;
const ADAPTIVE_NEWTON = { accuracy: 0.01, iterations: 8 };
/** A fixed step is solved to rounding, so that the scheme keeps its invariants. */
const FIXED_NEWTON = { roundings: 10, iterations: 60 };
/** The part of a step over which algebraic unknowns are made consistent after a restart. */
const SETTLING_FRACTION = 1e-4;

/** A point between the nodes, where the solution's defect shows its error. */
interface Probe extends StageWeights {
  readonly importance: number;
}

/**
 * Radau IIA, Gauss and trapezoidal steps, fixed or adaptive. The error is that of the polynomial
 * between the steps' ends, judged from its defect with the stiff parts filtered out (Hairer and Wanner 1996, IV.8).
 * One stage of order 2 takes its curvature and its error from the preceding steps instead.
 */
export class Collocation implements Stepper {
  time = 0;
  proposedStep = 0;
  usedOrder = 0;
  jumped = false;
  readonly isStiff = false;
  worstUnknown = 0;
  private errorLimit = 1;
  private isConsistent = false;
  /** The lengths of the last two steps; 0 for those before a restart. */
  private last = 0;
  private beforeLast = 0;
  /** Each unknown and charge over the last step, in powers of (t - `time`). */
  private readonly powers: Float64Array;
  private readonly stages: CollocationStages;
  private readonly corrector: Corrector;
  private readonly starter: Starter;
  private readonly forcedStep: ForcedStep;
  private readonly probes: readonly Probe[];
  private readonly usesHistory: boolean;

  /** @param capacity The largest `stateSize` of the problems it will see. */
  constructor(
    private readonly problem: SparseProblem,
    capacity: number,
    private readonly scheme: CollocationScheme,
  ) {
    this.powers = new Float64Array(TERMS * capacity);
    this.stages = new CollocationStages(problem, scheme, capacity);
    this.corrector = new Corrector(problem, capacity);
    this.starter = new Starter(problem, this.corrector, capacity);
    this.forcedStep = new ForcedStep(problem, this.corrector, capacity);
    this.probes = probesOf(scheme);
    this.usesHistory = scheme.nodes.length === 1 && scheme.order === 2;
  }

  get wasSingular(): boolean {
    return this.stages.wasSingular;
  }

  restart(time: number, step: number): void {
    this.wake(time, step);
    this.isConsistent = false;
  }

  wake(time: number, step: number): void {
    this.forcedStep.reset();
    this.begin(time, step);
  }

  private begin(time: number, step: number): void {
    const { problem, powers } = this;
    powers.fill(0, 0, TERMS * problem.stateSize);
    for (let i = 0; i < problem.stateSize; i++) {
      powers[TERMS * i] = problem.state(i);
      this.stages.start[i] = problem.state(i);
    }
    this.time = time;
    this.proposedStep = problem.fixedStep ?? step;
    this.errorLimit = 1;
    this.isConsistent = true;
    this.last = 0;
    this.beforeLast = 0;
    this.stages.reset(time);
  }

  resume(time: number, state: Float64Array, offset: number): void {
    this.wake(time, state[offset]);
    this.last = state[offset + 1];
    this.beforeLast = state[offset + 2];
    for (let i = 0, next = offset + 3; i < this.problem.stateSize; i++) {
      for (let k = 1; k < TERMS; k++) this.powers[TERMS * i + k] = state[next++];
    }
  }

  save(state: Float64Array, offset: number): number {
    let next = offset;
    state[next++] = this.proposedStep;
    state[next++] = this.last;
    state[next++] = this.beforeLast;
    for (let i = 0; i < this.problem.stateSize; i++) {
      for (let k = 1; k < TERMS; k++) state[next++] = this.powers[TERMS * i + k];
    }
    return next;
  }

  repeat(): void {
    this.errorLimit = REPEATED_STEP_LENIENCE;
  }

  step(end: number, shortestInTime: number): boolean {
    const shortest = Math.max(shortestInTime, this.problem.minStep / JUMP_REACH);
    this.jumped = false;
    if (!this.isConsistent) this.settle(end, shortest);
    if (this.problem.fixedStep !== undefined) return this.exactStep(end);
    const succeeded = this.adaptiveStep(end, shortest);
    this.proposedStep = Math.max(this.proposedStep, JUMP_REACH * shortest, this.forcedStep.nextLength(this.time));
    return succeeded;
  }

  defect(length: number, chargeRates: Float64Array): number {
    // Steps leave factors of their own in the problem's solver, so the corrector must keep none across one.
    this.corrector.reset(1);
    const defect = this.corrector.defect(length, chargeRates);
    this.corrector.reset(1);
    return defect;
  }

  value(i: number): number {
    return this.powers[TERMS * i];
  }

  polynomial(i: number, coefficients: Float64Array, offset: number): void {
    for (let k = 0; k < POLYNOMIAL_TERMS; k++) coefficients[offset + k] = k < TERMS ? this.powers[TERMS * i + k] : 0;
  }

  private exactStep(end: number): boolean {
    const accuracy = (FIXED_NEWTON.roundings * Number.EPSILON) / this.problem.rtol;
    // Extrapolation misleads Newton's method where the step is too long for the solution, so try again without.
    for (let reach = 1; reach >= 0; reach--) {
      this.predict(reach * (end - this.time));
      if (!this.stages.solve(this.time, end, accuracy, FIXED_NEWTON.iterations)) continue;
      this.accept(end);
      return true;
    }
    this.worstUnknown = this.stages.worstUnknown;
    return false;
  }

  private adaptiveStep(end: number, shortest: number): boolean {
    const { time, stages } = this;
    const power = this.usesHistory && this.beforeLast > 0 ? 3 : this.scheme.nodes.length + 1;
    let errorLimit = this.errorLimit;
    let maxGrowth = MAX_GROWTH;
    this.errorLimit = 1;
    for (let target = end; ; ) {
      const length = target - time;
      this.predict(length);
      const converged = stages.solve(time, target, ADAPTIVE_NEWTON.accuracy, ADAPTIVE_NEWTON.iterations);
      const error = converged ? this.estimateError(target) : Number.POSITIVE_INFINITY;
      const growth = Number.isFinite(error) ? Math.min(SAFETY * stepFactor(error, power), maxGrowth) : 0.25;
      if (error <= errorLimit) {
        const keepsLength = this.problem.hasConstantJacobian && growth > SAFETY && growth < WORTHWHILE_GROWTH;
        this.proposedStep = keepsLength ? length : growth * length;
        this.accept(target);
        return true;
      }
      const shorter = length * Math.max(growth, 0.1);
      if (shorter < Math.max(shortest, this.problem.minStep)) return this.stepOverJump(end, shortest);
      target = time + shorter;
      errorLimit = 1;
      maxGrowth = 1;
    }
  }

  /** Starting steps look for the values just after `time`, and are then forgotten. */
  private settle(end: number, shortest: number): void {
    this.isConsistent = true;
    // At a high index they would take their own rounding errors for jumps.
    if (this.stages.hasMultipliers) return;
    const length = Math.max(SETTLING_FRACTION * (end - this.time), 4 * shortest);
    if (!this.startingStep(Math.min(this.time + length, end), shortest)) return;
    for (let i = 0; i < this.problem.stateSize; i++) this.powers[TERMS * i] = this.starter.first[i];
  }

  private stepOverJump(limit: number, shortest: number): boolean {
    const { starter, forcedStep, problem, time } = this;
    if (this.startingStep(Math.min(limit, time + JUMP_REACH * shortest), shortest)) {
      for (let i = 0; i < problem.stateSize; i++) problem.setState(i, starter.last[i]);
      this.acceptLine(starter.end, MAX_GROWTH);
      return true;
    }
    for (let i = 0; i < problem.stateSize; i++) starter.first[i] = this.value(i);
    if (!(problem.minStep > 0 && forcedStep.take(time, limit, starter.first))) return false;
    this.acceptLine(forcedStep.end, JUMP_REACH);
    this.isConsistent = false;
    return true;
  }

  /** Takes the straight line from the starter's first values to the problem's values for the last step. */
  private acceptLine(end: number, growth: number): void {
    const { powers, starter } = this;
    const length = end - this.time;
    this.begin(end, growth * length);
    for (let i = 0; i < this.problem.stateSize; i++)
      powers[TERMS * i + 1] = (this.value(i) - starter.first[i]) / length;
    this.usedOrder = 0;
  }

  private startingStep(end: number, shortest: number): boolean {
    const { starter } = this;
    for (let i = 0; i < this.problem.stateSize; i++) starter.first[i] = this.value(i);
    this.corrector.reset(1);
    const succeeded = starter.step(this.time, end, shortest);
    this.worstUnknown = starter.worstUnknown;
    this.jumped ||= succeeded && starter.jumped;
    return succeeded;
  }

  private predict(length: number): void {
    const { problem, powers } = this;
    const { nodes } = this.scheme;
    const { start, weights, increments } = this.stages;
    for (let i = 0; i < problem.stateSize; i++) start[i] = this.value(i);
    for (let i = 0, at = 0; i < problem.size; i++, at += TERMS) {
      weights[i] = 1 / (problem.rtol * Math.abs(powers[at]) + problem.atol[i]);
      for (let j = 0; j < nodes.length; j++) {
        const s = nodes[j] * length;
        increments[i * nodes.length + j] = s * (powers[at + 1] + s * (powers[at + 2] + s * powers[at + 3]));
      }
    }
  }

  private estimateError(end: number): number {
    return this.usesHistory && this.beforeLast > 0 ? this.extrapolationError(end - this.time) : this.defectError(end);
  }

  /** The miss of the last parabola is a third divided difference, and the error h³ x'''/12. */
  private extrapolationError(length: number): number {
    const { powers, last, beforeLast, problem } = this;
    const toEnd = this.scheme.basis[0][0];
    for (let i = 0, at = 0; i < problem.size; i++, at += TERMS) {
      problem.residuals[i] = toEnd * this.stages.increments[i] - length * (powers[at + 1] + length * powers[at + 2]);
    }
    return (this.weightedResiduals() * length * length) / (2 * (length + last) * (length + last + beforeLast));
  }

  private defectError(end: number): number {
    const { problem, probes } = this;
    const reach = (end - this.time) / Math.min(this.scheme.nodes.length, 2);
    let error = 0;
    for (let k = 0; k < probes.length; k++) {
      this.stages.moveTo(probes[k], this.time, end);
      if (k > 0) {
        problem.evaluate();
      } else {
        problem.linearize(1, 1 / reach);
        if (!problem.solver.factor(problem.matrix)) return Number.POSITIVE_INFINITY;
      }
      if (problem.hasCharges) this.stages.addChargeDefects(probes[k], end - this.time, reach);
      problem.solver.solve(problem.residuals);
      error = Math.max(error, probes[k].importance * this.weightedResiduals());
    }
    return error;
  }

  private weightedResiduals(): number {
    const { size, residuals } = this.problem;
    const { weights, isMultiplier } = this.stages;
    let largest = 0;
    for (let i = 0; i < size; i++) {
      if (!isMultiplier[i]) largest = Math.max(largest, Math.abs(residuals[i]) * weights[i]);
    }
    return largest;
  }

  private accept(end: number): void {
    const { powers, last } = this;
    const { basis } = this.scheme;
    const { increments, start } = this.stages;
    const length = end - this.time;
    for (let i = 0, at = 0; i < this.problem.stateSize; i++, at += TERMS) {
      const previousChord = powers[at + 1] - last * powers[at + 2];
      for (let k = 0, scale = 1; k < TERMS; k++, scale /= length) {
        let sum = 0;
        if (k <= basis.length)
          for (let j = 0; j < basis.length; j++) sum += basis[j][k] * increments[i * basis.length + j];
        powers[at + k] = sum * scale;
      }
      powers[at] += start[i];
      if (!this.usesHistory || last === 0) continue;
      powers[at + 2] = (powers[at + 1] - previousChord) / (length + last);
      powers[at + 1] += length * powers[at + 2];
    }
    this.time = end;
    this.usedOrder = this.scheme.order;
    this.beforeLast = last;
    this.last = length;
  }
}

/** The defect goes with the product of the distances to the nodes. The probe at the start catches an early jump. */
function probesOf(scheme: CollocationScheme): Probe[] {
  const { nodes } = scheme;
  const inner = ((nodes.at(-2) ?? 0) + nodes[nodes.length - 1]) / 2;
  const defectAt = (at: number): number => nodes.reduce((product, node) => product * Math.abs(at - node), 1);
  return [inner, 0].map((at) => ({ ...stageWeights(scheme, at), importance: defectAt(inner) / defectAt(at) }));
}
