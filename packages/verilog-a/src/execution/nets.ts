import { add, GROUND, mul, sub, variable } from '@waverelax/model';
import type { ModuleNode } from '../compiled/module.ts';
import type { Position } from '../syntax/token-stream.ts';
import type { Call, Discipline, Expression, ModuleTree, Named } from '../syntax/tree.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { NetTable, type Terminal } from './net-table.ts';
import type { Cell } from './store.ts';

/** The cells are those of `Branch`. */
export interface OpenBranch {
  readonly name: string;
  readonly plus: number;
  readonly minus: number;
  readonly slot: number;
  readonly discipline: Discipline | undefined;
  readonly isPotential: Cell;
  readonly isDriven: Cell;
  readonly potential: Cell;
  readonly flow: Cell;
  /** A branch that no statement contributes to is an ammeter. */
  isSource: boolean;
  isProbed: boolean;
}

interface Access {
  readonly branch: OpenBranch;
  /** -1 where an unnamed branch is written backwards. */
  readonly sign: number;
  readonly isPotential: boolean;
}

/** Branches, with their probes and contributions. */
export class Nets {
  readonly table: NetTable;
  readonly branches: OpenBranch[] = [];
  /** By port. */
  readonly portFlowSlots = new Map<number, number>();
  readonly junctions: { anode: number; cathode: number; isUsed: Node; thermal: Node; critical: Node }[] = [];
  private readonly byName = new Map<string, OpenBranch>();
  private readonly portBranches = new Map<string, Named>();
  private readonly accessNames = new Set<string | undefined>(['potential', 'flow']);
  private readonly optionalPorts = new Set<number>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
    this.table = new NetTable(machine);
  }

  declare(tree: ModuleTree): void {
    this.table.declare(tree);
    for (const { discipline } of tree.nets) this.accessNames.add(discipline?.potential).add(discipline?.flow);
    for (const { name, ends, at } of tree.branches) {
      if (ends[0].kind === 'port') this.portBranches.set(name, ends[0]);
      else this.create(name, ...this.ends(ends, at));
    }
  }

  /** A thermal port is commonly left out, even of models that never ask whether it is connected. */
  nodes(): ModuleNode[] {
    return this.table.nodes.map(({ name, node, discipline }) => ({
      name,
      isOptional: this.optionalPorts.has(node) || discipline?.potential === 'Temp',
    }));
  }

  optionalPort(name: Named): number {
    const { node } = this.table.port(name);
    this.optionalPorts.add(node);
    return node;
  }

  isAccess(name: string): boolean {
    return this.accessNames.has(name);
  }

  probe(call: Call): Node {
    const { graph } = this.machine;
    const port = this.probedPort(call);
    if (port) {
      const slot = this.portFlowSlots.get(port.node) ?? this.machine.slotCount++;
      this.portFlowSlots.set(port.node, slot);
      return graph.of(variable(slot));
    }
    const { branch, sign, isPotential } = this.access(call);
    branch.isProbed ||= !isPotential;
    if (!isPotential) return graph.of(mul(sign, variable(branch.slot)));
    const [high, low] = [branch.plus, branch.minus].map((node) => (node === GROUND ? 0 : variable(node)));
    return graph.of(sign > 0 ? sub(high, low) : sub(low, high));
  }

  /** The slot that a probe such as `V(a)` or `I(branch)` names, with the sign of the probe. */
  probedSlot(call: Call): { slot: number; sign: number } {
    const { branch, sign, isPotential } = this.access(call);
    if (!isPotential) return { slot: branch.slot, sign };
    const [high, low] = sign > 0 ? [branch.plus, branch.minus] : [branch.minus, branch.plus];
    return high === GROUND ? { slot: low, sign: -1 } : { slot: high, sign: 1 };
  }

  /** A contribution of one kind discards those of the other. One of noise alone changes nothing. */
  contribute(target: Call, value: Node, hasNoise: boolean): void {
    const { graph, store, stream } = this.machine;
    if (this.machine.event) throw stream.refusal('A contribution within an event', target.at);
    const { branch, sign, isPotential } = this.access(target);
    const isZero = value === graph.zero;
    const [same, other] = isPotential ? [branch.potential, branch.flow] : [branch.flow, branch.potential];
    branch.isSource = true;
    if (hasNoise && isZero && (!isPotential || store.read(other) !== graph.zero)) return;
    store.write(same, graph.of(sign > 0 ? add(store.read(same), value) : sub(store.read(same), value)));
    store.write(other, graph.zero);
    if (isPotential) {
      store.write(branch.isPotential, graph.one);
      if (!isZero) store.write(branch.isDriven, graph.one);
      return;
    }
    // Compact models collapse a resistor on a condition in their set-up, and later contribute its current all the same.
    const wasSet = branch.isPotential.value;
    const staysShort = wasSet.op !== 'constant' && !wasSet.varies && !store.path.condition().varies;
    const isShort = graph.and(wasSet, graph.not(branch.isDriven.value));
    store.write(branch.isPotential, staysShort ? isShort : graph.zero);
    store.write(branch.isDriven, graph.zero);
  }

  limitJunction(probe: Call, thermal: Node, critical: Node): void {
    const { store } = this.machine;
    if (store.loopDepth > 0 || !this.isAccess(probe.name)) return;
    const { branch, sign } = this.access(probe);
    const [anode, cathode] = sign > 0 ? [branch.plus, branch.minus] : [branch.minus, branch.plus];
    this.junctions.push({ anode, cathode, isUsed: store.path.condition(), thermal, critical });
  }

  private probedPort(call: Call): Terminal | undefined {
    const [arg] = call.args;
    const name = arg?.kind === 'reference' ? this.portBranches.get(arg.name) : arg?.kind === 'port' && arg;
    if (!name || call.args.length > 1) return undefined;
    const port = this.table.port(name);
    if (!this.isPotential(call, port.discipline)) return port;
    throw this.machine.stream.fault('invalid-model', 'A port branch has a flow, but no potential', call.at);
  }

  private access(call: Call): Access {
    this.machine.checkArity(call, 1, 2);
    const [first, second] = call.args;
    let branch = first.kind === 'reference' && !second ? this.byName.get(first.name) : undefined;
    let sign = 1;
    if (!branch) {
      const [plus, minus] = this.ends(call.args, call.at);
      const nameOf = (a: Terminal, b: Terminal): string => `(${a.name},${b.name})`;
      branch = this.byName.get(nameOf(plus, minus)) ?? this.byName.get(nameOf(minus, plus));
      branch ??= this.create(nameOf(plus, minus), plus, minus);
      sign = branch.plus === plus.node ? 1 : -1;
    }
    return { branch, sign, isPotential: this.isPotential(call, branch.discipline) };
  }

  private isPotential({ name, at }: Call, discipline: Discipline | undefined): boolean {
    if (name === 'potential' || name === discipline?.potential) return true;
    if (name === 'flow' || name === discipline?.flow) return false;
    const message = discipline ? `${name} is no access function of this net` : 'This net has no discipline';
    throw this.machine.stream.fault('invalid-model', message, at);
  }

  private ends(args: readonly Expression[], at: Position): [Terminal, Terminal] {
    if (args.length > 2) throw this.machine.stream.fault('syntax', 'A branch has one or two nets', at);
    const ground = (discipline: Discipline | undefined): Terminal => ({ name: '0', node: GROUND, discipline });
    const [plus, minus = ground(plus.discipline)] = args
      .map((arg) => this.table.terminal(arg))
      .map((terminal) => (terminal.node === GROUND ? ground(terminal.discipline) : terminal));
    return [plus, minus];
  }

  private create(name: string, plus: Terminal, minus: Terminal): OpenBranch {
    const { machine } = this;
    const cell = (): Cell => ({ value: machine.graph.zero, depth: 0 });
    const branch: OpenBranch = {
      name,
      plus: plus.node,
      minus: minus.node,
      slot: machine.slotCount++,
      discipline: plus.discipline ?? minus.discipline,
      isPotential: cell(),
      isDriven: cell(),
      potential: cell(),
      flow: cell(),
      isSource: false,
      isProbed: false,
    };
    this.byName.set(name, branch);
    this.branches.push(branch);
    return branch;
  }
}
