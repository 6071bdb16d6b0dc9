import { Corrector } from './corrector.ts';
import { ForcedStep } from './forced-step.ts';
import type { Problem } from './problem.ts';
import { JUMP_REACH, Starter } from './starter.ts';
import { stepFactor } from './step-size.ts';
import { REPEATED_STEP_LENIENCE, Stepper } from './stepper.ts';

const MAX_ORDER = 5;
/** Divided differences kept for each unknown: one more than the highest order needs, to judge raising it. */
const STRIDE = MAX_ORDER + 2;
/** By order. Faster growth would cost the higher orders their stability. */
const MAX_GROWTH: number[] = [0, 10, 3, 2, 2, 2];
/** Steps aim at this fraction of the tolerance, which makes rejections rare. */
const TARGET_ERROR = 0.3;
/** With a costly matrix, a step stays as it is unless it can grow by this much. */
const WORTHWHILE_GROWTH = 1.3;
/** Steps are held to the tolerance itself if that is this loose, and never to less than their rounding noise. */
const LOOSE_TOLERANCE = 6e-4;
const ROUNDING_NOISE = 1e-13;
/** After this many rejections in a row the history is taken to be useless, as after a jump. */
const MAX_REJECTIONS = 8;
/** The parts of a starting step may be this much shorter than the problem's `minStep`. */
const SHORTEST_START = 6;

/**
 * Backward differentiation formulas of orders 1 to 5, with fully variable coefficients on divided differences
 * (Gear 1971; Hairer, Nørsett and Wanner 1993, III.5). Errors are judged in the max norm, so that one active unknown
 * among many latent ones is held to the tolerance. Charges have a history of their own, which conserves them
 * (Ward and Dutton 1978).
 */
export class Bdf extends Stepper {
  private order: i32 = 1;
  private stepsAtOrder: i32 = 0;
  private hasHistory: boolean = false;
  private errorLimit: number = 1;
  private strictness: number = 1;
  /** Past times, newest first, and the distances to them from the end of the step under way. */
  private readonly nodes: Float64Array = new Float64Array(STRIDE);
  private readonly distances: Float64Array = new Float64Array(STRIDE);
  private readonly differences: Float64Array;
  private readonly corrector: Corrector;
  private readonly starter: Starter;
  private readonly forcedStep: ForcedStep;
  /** Of the step under way: the formula's leading coefficient, and the errors that the neighbouring orders would make. */
  private coefficient: number = 0;
  private lowerOrderError: number = 0;
  private higherOrderError: number = 0;

  /** @param capacity The largest `stateSize` of the problems it will see. */
  constructor(
    private readonly problem: Problem,
    capacity: i32,
  ) {
    super();
    const corrector = new Corrector(problem, capacity);
    this.differences = new Float64Array(STRIDE * capacity);
    this.corrector = corrector;
    this.starter = new Starter(problem, corrector, capacity);
    this.forcedStep = new ForcedStep(problem, corrector, capacity);
  }

  restart(time: number, step: number): void {
    this.wake(time, step);
    this.hasHistory = false;
  }

  wake(time: number, step: number): void {
    this.forcedStep.reset();
    this.forgetHistory(time, step);
  }

  private forgetHistory(time: number, step: number): void {
    const { differences, problem } = this;
    for (let i = 0; i < problem.stateSize; i++) {
      differences[STRIDE * i] = problem.state(i);
      for (let j = 1; j < STRIDE; j++) differences[STRIDE * i + j] = 0;
    }
    for (let j = 0; j < STRIDE; j++) this.nodes[j] = time;
    this.begin(time, step, 1);
    this.order = 1;
    this.usedOrder = 0;
    this.stepsAtOrder = 0;
  }

  resume(time: number, state: Float64Array, offset: i32): void {
    const { differences, problem } = this;
    this.forcedStep.reset();
    this.begin(time, state[offset], state[offset + 1]);
    this.order = state[offset + 2] as i32;
    this.usedOrder = state[offset + 3] as i32;
    this.stepsAtOrder = state[offset + 4] as i32;
    const kept = this.usedOrder + 2;
    let next = offset + 5;
    for (let j = 0; j < STRIDE; j++) this.nodes[j] = j < kept ? state[next++] : time;
    for (let i = 0; i < problem.stateSize; i++) {
      differences[STRIDE * i] = problem.state(i);
      for (let j = 1; j < STRIDE; j++) differences[STRIDE * i + j] = j < kept ? state[next++] : 0;
    }
  }

  private begin(time: number, step: number, newtonRate: number): void {
    this.time = time;
    this.proposedStep = step;
    this.hasHistory = true;
    this.strictness = strictnessAt(this.problem.rtol);
    this.errorLimit = 1;
    this.corrector.reset(newtonRate);
  }

  save(state: Float64Array, offset: i32): i32 {
    state[offset] = this.proposedStep;
    state[offset + 1] = this.corrector.rate;
    state[offset + 2] = this.order;
    state[offset + 3] = this.usedOrder;
    state[offset + 4] = this.stepsAtOrder;
    const kept = this.usedOrder + 2;
    let next = offset + 5;
    for (let j = 0; j < kept; j++) state[next++] = this.nodes[j];
    for (let i = 0; i < this.problem.stateSize; i++) {
      for (let j = 1; j < kept; j++) state[next++] = this.differences[STRIDE * i + j];
    }
    return next;
  }

  repeat(order: i32): void {
    if (order >= 1 && order <= this.usedOrder + 1) this.setOrder(order);
    this.errorLimit = REPEATED_STEP_LENIENCE;
  }

  step(end: number, shortestInTime: number): boolean {
    const { corrector, distances, time } = this;
    const shortest = Math.max(shortestInTime, this.problem.minStep / JUMP_REACH);
    const errorLimit = this.errorLimit;
    this.errorLimit = 1;
    this.jumped = false;
    let target = end;
    for (let rejections = 0; this.hasHistory && rejections < MAX_REJECTIONS; ) {
      this.predict(target);
      this.problem.setTime(target);
      const converged = corrector.solve(this.coefficient);
      if (!converged && corrector.discardMatrix()) continue;
      const error = (corrector.size * distances[0]) / distances[this.order];
      if (converged && error <= (rejections === 0 ? errorLimit : 1)) {
        this.accept(target);
        this.proposedStep = Math.max(this.nextStep(error, rejections > 0), JUMP_REACH * shortest);
        return true;
      }
      rejections++;
      if (rejections > 1 && this.order > 1) this.setOrder(this.order - 1);
      const factor = converged ? stepFactor(error / TARGET_ERROR, rejections > 2 ? 1 : this.order + 1) : 0.25;
      const length = distances[0] * Math.min(Math.max(factor, 0.05), 0.8);
      target = time + length;
      if (length >= JUMP_REACH * shortest) continue;
      if (this.problem.minStep > 0 && this.forceStep(end)) return true;
      break;
    }
    if (this.start(Math.min(end, Math.max(target, time + JUMP_REACH * shortest)), shortest)) return true;
    return this.problem.minStep > 0 && this.forceStep(end);
  }

  private start(end: number, shortest: number): boolean {
    const { starter, problem, time } = this;
    for (let i = 0; i < problem.stateSize; i++) starter.first[i] = this.value(i);
    if (!starter.step(time, end, Math.max(shortest, problem.minStep / SHORTEST_START))) {
      this.worstUnknown = starter.worstUnknown;
      this.wasSingular = this.corrector.wasSingular;
      return false;
    }
    for (let i = 0; i < problem.stateSize; i++) problem.setState(i, starter.last[i]);
    const least = Math.max(JUMP_REACH * shortest, this.forcedStep.nextLength(starter.end));
    this.acceptLine(starter.first, starter.end, Math.max(1.5 * (starter.end - time), least));
    this.jumped = starter.jumped;
    return true;
  }

  private forceStep(limit: number): boolean {
    const { forcedStep } = this;
    const before = this.starter.first;
    for (let i = 0; i < this.problem.stateSize; i++) before[i] = this.value(i);
    if (!forcedStep.take(this.time, limit, before)) return false;
    this.acceptLine(before, forcedStep.end, JUMP_REACH * forcedStep.length);
    this.hasHistory = false;
    return true;
  }

  /** Takes the straight line from `first` to the problem's state at `end` for the last step, and all the history. */
  private acceptLine(first: Float64Array, end: number, nextStep: number): void {
    const { differences, problem, time } = this;
    this.forgetHistory(end, nextStep);
    this.nodes[1] = time;
    for (let i = 0; i < problem.stateSize; i++) {
      differences[STRIDE * i + 1] = (problem.state(i) - first[i]) / (end - time);
    }
  }

  private setOrder(order: i32): void {
    if (order !== this.order) this.stepsAtOrder = 0;
    this.order = order;
  }

  /** Extrapolates values and rates to `end`. Terms beyond the order get weight 0, which keeps the loop straight. */
  private predict(end: number): void {
    const { distances, nodes, order, differences } = this;
    let coefficient = 0.0;
    for (let j = 0; j < STRIDE; j++) distances[j] = end - nodes[j];
    for (let j = 0; j < order; j++) coefficient += 1 / distances[j];
    this.coefficient = coefficient;

    const p1 = distances[0];
    const p2 = order >= 2 ? p1 * distances[1] : 0;
    const p3 = order >= 3 ? p2 * distances[2] : 0;
    const p4 = order >= 4 ? p3 * distances[3] : 0;
    const p5 = order >= 5 ? p4 * distances[4] : 0;
    const r2 = order >= 2 ? distances[1] + p1 : 0;
    const r3 = order >= 3 ? r2 * distances[2] + p2 : 0;
    const r4 = order >= 4 ? r3 * distances[3] + p3 : 0;
    const r5 = order >= 5 ? r4 * distances[4] + p4 : 0;

    const { size, stateSize, values, rates, rtol, atol } = this.problem;
    const { correction, weights, baseCharges } = this.corrector;
    const { strictness } = this;
    for (let i = 0, at = 0; i < stateSize; i++, at += STRIDE) {
      const d0 = differences[at];
      const d1 = differences[at + 1];
      const d2 = differences[at + 2];
      const d3 = differences[at + 3];
      const d4 = differences[at + 4];
      const d5 = differences[at + 5];
      const value = d0 + (p1 * d1 + p2 * d2 + (p3 * d3 + p4 * d4 + p5 * d5));
      const rate = d1 + r2 * d2 + (r3 * d3 + r4 * d4 + r5 * d5);
      if (i < size) {
        values[i] = value;
        rates[i] = rate;
        correction[i] = 0;
        weights[i] = strictness / (rtol * Math.abs(d0) + atol[i]);
      } else {
        // `accept` adds the new charge to this. Errors are judged by the unknowns alone.
        correction[i] = -value;
        weights[i] = 0;
        baseCharges[i - size] = value - rate / coefficient;
      }
    }
  }

  /** Puts the new point in front of the divided differences. */
  private accept(end: number): void {
    const { distances, differences, nodes, order } = this;
    const { correction, weights } = this.corrector;
    const { size, stateSize, charges } = this.problem;
    for (let i = size; i < stateSize; i++) correction[i] += charges[i - size];
    let lowerProduct = 1.0;
    for (let j = 0; j < order - 1; j++) lowerProduct *= distances[j];
    const product = lowerProduct * distances[order - 1] * distances[order];
    const reciprocal = 1 / product;

    const d0 = distances[0];
    const d1 = distances[1];
    const d2 = distances[2];
    const d3 = distances[3];
    const d4 = distances[4];
    const d5 = distances[5];
    let lower = 0.0;
    let higher = 0.0;
    for (let i = 0, at = 0; i < stateSize; i++, at += STRIDE) {
      let difference = correction[i] * reciprocal;
      const change = Math.abs(difference - differences[at + order + 1]) * weights[i];
      differences[at + order + 1] = difference;
      if (order >= 5) difference = extend(differences, at + 5, d5, difference);
      if (order >= 4) difference = extend(differences, at + 4, d4, difference);
      if (order >= 3) difference = extend(differences, at + 3, d3, difference);
      if (order >= 2) difference = extend(differences, at + 2, d2, difference);
      difference = extend(differences, at + 1, d1, difference);
      extend(differences, at, d0, difference);
      const highestTerm = Math.abs(differences[at + order]) * weights[i];
      if (change > higher) higher = change;
      if (highestTerm > lower) lower = highestTerm;
    }
    this.lowerOrderError = distances[0] * lowerProduct * lower;
    this.higherOrderError = (distances[0] * product * higher) / distances[order + 1];

    for (let j = STRIDE - 1; j > 0; j--) nodes[j] = nodes[j - 1];
    nodes[0] = end;
    this.time = end;
    this.usedOrder = order;
    this.stepsAtOrder++;
  }

  /** Chooses the order too. */
  private nextStep(error: number, wasRejected: boolean): number {
    const { order } = this;
    let growth = allowedGrowth(error, order);
    const lowestOrder = this.problem.growsUnseen ? 2 : 1;
    if (this.stepsAtOrder >= 2 && order < lowestOrder) {
      this.setOrder(lowestOrder);
      growth = Math.min(growth, MAX_GROWTH[lowestOrder]);
    } else if (this.stepsAtOrder >= 2) {
      const lower = order > lowestOrder ? allowedGrowth(this.lowerOrderError, order - 1) : 0;
      const mayRise = order < MAX_ORDER && this.stepsAtOrder >= order;
      const higher = mayRise ? allowedGrowth(1.5 * this.higherOrderError, order + 1) : 0;
      if (lower >= growth || higher > growth) this.setOrder(lower >= growth ? order - 1 : order + 1);
      growth = lower >= growth ? lower : Math.max(growth, higher);
    }
    if (wasRejected) growth = Math.min(growth, 1);
    if (this.corrector.keepsMatrix && growth < WORTHWHILE_GROWTH && error < 2 * TARGET_ERROR) growth = 1;
    return growth * this.distances[0];
  }

  defect(length: number, chargeRates: Float64Array): number {
    return this.corrector.defect(length, chargeRates);
  }

  value(i: i32): number {
    return this.differences[STRIDE * i];
  }

  /** Horner's rule on the Newton form, carried out on polynomials. */
  polynomial(i: i32, coefficients: Float64Array, offset: i32): void {
    const { differences, nodes, time } = this;
    const degree = this.usedOrder > 0 ? this.usedOrder : 1;
    let c0 = differences[STRIDE * i + degree];
    let c1 = 0.0;
    let c2 = 0.0;
    let c3 = 0.0;
    let c4 = 0.0;
    let c5 = 0.0;
    for (let j = degree - 1; j >= 0; j--) {
      const distance = time - nodes[j];
      c5 = c5 * distance + c4;
      c4 = c4 * distance + c3;
      c3 = c3 * distance + c2;
      c2 = c2 * distance + c1;
      c1 = c1 * distance + c0;
      c0 = c0 * distance + differences[STRIDE * i + j];
    }
    coefficients[offset] = c0;
    coefficients[offset + 1] = c1;
    coefficients[offset + 2] = c2;
    coefficients[offset + 3] = c3;
    coefficients[offset + 4] = c4;
    coefficients[offset + 5] = c5;
  }
}

/**
 * How much tighter than the tolerance each step is held. A tighter tolerance means more steps whose errors add up,
 * so without this the result would fall ever further behind it (Shampine 2005).
 */
function strictnessAt(rtol: number): number {
  const strictness = Math.min(stepFactor(rtol / LOOSE_TOLERANCE, MAX_ORDER), rtol / ROUNDING_NOISE);
  return Math.max(strictness, 1);
}

/** Moves one divided difference on to the new point, given the next higher one. */
function extend(differences: Float64Array, at: i32, distance: number, higher: number): number {
  const extended = differences[at] + distance * higher;
  differences[at] = extended;
  return extended;
}

function allowedGrowth(error: number, order: i32): number {
  const growth = stepFactor(error / TARGET_ERROR, order + 1);
  return Math.min(growth, MAX_GROWTH[order]);
}
