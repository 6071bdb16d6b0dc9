import { addScaled } from '@waverelax/numerics';
import { vectors } from '../../tools/vectors.ts';
import type { InterfaceIteration } from '../two-sides/interface-iteration.ts';
import type { GoalProblem } from './goal-problem.ts';
import { type MacroStep, type Mesh, macroSteps, type QuadraturePoint } from './mesh.ts';

const FAST = 0;
const SLOW = 1;

/**
 * Multirate Crank-Nicolson on two given meshes, and its discrete adjoint (Soszyńska and Richter 2021). Each side sees
 * the other as the straight line between its values at the nodes that they share.
 */
export class MultirateSolution {
  /** By side and node. */
  readonly values: readonly Float64Array[][];
  /** By side and step: the sensitivity of the goal to a residual there. */
  readonly adjoint: readonly Float64Array[][];
  private readonly macroSteps: readonly MacroStep[];
  private readonly work: readonly Float64Array[];

  constructor(
    readonly problem: GoalProblem,
    readonly meshes: readonly Mesh[],
    readonly points: readonly QuadraturePoint[],
  ) {
    this.macroSteps = macroSteps(meshes);
    this.values = this.table(1);
    this.adjoint = this.table(0);
    this.work = problem.vectors();
  }

  solveForward(iteration: InterfaceIteration): void {
    const { problem, values } = this;
    for (const [side, members] of problem.sides.entries()) {
      values[side][0].set(members.map((unknown) => problem.condensed.initial[unknown]));
    }
    const loads = this.table(0);
    for (const { time, weight, steps } of this.points) {
      for (const side of [FAST, SLOW]) problem.loads[side].addTo(loads[side][steps[side]], weight, time);
    }
    for (const macro of this.macroSteps) {
      const fastEnd = values[FAST][macro.end[FAST]];
      const sweep = (guess: Float64Array): Float64Array => {
        this.putInterface(fastEnd, guess);
        for (const side of [SLOW, FAST]) this.stepForward(side, macro, loads[side]);
        return this.interfaceOf(fastEnd);
      };
      iteration.solve(sweep, this.interfaceOf(values[FAST][macro.first[FAST]]), macro.from);
    }
  }

  /** Returns the goal, which it integrates on the way. */
  solveAdjoint(iteration: InterfaceIteration): number {
    const { problem, meshes } = this;
    const gradients = this.table(1);
    let goal = 0;
    for (const { time, weight, steps } of this.points) {
      goal += weight * problem.goalAt(time, this.valuesAt(time, steps));
      for (const side of [FAST, SLOW]) {
        const fraction = meshes[side].fraction(steps[side], time);
        addScaled(gradients[side][steps[side]], weight * (1 - fraction), problem.goalGradients[side]);
        addScaled(gradients[side][steps[side] + 1], weight * fraction, problem.goalGradients[side]);
      }
    }

    let pull: Float64Array = new Float64Array(problem.interface.length);
    for (const macro of this.macroSteps.toReversed()) {
      const [onFast, onSlow] = problem.vectors();
      const sweep = (guess: Float64Array): Float64Array => {
        this.putInterface(onFast, guess);
        this.stepBackward(FAST, macro, gradients[FAST], onFast);
        this.addPull(onSlow.fill(0), SLOW, macro, 'end');
        this.stepBackward(SLOW, macro, gradients[SLOW], onSlow);
        this.addPull(onFast.fill(0), FAST, macro, 'end');
        return this.interfaceOf(onFast);
      };
      pull = iteration.solve(sweep, pull, macro.from);
      for (const side of [FAST, SLOW]) this.addPull(gradients[side][macro.first[side]], side, macro, 'start');
    }
    return goal;
  }

  /** Both sides at a time within the given steps, valid until the next call. */
  valuesAt(time: number, steps: readonly number[]): readonly Float64Array[] {
    for (const [side, target] of this.work.entries()) {
      const fraction = this.meshes[side].fraction(steps[side], time);
      target.fill(0);
      addScaled(target, 1 - fraction, this.values[side][steps[side]]);
      addScaled(target, fraction, this.values[side][steps[side] + 1]);
    }
    return this.work;
  }

  private stepForward(side: number, macro: MacroStep, loads: readonly Float64Array[]): void {
    const operator = this.problem.operators[side];
    const own = this.values[side];
    const other = 1 - side;
    for (let step = macro.first[side]; step < macro.end[side]; step++) {
      const length = this.meshes[side].lengths[step];
      const share = this.shareOfEnd(side, step, macro);
      const next = own[step + 1];
      next.set(loads[step]);
      operator.addExplicitHalf(next, length, own[step]);
      operator.coupling.addProduct(next, -length * (1 - share), this.values[other][macro.first[other]]);
      operator.coupling.addProduct(next, -length * share, this.values[other][macro.end[other]]);
      operator.solveImplicitHalf(next, length);
    }
  }

  /** @param pull What the other side adds to the gradient at the macro step's end. */
  private stepBackward(side: number, macro: MacroStep, gradients: readonly Float64Array[], pull: Float64Array): void {
    const operator = this.problem.adjoints[side];
    const { lengths } = this.meshes[side];
    const own = this.adjoint[side];
    for (let step = macro.end[side] - 1; step >= macro.first[side]; step--) {
      own[step].set(gradients[step + 1]);
      if (step + 1 === macro.end[side]) addScaled(own[step], 1, pull);
      if (step + 1 < own.length) operator.addExplicitHalf(own[step], lengths[step + 1], own[step + 1]);
      operator.solveImplicitHalf(own[step], lengths[step]);
    }
  }

  /** Adds how the goal depends, through the other side's steps, on this side's value at one end of a macro step. */
  private addPull(target: Float64Array, side: number, macro: MacroStep, node: 'start' | 'end'): void {
    const other = 1 - side;
    for (let step = macro.first[other]; step < macro.end[other]; step++) {
      const share = this.shareOfEnd(other, step, macro);
      const weight = this.meshes[other].lengths[step] * (node === 'end' ? share : 1 - share);
      this.problem.adjoints[side].coupling.addProduct(target, -weight, this.adjoint[other][step]);
    }
  }

  private shareOfEnd(side: number, step: number, { from, to }: MacroStep): number {
    return (this.meshes[side].middle(step) - from) / (to - from);
  }

  private interfaceOf(fast: Float64Array): Float64Array {
    return Float64Array.from(this.problem.interface, (unknown) => fast[unknown]);
  }

  private putInterface(fast: Float64Array, values: Float64Array): void {
    for (const [k, unknown] of this.problem.interface.entries()) fast[unknown] = values[k];
  }

  /** For each side, a vector for each step and `extra` more. */
  private table(extra: number): Float64Array[][] {
    return this.meshes.map((mesh, side) => vectors(mesh.stepCount + extra, this.problem.operators[side].size));
  }
}
