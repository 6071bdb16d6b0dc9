import {
  type Branch,
  type CompiledModule,
  type LimitedJunction,
  type Message,
  MULTIPLICITY,
  type Spot,
} from '../compiled/module.ts';
import type { Position, TokenStream } from '../syntax/token-stream.ts';
import type { ModuleTree } from '../syntax/tree.ts';
import { findHiddenState } from './hidden-state.ts';
import { Machine } from './machine.ts';
import { declareParameters } from './parameters.ts';
import { Resolution } from './resolution.ts';
import { schedule, withoutBias } from './schedule.ts';
import { Scope } from './scope.ts';
import { separateSetUp } from './separation.ts';
import { execute } from './statements.ts';
import { declareVariable } from './variables.ts';

/** Wiring a module takes time in the square of this. */
const MOST_SLOTS = 1000;

/** Executes the analog blocks of a module once, on symbols, which leaves its equations as graphs. */
export function elaborate(tree: ModuleTree, stream: TokenStream, spotOf: (at: Position) => Spot): CompiledModule {
  const machine = new Machine(stream);
  const { nets } = machine;
  for (const definition of tree.functions) machine.functions.set(definition.name, definition);
  const { parameters, inputCount } = declareParameters(machine, tree);
  nets.declare(tree);
  machine.scope = new Scope(machine.parameters);
  for (const variable of tree.variables) declareVariable(machine, variable);
  for (const statement of tree.analog) execute(machine, statement);

  findHiddenState(machine, parameters, inputCount);
  const resolution = new Resolution(machine);
  const branches = branchesOf(machine, resolution);
  const messages = messagesOf(machine, resolution, spotOf);
  const junctions = junctionsOf(machine, resolution);
  const multiplicity = machine.instanceFact(MULTIPLICITY);
  const equations = { multiplicity, branches, messages, junctions, ...schedule(machine, resolution) };
  if (machine.slotCount > MOST_SLOTS) {
    throw stream.fault('limit-exceeded', `A module may have ${MOST_SLOTS} nets, branches and states`, tree.at);
  }
  return {
    name: tree.name,
    portCount: nets.table.portCount,
    nodes: nets.nodes(),
    parameters,
    multiplicityNames: tree.aliases.filter(({ target }) => target === '$mfactor').map(({ name }) => name),
    modelInputCount: machine.modelInputCount,
    inputCount,
    portFlows: [...nets.portFlowSlots].map(([port, slot]) => ({ port, slot })),
    ...separateSetUp(equations, machine.modelInputCount),
    slotCount: machine.slotCount,
    strings: [...machine.strings.keys()],
  };
}

function branchesOf({ nets, graph }: Machine, { quiet }: Resolution): Branch[] {
  const used = nets.branches.filter(({ isSource, isProbed }) => isSource || isProbed);
  return used.map(({ name, plus, minus, slot, isSource, isPotential, isDriven, potential, flow }) => ({
    name,
    plus,
    minus,
    slot,
    isPotential: isSource ? quiet(isPotential.value) : graph.one,
    isDriven: quiet(isDriven.value),
    potential: quiet(potential.value),
    flow: quiet(flow.value),
  }));
}

/** What is printed only on a condition that changes during the run is left out. */
function messagesOf(machine: Machine, resolution: Resolution, spotOf: (at: Position) => Spot): Message[] {
  const { graph } = machine;
  return machine.messages.sites.flatMap(({ task, fails, isReached, args, at }) => {
    if (!fails && isReached.value.varies) return [];
    const resolve = fails ? resolution.firing : resolution.starting;
    const condition = graph.select(
      machine.isNearStart(),
      resolution.starting(isReached.value),
      resolve(isReached.value),
    );
    if (condition === graph.zero || (!fails && condition.varies)) return [];
    const values = args.map(({ type, node }) => {
      const value = node.varies ? node : resolve(node);
      return { type, value: value.varies ? graph.of(Number.NaN) : value };
    });
    return [{ task, fails, condition, args: values, spot: spotOf(at) }];
  });
}

function junctionsOf(machine: Machine, { starting }: Resolution): LimitedJunction[] {
  const unbiased = withoutBias(machine);
  return machine.nets.junctions.map(({ anode, cathode, isUsed, thermal, critical }) => ({
    anode,
    cathode,
    isUsed: unbiased(starting(isUsed)),
    thermalVoltage: unbiased(starting(thermal)),
    criticalVoltage: unbiased(starting(critical)),
  }));
}
