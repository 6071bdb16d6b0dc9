import { Kernels, type Pattern } from '@waverelax/kernel';
import { GROUND, type Graph, graphFromEdges, type Junction } from '@waverelax/model';
import type { Jump, Linearizer, SteadyProblem } from './steady-newton.ts';

/** In volts: how far a node may move in the first step. */
const FIRST_REACH = 2;

export const valueAt = (values: Float64Array, unknown: number): number => (unknown === GROUND ? 0 : values[unknown]);

/** Linearizes at the iterate itself, and shortens the steps of nodes and junctions. It suits any equations. */
export class NodeLimiting implements Linearizer {
  readonly residuals: Float64Array;
  readonly matrix: Float64Array;
  readonly isExact = true;
  private readonly kernels: Kernels;
  private readonly junctionsOfBlock: Graph;
  private readonly lastStep: Float64Array;
  private readonly reach: Float64Array;
  /** Of the block in hand, before a jump. */
  private readonly chargesBefore: Float64Array;

  constructor(
    private readonly problem: SteadyProblem,
    readonly blocks: readonly ArrayLike<number>[],
  ) {
    const { equations } = problem.system;
    const requests = blocks.map((unknowns) => ({ unknowns }));
    this.kernels = new Kernels(equations, requests);
    this.residuals = this.kernels.residuals;
    this.matrix = this.kernels.matrix;
    this.junctionsOfBlock = junctionsByBlock(problem, blocks);
    this.lastStep = new Float64Array(equations.size);
    this.reach = new Float64Array(equations.size);
    this.chargesBefore = new Float64Array(problem.jump ? equations.size : 0);
  }

  begin(block: number): void {
    const unknowns = this.blocks[block];
    for (let k = 0; k < unknowns.length; k++) {
      this.reach[unknowns[k]] = FIRST_REACH;
      this.lastStep[unknowns[k]] = 0;
    }
    if (this.problem.jump) this.findChargesBefore(block, this.problem.jump);
  }

  linearize(block: number, x: Float64Array): Pattern {
    const { kernels } = this;
    const { time, jump } = this.problem;
    const part = kernels.parts[block];
    this.gather(block, x, kernels.values);
    if (jump) this.linearizeJump(block, jump);
    else kernels.linearize(part, time, 1, 0);
    return part.pattern;
  }

  restrain(block: number, x: Float64Array, step: Float64Array): void {
    if (this.kernels.parts[block].hasConstantJacobian) return;
    const unknowns = this.blocks[block];
    this.limitNodes(unknowns, step);
    const share = this.limitJunctions(block, x, step);
    for (let k = 0; k < unknowns.length; k++) {
      step[unknowns[k]] *= share;
      this.lastStep[unknowns[k]] = step[unknowns[k]];
    }
  }

  private gather(block: number, x: Float64Array, target: Float64Array): void {
    const { size, inputs } = this.kernels.parts[block];
    const unknowns = this.blocks[block];
    for (let k = 0; k < size; k++) target[k] = x[unknowns[k]];
    for (let k = 0; k < inputs.length; k++) target[size + k] = x[inputs[k]];
  }

  private findChargesBefore(block: number, { before, added }: Jump): void {
    const { kernels } = this;
    const part = kernels.parts[block];
    this.gather(block, before, kernels.values);
    kernels.evaluate(part, this.problem.time);
    for (let k = 0; k < part.size; k++) {
      this.chargesBefore[k] = added[this.blocks[block][k]] + (part.hasCharges ? kernels.charges[k] : 0);
    }
  }

  private linearizeJump(block: number, { before, length }: Jump): void {
    const { kernels } = this;
    const { values, rates, residuals, charges } = kernels;
    const part = kernels.parts[block];
    this.gather(block, before, rates);
    for (let k = 0; k < part.size + part.inputs.length; k++) rates[k] = (values[k] - rates[k]) / length;
    kernels.linearize(part, this.problem.time, 1, 1 / length);
    for (let k = 0; k < part.size; k++)
      residuals[k] += ((part.hasCharges ? charges[k] : 0) - this.chargesBefore[k]) / length;
  }

  /**
   * A transistor that is off or saturated has almost no slope, so Newton's method would throw its node far away.
   * Each node has a reach, which grows while the node keeps its direction and shrinks when it turns back.
   */
  private limitNodes(unknowns: ArrayLike<number>, step: Float64Array): void {
    const { lastStep, reach } = this;
    for (let k = 0; k < unknowns.length; k++) {
      const node = unknowns[k];
      if (!this.problem.isNode[node]) continue;
      const wasLimited = Math.abs(lastStep[node]) >= reach[node] / 2;
      if (wasLimited) reach[node] *= step[node] * lastStep[node] > 0 ? 1.5 : 0.5;
      step[node] = Math.max(-reach[node], Math.min(reach[node], step[node]));
    }
  }

  /** Holds back a node whose junction leads to a fixed voltage. For the others, returns the share of the step to take. */
  private limitJunctions(block: number, x: Float64Array, step: Float64Array): number {
    const { starts, targets } = this.junctionsOfBlock;
    const { isNode, point } = this.problem;
    let share = 1;
    for (let k = starts[block]; k < starts[block + 1]; k++) {
      const junction = point.junctions[targets[k]];
      const { anode, cathode } = junction;
      const anodeStep = valueAt(step, anode);
      const cathodeStep = valueAt(step, cathode);
      const rise = anodeStep - cathodeStep;
      const allowed = allowedRise(junction, valueAt(x, anode) - valueAt(x, cathode), rise);
      if (allowed >= rise) continue;
      if (cathodeStep === 0 && isNode[anode]) step[anode] = allowed;
      else if (anodeStep === 0 && isNode[cathode]) step[cathode] = -allowed;
      else share = Math.min(share, allowed / rise);
    }
    return share;
  }
}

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
