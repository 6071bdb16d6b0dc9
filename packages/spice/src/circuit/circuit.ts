import {
  type Breakpoints,
  type EquationsBuilder,
  type Expr,
  GROUND,
  type Junction,
  mul,
  neg,
  type Semiconductor,
  type Shape,
  type Signal,
  type StateEvent,
  sub,
  variable,
  ZERO,
} from '@waverelax/model';
import { currentName, fullName, type Instance } from './device.ts';
import { Network } from './network.ts';
import type { UnknownKind, UnknownTable } from './nodes.ts';
import type { Part } from './part.ts';
import type { SourceTrees } from './source-trees.ts';

/** The range of an independent source. */
export interface Excitation {
  readonly kind: 'voltage' | 'current';
  readonly low: number;
  readonly high: number;
  /** Whether it is a sine wave, which suggests an analogue circuit. */
  readonly oscillates: boolean;
}

/** An `ic=` value. */
export interface StartVoltage {
  readonly plus: number;
  readonly minus: number;
  readonly value: number;
  /** Set for a linear capacitor, which takes this voltage whatever its nodes have. */
  readonly capacitance?: number;
}

export const voltageAt = (node: number): Expr => (node === GROUND ? ZERO : variable(node));
export const voltageAcross = (plus: number, minus: number): Expr => sub(voltageAt(plus), voltageAt(minus));

/** What devices stamp themselves into. */
export class Circuit {
  readonly equations: EquationsBuilder;
  readonly unknowns: UnknownTable;
  readonly trees: SourceTrees;
  readonly network = new Network();
  readonly currentSignals: Signal[] = [];
  readonly breakpoints: Breakpoints[] = [];
  readonly events: StateEvent[] = [];
  readonly junctions: Junction[] = [];
  /** By block, and then by instance. */
  readonly semiconductors = new Map<number, Semiconductor[]>();
  /** Blocks whose own conditions may hide values that are not finite, as a user's models do. */
  readonly guardedBlocks = new Set<number>();
  readonly excitations: Excitation[] = [];
  readonly startVoltages: StartVoltage[] = [];
  /** Pairs (inner, outer): a node inside a device starts as the terminal before it. */
  readonly innerNodes: number[] = [];
  /** Nodes that an independent source holds against ground. */
  readonly inputs = new Set<number>();
  /** Start values other than 0, and the unknowns that the operating point holds there, for good or at first. */
  readonly start = new Map<number, number>();
  readonly held = new Set<number>();
  readonly hinted = new Set<number>();
  private readonly branches = new Map<Instance, number>();
  private readonly junctionKeys = new Set<number>();
  private readonly rows: number[] = [];

  constructor(equations: EquationsBuilder, unknowns: UnknownTable, trees: SourceTrees) {
    this.equations = equations;
    this.unknowns = unknowns;
    this.trees = trees;
  }

  /** An unknown inside a device, named as in ngspice: `v(q1#base)`. */
  addInternal(instance: Instance, role: string, kind: UnknownKind): number {
    const name = `${fullName(instance)}#${role}`;
    return this.unknowns.add(kind === 'voltage' ? `v(${name})` : name, kind);
  }

  /** The unknown for the current of an inductor or a source. */
  branchOf(instance: Instance): number {
    let branch = this.branches.get(instance);
    if (branch === undefined) {
      const name = currentName(instance);
      branch = this.unknowns.add(name, 'current');
      this.branches.set(instance, branch);
      this.currentSignals.push({ name, row: branch, factor: 1 });
    }
    return branch;
  }

  /** Connects a device's part to these unknowns. Returns its block. */
  stamp(part: Part, unknowns: readonly number[], semiconductor?: Semiconductor): number {
    let block = 0;
    for (let level = 0; this.findRows(part.shape, unknowns, level); level++) {
      block = this.equations.addDevice(part, unknowns, this.rows, semiconductor?.kind);
      if (!semiconductor) continue;
      const known = this.semiconductors.get(block) ?? [];
      known.push(semiconductor);
      this.semiconductors.set(block, known);
    }
    return block;
  }

  /** Connects a linear element, which needs no set-up. */
  stampElement(shape: Shape, value: number, unknowns: readonly number[]): void {
    for (let level = 0; this.findRows(shape, unknowns, level); level++) {
      this.equations.addInstance(shape, unknowns, [value], this.rows);
    }
  }

  /** A shape is connected once for each level of voltage sources above its unknowns. Returns whether this is one. */
  private findRows(shape: Shape, unknowns: readonly number[], level: number): boolean {
    let levels = 1;
    for (let k = 0; k < shape.outputs.length; k++) {
      const targets = unknowns[k] < 0 ? undefined : this.trees.rowsOf[unknowns[k]];
      if (targets) levels = Math.max(levels, targets.length);
      this.rows[k] = targets ? (targets[level] ?? GROUND) : level === 0 ? unknowns[k] : GROUND;
    }
    return level < levels;
  }

  /** A current that leaves the node `from` and enters the node `to`. */
  addCurrent(from: number, to: number, current: Expr): void {
    for (const row of this.rowsOf(from)) this.equations.add(row, current);
    for (const row of this.rowsOf(to)) this.equations.add(row, neg(current));
  }

  /** The instants at which a current between two nodes has corners. */
  addCurrentCorners(from: number, to: number, times: readonly number[], period: number): void {
    for (const unknown of [this.trees.residualOf(from), this.trees.residualOf(to)]) {
      if (unknown !== GROUND && times.length > 0) this.breakpoints.push({ unknown, times, period });
    }
  }

  /** Fixes the voltage across an instance. Returns the unknown whose row says so. */
  defineVoltage(instance: Instance, value: Expr): number {
    const [plus, minus] = instance.nodes;
    const residual = sub(voltageAcross(plus, minus), value);
    const edge = this.trees.edges.get(instance);
    this.network.conductor(plus, minus);
    if (edge) {
      const sign = edge.child === plus ? 1 : -1;
      this.equations.add(edge.child, mul(sign, residual));
      this.network.flow(edge.child === plus ? minus : plus, edge.child);
      this.currentSignals.push({ name: currentName(instance), row: edge.meter, factor: -sign });
      return edge.child;
    }
    const branch = this.branchOf(instance);
    // With the sign of an inductor's equation, a positive term on the diagonal is a resistance in series.
    this.equations.add(branch, neg(residual));
    this.addCurrent(plus, minus, variable(branch));
    this.network.join(branch, plus);
    this.network.join(branch, minus);
    return branch;
  }

  /** For a node that only joins unused ports of subcircuits. */
  tieToGround(node: number): void {
    this.equations.add(node, variable(node));
    this.network.conductor(node, GROUND);
  }

  /** Of junctions in parallel, one is enough to restrain Newton's method. */
  addJunction(anode: number, cathode: number, thermalVoltage: number, criticalVoltage: number): void {
    this.network.conductor(anode, cathode);
    const key = (anode + 1) * 2 ** 26 + cathode + 1;
    if (anode === cathode || this.junctionKeys.has(key)) return;
    this.junctionKeys.add(key);
    this.junctions.push({ anode, cathode, thermalVoltage, criticalVoltage });
  }

  private rowsOf(node: number): readonly number[] {
    return node === GROUND ? [] : (this.trees.rowsOf[node] ?? [node]);
  }
}
