import { POLYNOMIAL_TERMS, type Stepper } from '@waverelax/numerics/integrators/stepper';
import { polynomialSwing } from '@waverelax/waveform/polynomial';
import { rulesOutPulses } from './host.ts';
import { StepRange } from './step-range.ts';
import { HAS_BREAKPOINTS } from './subsystem.ts';
import type { SubsystemProblem } from './subsystem-problem.ts';

const MOST_SLOTS = 16;
/** A box reaches beyond its first step by so many times the step's range, and so many tolerances. */
const WIDENING = 8;
const MARGIN = 1e4;
/** Each attempt at a proof makes the next wait for this many times as many probes. */
const PATIENCE = 1.5;

/**
 * Ranges of a small subsystem's unknowns and inputs within which its equations are smooth at all times. One proof then
 * serves all the steps of a settling subsystem. It lasts for one solve, so that no task depends on an earlier one.
 */
export class SmoothBox {
  readonly low: Float64Array = new Float64Array(MOST_SLOTS);
  readonly high: Float64Array = new Float64Array(MOST_SLOTS);
  /** Whether the host is reading it. */
  isOnTrial: boolean = false;
  private isProved: boolean = false;
  /** The probes since the last attempt at a proof, and how many call for the next. */
  private probes: number = 0;
  private price: number = 0;
  private readonly range: StepRange = new StepRange();
  private readonly coefficients: Float64Array = new Float64Array(POLYNOMIAL_TERMS);

  constructor(private readonly problem: SubsystemProblem) {}

  /** Call at the start of each solve. */
  reset(): void {
    const { subsystem, readsTime } = this.problem;
    const isSuited = !readsTime && subsystem.size + subsystem.inputs.length <= MOST_SLOTS;
    this.isProved = false;
    this.probes = 0;
    this.price = isSuited ? subsystem.probesPerBound / 2 : Number.POSITIVE_INFINITY;
  }

  /** Whether the step just taken from `start` can do without the probes that it would need. */
  covers(stepper: Stepper, start: number, probes: number): boolean {
    if (this.isProved && this.holds(stepper, start)) return true;
    this.isProved = false;
    this.probes += probes;
    if (this.probes < this.price) return false;
    // What moves by less than its tolerance hides nothing, and needs no proof.
    if (this.surround(stepper, start) && !this.problem.subsystem.has(HAS_BREAKPOINTS)) return true;
    this.isOnTrial = true;
    this.isProved = rulesOutPulses(this.problem.subsystem.index, Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY);
    this.isOnTrial = false;
    this.probes = 0;
    this.price *= PATIENCE;
    return this.isProved;
  }

  private holds(stepper: Stepper, start: number): boolean {
    const { problem, coefficients, low, high } = this;
    for (let i = 0; i < problem.size; i++) {
      stepper.polynomial(i, coefficients, 0);
      const swing = polynomialSwing(coefficients, 0, stepper.time - start);
      if (!(coefficients[0] - swing >= low[i] && coefficients[0] + swing <= high[i])) return false;
    }
    return problem.inputs.stayWithin(start, stepper.time, low, high);
  }

  /** Returns whether the step was at rest. */
  private surround(stepper: Stepper, start: number): boolean {
    const { range } = this;
    const { subsystem } = this.problem;
    let isAtRest = true;
    for (let slot = 0; slot < subsystem.size + subsystem.inputs.length; slot++) {
      range.find(subsystem, stepper, slot, start, stepper.time, false);
      const margin = WIDENING * (range.high - range.low) + MARGIN * range.tolerance;
      this.low[slot] = range.low - margin;
      this.high[slot] = range.high + margin;
      if (range.high - range.low > range.tolerance) isAtRest = false;
    }
    return isAtRest;
  }
}
