import { grown } from '@waverelax/waveform/buffers';
import { AMPLIFICATION_MARGIN } from '../../contracts/coupling.ts';
import { type Channel, READS_INPUT_RATES } from './subsystem.ts';
import type { SubsystemProblem } from './subsystem-problem.ts';

/** A row has stiffened if its diagonal has grown so many times, and not just because the step is shorter. */
const STIFFENING = 8.0;
/** Inputs are pushed in at most so many groups. Within a group, two pushes on one output may cancel. */
const GROUPS = 6;
/** Explicit steps are stable, so two that span this share of the window show that no input's value holds them fast. */
const LONG_EXPLICIT_STEPS = 0.1;
/** A point is its time and by how much it stiffened, and then the values and the rates of unknowns and inputs. */
const POINT_HEADER = 2;

/**
 * Measures how far the outputs of a subsystem follow its inputs, in tolerances, at the time scale of the window. If
 * every gain is below g < 1, so is the contraction of the sweeps. It looks at the end of a solve, after each breakpoint
 * and event, and wherever the equations have stiffened, since a coupling may come and go within a window.
 */
export class GainMeter {
  /** Since `reset`: the largest gain, and the longest window in which one was too large for the assumed amplification. */
  gain: number = 0;
  suspectWindow: number = 0;
  /** Of those, the point that stiffened most: its subsystem or -1, and the point itself. */
  suspect: i32 = -1;
  suspectPoint: Float64Array = new Float64Array(POINT_HEADER);
  private harmlessGain: number = 0;
  private points: Float64Array = new Float64Array(0);
  private pointsEnd: i32 = 0;
  private hasStiffness: boolean = false;
  /** For each row, since the last point: its least diagonal, and the least of that times the step. */
  private readonly leastDiagonal: Float64Array;
  private readonly leastPerStep: Float64Array;
  private readonly unpushed: Float64Array;
  private readonly responses: Float64Array;

  constructor(
    private readonly problem: SubsystemProblem,
    capacity: i32,
    private readonly rtol: number,
  ) {
    this.leastDiagonal = new Float64Array(capacity);
    this.leastPerStep = new Float64Array(capacity);
    this.unpushed = new Float64Array(capacity);
    this.responses = new Float64Array(capacity);
  }

  reset(amplification: number): void {
    this.gain = 0;
    this.suspectWindow = 0;
    this.suspect = -1;
    this.harmlessGain = 1 - 1 / (AMPLIFICATION_MARGIN * amplification);
  }

  beginSolve(): void {
    this.pointsEnd = 0;
    this.hasStiffness = false;
  }

  /** After an implicit step of this length, whose matrix and end are in the problem. */
  watch(length: number, hasJumped: boolean): void {
    const { problem, leastDiagonal, leastPerStep } = this;
    if (!this.hasStiffness) this.takeStiffness(length);
    let growth = 1.0;
    for (let i = 0; i < problem.size; i++) {
      const diagonal = Math.abs(problem.diagonal(i));
      const perStep = diagonal * length;
      if (diagonal < leastDiagonal[i]) leastDiagonal[i] = diagonal;
      if (perStep < leastPerStep[i]) leastPerStep[i] = perStep;
      if (diagonal > growth * leastDiagonal[i] && perStep > growth * leastPerStep[i]) {
        growth = Math.min(diagonal / leastDiagonal[i], perStep / leastPerStep[i]);
      }
    }
    if (growth < STIFFENING && !hasJumped) return;
    this.takeStiffness(length);
    this.keepPoint(growth);
  }

  /**
   * Measures at the points of a solve that has just ended. That spoils the problem's values and factors.
   * @param lastSteps The length of its last two steps together.
   */
  endSolve(window: number, lastSteps: number, isExplicit: boolean): void {
    const hasLongSteps = isExplicit && lastSteps >= LONG_EXPLICIT_STEPS * window;
    const isFree = hasLongSteps && !this.problem.subsystem.has(READS_INPUT_RATES);
    if (!isFree) this.keepPoint(0);
    const pointLength = POINT_HEADER + 2 * this.width;
    for (let at = 0; at < this.pointsEnd; at += pointLength) {
      this.load(at);
      let gain = isExplicit ? this.gainAt(window, false) : Number.POSITIVE_INFINITY;
      if (gain > this.harmlessGain) gain = this.gainAt(window, true);
      if (gain > this.gain) this.gain = gain;
      if (gain > this.harmlessGain) this.noteSuspect(at, pointLength, window);
    }
  }

  private get width(): i32 {
    return this.problem.size + this.problem.subsystem.inputs.length;
  }

  private takeStiffness(length: number): void {
    this.hasStiffness = true;
    for (let i = 0; i < this.problem.size; i++) {
      this.leastDiagonal[i] = Math.abs(this.problem.diagonal(i));
      this.leastPerStep[i] = this.leastDiagonal[i] * length;
    }
  }

  private keepPoint(growth: number): void {
    const { problem, width } = this;
    const at = this.pointsEnd;
    this.pointsEnd += POINT_HEADER + 2 * width;
    this.points = grown(this.points, this.pointsEnd);
    const { points } = this;
    points[at] = problem.time;
    points[at + 1] = growth;
    for (let k = 0; k < width; k++) {
      points[at + POINT_HEADER + k] = problem.values[k];
      points[at + POINT_HEADER + width + k] = problem.rates[k];
    }
  }

  private load(at: i32): void {
    const { problem, points, width } = this;
    problem.time = points[at];
    for (let k = 0; k < width; k++) {
      problem.values[k] = points[at + POINT_HEADER + k];
      problem.rates[k] = points[at + POINT_HEADER + width + k];
    }
  }

  private noteSuspect(at: i32, pointLength: i32, window: number): void {
    this.suspectWindow = Math.max(this.suspectWindow, window);
    if (this.suspect >= 0 && this.points[at + 1] < this.suspectPoint[1]) return;
    this.suspect = this.problem.subsystem.index;
    this.suspectPoint = grown(this.suspectPoint, pointLength);
    for (let k = 0; k < pointLength; k++) this.suspectPoint[k] = this.points[at + k];
  }

  /** @param solves If not, a push on the derivatives is taken to add up over the window, which bounds its effect. */
  private gainAt(window: number, solves: boolean): number {
    const { problem, unpushed, responses } = this;
    const { size, residuals, subsystem } = problem;
    problem.linearize(solves ? 1 : 0, 1 / window);
    for (let i = 0; i < size; i++) {
      unpushed[i] = this.balance(i, window);
      responses[i] = 0;
    }
    if (solves && !problem.solver.factor(problem.matrix)) return Number.POSITIVE_INFINITY;
    for (let group = 0; group < GROUPS && group < subsystem.inputs.length; group++) {
      this.push(group, window, 1);
      problem.evaluate();
      this.push(group, window, -1);
      for (let i = 0; i < size; i++) residuals[i] = this.balance(i, window) - unpushed[i];
      if (solves) problem.solver.solve(residuals);
      for (let i = 0; i < size; i++)
        responses[i] += Math.abs(solves ? residuals[i] : residuals[i] / problem.diagonal(i));
    }

    let gain = 0.0;
    for (let i = 0; !solves && i < size; i++) {
      gain = Math.max(gain, responses[i] / (this.rtol * Math.abs(problem.values[i]) + subsystem.atol[i]));
    }
    for (let k = 0; k < subsystem.outputs.length; k++) {
      const output = subsystem.outputs[k];
      gain = Math.max(gain, responses[output.local] / this.toleranceOf(output, output.local));
    }
    return Number.isNaN(gain) ? Number.POSITIVE_INFINITY : gain;
  }

  /** A row of the equations, with its charge spread over the window. */
  private balance(row: i32, window: number): number {
    const { residuals, charges, hasCharges } = this.problem;
    return hasCharges ? residuals[row] + charges[row] / window : residuals[row];
  }

  /** Moves a group of inputs by their tolerance, or back. */
  private push(group: i32, window: number, direction: number): void {
    const { size, values, rates, subsystem } = this.problem;
    for (let k = group; k < subsystem.inputs.length; k += GROUPS) {
      const change = direction * this.toleranceOf(subsystem.inputs[k], size + k);
      values[size + k] += change;
      rates[size + k] += change / window;
    }
  }

  private toleranceOf(channel: Channel, slot: i32): number {
    return this.rtol * Math.abs(this.problem.values[slot]) + channel.atol;
  }
}
