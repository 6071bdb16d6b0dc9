import {
  type Equations,
  GROUND,
  type OperatingPoint,
  postOrder,
  type Signal,
  type System,
  WaverelaxError,
} from '@waverelax/model';
import { Circuit } from '../circuit/circuit.ts';
import { CurrentFinder } from '../circuit/currents.ts';
import type { Instance } from '../circuit/device.ts';
import { rejectFloatingNodes, settleUndetermined } from '../circuit/grounding.ts';
import { UnknownTable } from '../circuit/nodes.ts';
import { partition } from '../circuit/partition.ts';
import { chooseScales, shortestStep } from '../circuit/scales.ts';
import { SourceTrees } from '../circuit/source-trees.ts';
import { warnIfUndisturbed } from '../circuit/stillness.ts';
import type { DeckContext } from '../devices/context.ts';
import { stampCapacitor, stampResistor } from '../devices/passive.ts';
import type { Conditions } from '../netlist/conditions.ts';
import type { Deck } from '../netlist/deck.ts';
import type { Scope } from '../netlist/scope.ts';
import { expand } from './expansion.ts';
import { applyInitialValues, chargesAtStart } from './initial-values.ts';
import { Outputs } from './outputs.ts';
import { stampStrays } from './strays.ts';

export interface Assembly extends Omit<System, 'name' | 'ignoreCase' | 'experiment' | 'warnings'> {
  readonly tolerance: number;
  readonly minStep: number;
  /** The signals that the deck asks to record. */
  readonly selection: string[] | undefined;
}

const GATED_SHARE = 0.25;

/** Flattens the deck, writes its nodal equations and studies their structure. */
export function assemble(deck: Deck, scope: Scope, context: DeckContext): Assembly {
  const { equations, warnings, conditions } = context;
  const unknowns = new UnknownTable(context.limits.unknowns);
  const { instances, initialValues } = expand(scope, context, deck.globalNodes, unknowns);
  if (unknowns.size === 0) throw new WaverelaxError('invalid-model', 'The circuit has no node other than ground');
  const currents = new CurrentFinder(instances, unknowns);
  const outputs = new Outputs(scope, context, unknowns, currents, instances);
  currents.resolveSensed();
  for (const card of deck.outputs) outputs.read(card);

  const givenNodes = initialValues.map(({ node }) => unknowns.find(node) ?? GROUND);
  const circuit = new Circuit(equations, unknowns, new SourceTrees(instances, unknowns.size, givenNodes, equations));
  const components = stampAll(circuit, instances);
  stampShunts(circuit, conditions);
  rejectFloatingNodes(circuit, instances);
  applyInitialValues(initialValues, circuit, context);
  const neutrality = context.uic ? undefined : settleUndetermined(circuit, instances, warnings);
  stampStrays(circuit);

  const start = new Float64Array(unknowns.size);
  for (const [unknown, value] of circuit.start) start[unknown] = value;
  const charges = context.uic ? chargesAtStart(circuit, initialValues, start) : undefined;
  const { tolerance, nominal } = chooseScales(circuit, instances, conditions.reltol, context.timing.span);
  const signals: Signal[] = [];
  for (const row of unknowns.namedNodes.values()) signals.push({ name: unknowns.names[row], row, factor: 1 });

  const { groups, flows, innerControls } = partition(
    circuit.network,
    unknowns.size,
    circuit.trees.driven,
    circuit.inputs,
  );
  const hasNegativeCapacitance = circuit.network.unstableTime > 0;
  const computed = outputs.signals(circuit);
  const built = equations.build(unknowns.size);
  rejectOverflow(built, unknowns.names, circuit.guardedBlocks);
  if (!context.uic && initialValues.every(({ isHint }) => isHint)) warnIfUndisturbed(instances, built, warnings);

  return {
    signals: signals.concat(circuit.currentSignals, computed),
    equations: built,
    unknowns: { names: unknowns.names, start, nominal },
    breakpoints: circuit.breakpoints,
    events: circuit.events,
    gradualBlocks: [...circuit.semiconductors].flatMap(([block, [{ kind }]]) => (kind === 'diode' ? [] : [block])),
    initialization: { ...operatingPoint(circuit), neutrality, charges, innerControls, hasNegativeCapacitance },
    structure: { groups, flows, components, isAnalogue: !hasMostlyGates(instances, groups) },
    tolerance,
    minStep: shortestStep(circuit, context.timing.span),
    selection: outputs.selection,
  };
}

/** Returns the component of each unknown: the first subcircuit that conducts to it, or 0. */
function stampAll(circuit: Circuit, instances: readonly Instance[]): Int32Array {
  const { unknowns, network, trees } = circuit;
  const components: number[] = new Array(unknowns.size).fill(0);
  for (const instance of instances) {
    const firstPath = network.paths.length;
    instance.device.stamp(circuit, instance);
    while (components.length < unknowns.size) components.push(instance.component);
    for (let k = firstPath; k < network.paths.length; k++) {
      const node = network.paths[k];
      if (node !== GROUND && components[node] === 0) components[node] = instance.component;
    }
  }
  for (const node of trees.driven) components[node] = 0;
  return Int32Array.from(components);
}

/** Whether MOSFETs or switches drive a good share of the groups. Only then do parts of a circuit rest. */
function hasMostlyGates(instances: readonly Instance[], groups: Int32Array): boolean {
  const hasGate = new Uint8Array(groups.length);
  const isFree = new Uint8Array(groups.length);
  for (const { device, nodes } of instances) {
    const letter = device.name[0];
    if (letter === 'v' || nodes[0] === undefined || nodes[0] === GROUND) continue;
    isFree[groups[nodes[0]]] = 1;
    if (device.channel !== undefined || 'sw'.includes(letter)) hasGate[groups[nodes[0]]] = 1;
  }
  const total = (flags: Uint8Array): number => flags.reduce((sum, flag) => sum + flag, 0);
  return total(hasGate) >= GATED_SHARE * total(isFree);
}

/** Every value of a deck is finite, but their products and quotients need not be. */
function rejectOverflow({ blocks }: Equations, names: readonly string[], guarded: ReadonlySet<number>): void {
  for (const { shape, parameters, parameterSets, rows } of blocks.filter((_, block) => !guarded.has(block))) {
    const faulty = parameters.findIndex((value) => !Number.isFinite(value));
    if (faulty < 0 && postOrder(shape.outputs).every((node) => Number.isFinite(node.value))) continue;
    const set = faulty < 0 ? 0 : Math.floor(faulty / shape.parameterCount);
    const instance = parameterSets?.indexOf(set) ?? set;
    const row = rows
      .subarray(instance * shape.outputs.length, (instance + 1) * shape.outputs.length)
      .find((k) => k >= 0);
    const device = row === undefined ? 'A device' : `A device at ${names[row]}`;
    throw new WaverelaxError('invalid-model', `${device} has a value that is too large or too small to compute with`);
  }
}

function stampShunts(circuit: Circuit, { rshunt, cshunt }: Conditions): void {
  for (const node of circuit.unknowns.namedNodes.values()) {
    if (rshunt > 0) stampResistor(circuit, node, GROUND, 1 / rshunt);
    if (cshunt > 0) stampCapacitor(circuit, node, GROUND, cshunt);
  }
}

function operatingPoint(circuit: Circuit): OperatingPoint {
  const { unknowns, trees, held, hinted, junctions, semiconductors } = circuit;
  const nodes: number[] = [];
  for (let node = 0; node < unknowns.size; node++) {
    if (unknowns.kinds[node] === 'voltage' && trees.residualOf(node) === node) nodes.push(node);
  }
  return {
    kind: 'operating-point',
    nodes: Int32Array.from(nodes),
    held: Int32Array.from(held),
    hinted: Int32Array.from([...hinted].filter((unknown) => !held.has(unknown))),
    junctions,
    semiconductors,
  };
}
