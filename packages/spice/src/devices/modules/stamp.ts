import { constant, type Expr, GROUND, isConstant, locate, type Shape, substitution, variable } from '@waverelax/model';
import type { ModuleInstance, Unknown } from '@waverelax/verilog-a';
import type { Circuit } from '../../circuit/circuit.ts';
import { fullName, type Instance } from '../../circuit/device.ts';
import type { UnknownKind } from '../../circuit/nodes.ts';
import type { Timing } from '../context.ts';
import { timeCorners } from '../time-corners.ts';
import { leavesOf } from './bench.ts';
import type { Coupling } from './coupling.ts';

const KINDS: Readonly<Record<Unknown['kind'], UnknownKind>> = {
  node: 'voltage',
  source: 'current',
  probe: 'current',
  state: 'mode',
};

/** Adds one instance of a module to a circuit. */
export function stampModule(
  circuit: Circuit,
  placed: Instance,
  module: ModuleInstance,
  coupling: Coupling,
  timing: Timing,
): void {
  const { equations, trees } = circuit;
  const unknowns = module.unknowns.map(
    ({ name, kind }, k) => placed.nodes[k] ?? circuit.addInternal(placed, name.toLowerCase(), KINDS[kind]),
  );
  const at = (unknown: number): number => (unknown === GROUND ? GROUND : unknowns[unknown]);
  circuit.guardedBlocks.add(circuit.stamp(module.part, unknowns));
  for (const [k, unknown] of module.unknowns.entries()) {
    // Nothing determines an inner node that these parameters leave unused, or the current of a short that is shorted.
    const isShorted = unknown.kind === 'source' && at(unknown.plus) === at(unknown.minus);
    const isUnused = k >= placed.nodes.length && isConstant(module.part.shape.outputs[k], 0);
    if (isShorted || isUnused) equations.add(unknowns[k], variable(unknowns[k]));
  }
  for (const { unknown, start } of module.held) {
    circuit.held.add(unknowns[unknown]);
    circuit.start.set(unknowns[unknown], start);
  }
  stampEvents(circuit, placed, module, unknowns);
  connect(circuit, coupling, at);

  const times = cornersOf(module);
  const period = module.longestStep < timing.span ? module.longestStep : 0;
  if (times.length === 0 && period === 0) return;
  for (const unknown of unknowns.map((k) => trees.residualOf(k)).filter((row) => row !== GROUND)) {
    if (times.length > 0) circuit.breakpoints.push({ unknown, times, period: 0 });
    if (period > 0) circuit.breakpoints.push({ unknown, times: [timing.start], period });
  }
}

function stampEvents(
  circuit: Circuit,
  placed: Instance,
  { event, held, failures }: ModuleInstance,
  unknowns: number[],
): void {
  const { equations, events, guardedBlocks } = circuit;
  for (const { text, location, guard: part } of failures) {
    const guard = equations.addAuxiliary();
    guardedBlocks.add(equations.addDevice(part, unknowns, [guard]));
    events.push({ description: `${text} (in ${fullName(placed)})`, location, guard, assignments: [], fails: true });
  }
  if (!event) return;
  const [guard, ...values] = event.shape.outputs.map(() => equations.addAuxiliary());
  guardedBlocks.add(equations.addDevice(event, unknowns, [guard, ...values]));
  const { card, start } = placed.device.place;
  events.push({
    description: `of an event in ${fullName(placed)}`,
    location: locate(card.file, card.offset + start),
    guard,
    assignments: held.map(({ unknown }, k) => ({ unknown: unknowns[unknown], value: values[k] })),
  });
}

function connect(circuit: Circuit, coupling: Coupling, at: (unknown: number) => number): void {
  const { network, trees } = circuit;
  for (const [a, b] of coupling.conductors) network.conductor(at(a), at(b));
  for (const [a, b, capacitance] of coupling.capacitances) network.capacitor(at(a), at(b), capacitance, capacitance);
  for (const [from, to] of coupling.gates) network.flow(at(from), trees.residualOf(at(to)));
  for (const [from, to] of coupling.controls) network.amplifier(at(from), trees.residualOf(at(to)));
  for (const [a, b] of coupling.joins) network.join(at(a), at(b));
  for (const [inner, port] of coupling.innerNodes) circuit.innerNodes.push(at(inner), at(port));
  for (const { anode, cathode, thermalVoltage, criticalVoltage } of coupling.junctions) {
    circuit.addJunction(at(anode), at(cathode), thermalVoltage, criticalVoltage);
  }
}

const readsTime = new WeakMap<Shape, boolean>();

/** The instants at which a module switches on the clock alone, as in `$abstime > 1m`. */
function cornersOf({ part: { shape, parameters } }: ModuleInstance): number[] {
  if (!readsTime.has(shape))
    readsTime.set(
      shape,
      leavesOf(shape.outputs).some(({ op }) => op === 'time'),
    );
  if (!readsTime.get(shape)) return [];
  const bound = substitution((leaf: Expr) => (leaf.op === 'parameter' ? constant(parameters[leaf.value]) : leaf));
  return shape.outputs.reduce<number[]>((corners, output) => timeCorners(bound(output), corners), []);
}
