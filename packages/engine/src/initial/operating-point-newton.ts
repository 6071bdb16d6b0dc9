import { entryIndex, Kernels, type Part, type Pattern } from '@waverelax/kernel';
import { GROUND, type Graph, graphFromEdges, type Junction, type OperatingPoint, type System } from '@waverelax/model';
import { createLinearSolver, type LinearSolver } from '@waverelax/numerics';
import type { AlgebraicFailure } from './algebraic-solver.ts';

/** What every attempt at one operating point shares. */
export interface SteadyProblem {
  readonly system: System;
  readonly point: OperatingPoint;
  readonly time: number;
  readonly isNode: Uint8Array;
  /** Changes between the stages of a solve. */
  readonly isHeld: Uint8Array;
}

/** An easier circuit, from which continuation leads back to the real one. */
export interface Deformation {
  /** A conductance from every node to its voltage in `anchor`, or to ground. */
  readonly shunt?: number;
  readonly anchor?: Float64Array;
  /** Subtracted from the residuals, times `offsetShare`. */
  readonly offset?: Float64Array;
  readonly offsetShare?: number;
}

/** A step below this share of an unknown's size and nominal value ends the iteration. */
const TOLERANCE = 1e-7;
/** Nodes that hang on leakage alone make matrices so ill-conditioned that rounding may keep the steps larger. */
const STALLED_TOLERANCE = 1e-4;
const PATIENCE = 15;
/** In volts: how far a node may move in the first step. */
const FIRST_REACH = 2;

/** Newton's method for the steady state of some blocks of a circuit, each with all other unknowns given. */
export class SteadyNewton {
  /** Why the last `solve` failed. */
  failure: AlgebraicFailure = { kind: 'too-many-iterations', unknowns: [0] };
  /** How many steps the last `solve` took. 1 means that it was at the solution already. */
  iterations = 0;
  private readonly kernels: Kernels;
  private readonly solvers = new Map<Pattern, LinearSolver>();
  private readonly junctionsOfBlock: Graph;
  /** By unknown. The step is zero outside the block being solved. */
  private readonly step: Float64Array;
  private readonly lastStep: Float64Array;
  private readonly reach: Float64Array;

  constructor(
    private readonly problem: SteadyProblem,
    private readonly blocks: readonly ArrayLike<number>[],
  ) {
    const { equations } = problem.system;
    const requests = blocks.map((unknowns) => ({ unknowns }));
    this.kernels = new Kernels(equations, requests);
    this.junctionsOfBlock = junctionsByBlock(problem, blocks);
    this.step = new Float64Array(equations.size);
    this.lastStep = new Float64Array(equations.size);
    this.reach = new Float64Array(equations.size);
  }

  residuals(block: number, x: Float64Array): Float64Array {
    const part = this.load(block, x);
    this.kernels.evaluate(part, this.problem.time);
    return this.kernels.residuals.slice(0, part.size);
  }

  /** Improves the block's unknowns in `x`, and returns whether they converged. */
  solve(block: number, x: Float64Array, maxIterations: number, deformation: Deformation = {}): boolean {
    const { step, lastStep, reach } = this;
    const unknowns = this.blocks[block];
    for (let k = 0; k < unknowns.length; k++) {
      reach[unknowns[k]] = FIRST_REACH;
      lastStep[unknowns[k]] = 0;
    }
    for (this.iterations = 1; ; this.iterations++) {
      const size = this.findStep(block, x, deformation);
      const hasConverged = size <= (this.iterations > PATIENCE ? STALLED_TOLERANCE : TOLERANCE);
      let share = 1;
      if (!hasConverged && size < Infinity && !this.kernels.parts[block].hasConstantJacobian) {
        this.limitNodes(unknowns);
        share = this.limitJunctions(block, x);
      }
      for (let k = 0; k < unknowns.length; k++) {
        const unknown = unknowns[k];
        lastStep[unknown] = share * step[unknown];
        if (size < Infinity) x[unknown] += lastStep[unknown];
        step[unknown] = 0;
      }
      if (hasConverged || size === Infinity || this.iterations >= maxIterations) return hasConverged;
    }
  }

  private load(block: number, x: Float64Array): Part {
    const { values, parts } = this.kernels;
    const part = parts[block];
    const unknowns = this.blocks[block];
    for (let k = 0; k < part.size; k++) values[k] = x[unknowns[k]];
    for (let k = 0; k < part.inputs.length; k++) values[part.size + k] = x[part.inputs[k]];
    return part;
  }

  /** Returns the largest relative size of the step, or Infinity if there is none. */
  private findStep(block: number, x: Float64Array, deformation: Deformation): number {
    const { residuals, matrix } = this.kernels;
    const { nominal } = this.problem.system.unknowns;
    const unknowns = this.blocks[block];
    const part = this.load(block, x);
    this.kernels.linearize(part, this.problem.time, 1, 0);
    this.deform(part.pattern, unknowns, x, deformation);
    for (let k = 0; k < part.size; k++) {
      if (!Number.isFinite(residuals[k])) return this.fail('not-finite', unknowns[k]);
    }

    const solver = this.solvers.get(part.pattern) ?? createLinearSolver(part.pattern);
    this.solvers.set(part.pattern, solver);
    if (!solver.factor(matrix)) return this.fail('singular', unknowns[solver.singularColumn]);
    solver.solve(residuals);
    let largest = 0;
    let worst = 0;
    for (let k = 0; k < part.size; k++) {
      const unknown = unknowns[k];
      const size = Math.abs(residuals[k]) / (Math.abs(x[unknown]) + nominal[unknown]);
      if (!Number.isFinite(size)) return this.fail('stalled', unknown);
      this.step[unknown] = this.problem.isHeld[unknown] ? 0 : -residuals[k];
      if (size > largest) {
        largest = size;
        worst = unknown;
      }
    }
    if (largest > TOLERANCE) this.fail('too-many-iterations', worst);
    return largest;
  }

  private fail(kind: AlgebraicFailure['kind'], unknown: number): number {
    this.failure = { kind, unknowns: [unknown] };
    return Infinity;
  }

  private deform(pattern: Pattern, unknowns: ArrayLike<number>, x: Float64Array, deformation: Deformation): void {
    const { residuals, matrix } = this.kernels;
    const { isNode, isHeld } = this.problem;
    const { shunt = 0, anchor, offset, offsetShare = 0 } = deformation;
    const { size, columnStarts, rows } = pattern;
    let holdsAny = false;
    for (let k = 0; k < size; k++) {
      const unknown = unknowns[k];
      if (offset) residuals[k] -= offsetShare * offset[k];
      if (shunt > 0 && isNode[unknown]) {
        residuals[k] += shunt * (x[unknown] - (anchor?.[unknown] ?? 0));
        matrix[entryIndex(pattern, k, k)] += shunt;
      }
      if (isHeld[unknown]) residuals[k] = 0;
      holdsAny ||= isHeld[unknown] === 1;
    }
    for (let column = 0; holdsAny && column < size; column++) {
      for (let entry = columnStarts[column]; entry < columnStarts[column + 1]; entry++) {
        if (isHeld[unknowns[rows[entry]]]) matrix[entry] = rows[entry] === column ? 1 : 0;
      }
    }
  }

  /**
   * A transistor that is off or saturated has almost no slope, so Newton's method would throw its node far away.
   * Each node has a reach, which grows while the node keeps its direction and shrinks when it turns back.
   */
  private limitNodes(unknowns: ArrayLike<number>): void {
    const { step, lastStep, reach } = this;
    for (let k = 0; k < unknowns.length; k++) {
      const node = unknowns[k];
      if (!this.problem.isNode[node]) continue;
      const wasLimited = Math.abs(lastStep[node]) >= reach[node] / 2;
      if (wasLimited) reach[node] *= step[node] * lastStep[node] > 0 ? 1.5 : 0.5;
      step[node] = Math.max(-reach[node], Math.min(reach[node], step[node]));
    }
  }

  /** Holds back a node whose junction leads to a fixed voltage. For the others, returns the share of the step to take. */
  private limitJunctions(block: number, x: Float64Array): number {
    const { step } = this;
    const { starts, targets } = this.junctionsOfBlock;
    const { isNode, point } = this.problem;
    let share = 1;
    for (let k = starts[block]; k < starts[block + 1]; k++) {
      const junction = point.junctions[targets[k]];
      const { anode, cathode } = junction;
      const anodeStep = at(step, anode);
      const cathodeStep = at(step, cathode);
      const rise = anodeStep - cathodeStep;
      const allowed = allowedRise(junction, at(x, anode) - at(x, cathode), rise);
      if (allowed >= rise) continue;
      if (cathodeStep === 0 && isNode[anode]) step[anode] = allowed;
      else if (anodeStep === 0 && isNode[cathode]) step[cathode] = -allowed;
      else share = Math.min(share, allowed / rise);
    }
    return share;
  }
}

const at = (values: Float64Array, unknown: number): number => (unknown === GROUND ? 0 : values[unknown]);

/** Above the critical voltage a junction may only rise to where it carries the current that Newton expects (Nagel 1975). */
function allowedRise({ thermalVoltage, criticalVoltage }: Junction, voltage: number, rise: number): number {
  const free = Math.max(criticalVoltage - voltage, 0);
  if (rise <= free + thermalVoltage / 2) return rise;
  return free + thermalVoltage * Math.log1p((rise - free) / thermalVoltage);
}

function junctionsByBlock({ system, point }: SteadyProblem, blocks: readonly ArrayLike<number>[]): Graph {
  const blockOf = new Int32Array(system.equations.size);
  for (const [block, unknowns] of blocks.entries()) {
    for (let k = 0; k < unknowns.length; k++) blockOf[unknowns[k]] = block;
  }
  const pairs: number[] = [];
  for (const [index, { anode, cathode }] of point.junctions.entries()) {
    if (anode !== GROUND) pairs.push(blockOf[anode], index);
    if (cathode !== GROUND) pairs.push(blockOf[cathode], index);
  }
  return graphFromEdges(blocks.length, pairs);
}
