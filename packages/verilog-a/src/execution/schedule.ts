/** Gathers the events of a module into one guarded command, which evaluates the module and stores what it leaves. */
import {
  add,
  and,
  bottomUp,
  chainRuleExpansion,
  type Expr,
  less,
  max,
  rate,
  select,
  sub,
  TIME,
  variable,
} from '@waverelax/model';
import type { CompiledModule, State } from '../compiled/module.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { Resolution } from './resolution.ts';
import { difference } from './transition.ts';

/** A module that has not settled after so many events at the start is part of an oscillator, and runs from there. */
const MOST_STARTING_EVENTS = 8;

interface ResolvedState extends State {
  readonly held?: { readonly start: Node; readonly next: Node };
}

/** Makes a function that gives the value of an expression at the start, with no bias. */
export function withoutBias(machine: Machine): (node: Node) => Node {
  const { graph } = machine;
  return bottomUp<Node>(
    (leaf) => (leaf.op === 'time' ? machine.environment('start') : graph.of(graph.of(leaf).varies ? 0 : leaf)),
    (node, args) => graph.rebuilt(node, args),
  );
}

/** A fixed bound on the step is left to the circuit. One that changes is kept by an event after each such step. */
function scheduleStepBounds(machine: Machine, { quiet }: Resolution): Node[] {
  const { graph, memory } = machine;
  const bounds = memory.stepBounds.map(quiet);
  for (const bound of bounds.filter(({ varies }) => varies)) {
    const last = memory.addOperatorState('stepped', TIME);
    last.next = TIME;
    memory.guards.push(graph.of(sub(TIME, add(last.value, bound))));
  }
  return bounds.filter(({ varies }) => !varies);
}

/** It must come last, since it finds the states that all else has needed. */
export function schedule(
  machine: Machine,
  resolution: Resolution,
): Pick<CompiledModule, 'states' | 'guard' | 'stepBounds'> {
  const { memory } = machine;
  const stepBounds = scheduleStepBounds(machine, resolution);
  const hidden = [...memory.retained.values()].filter(({ isHidden }) => isHidden);
  const updates = hidden.map(({ cell, previous }) => difference(cell.value, previous));
  const guards = [...memory.guards, ...updates].map(resolution.quiet);
  const states: ResolvedState[] = [];
  // Resolving one state may add others to the list.
  for (const { name, slot, residual, start, next } of memory.states) {
    const held = start === undefined ? undefined : { start: resolution.starting(start), next: resolution.firing(next) };
    states.push({ name, slot, residual: resolution.quiet(residual), held });
  }
  const hasEvents = guards.length > 0 || states.some(({ held }) => held?.start.varies);
  return { stepBounds, ...(hasEvents ? withCommand(machine, states, guards) : { states }) };
}

/** At the start, the command fires until the states agree with the operating point. After it, whenever a guard asks. */
function withCommand(
  machine: Machine,
  resolved: readonly ResolvedState[],
  guards: readonly Node[],
): Pick<CompiledModule, 'states' | 'guard'> {
  const { graph } = machine;
  const slot = machine.slotCount++;
  const rounds = variable(slot);
  const isStarting = and(machine.isAtStart(), less(rounds, MOST_STARTING_EVENTS));
  const counter = {
    name: 'rounds',
    slot,
    residual: rate(slot),
    held: { start: graph.zero, next: add(rounds, isStarting) },
  };

  const unbiased = withoutBias(machine);
  const expanded = chainRuleExpansion();
  const states = resolved.map(({ held, ...state }): State => {
    if (!held) return state;
    return {
      ...state,
      held: { start: unbiased(held.start), next: expanded(select(isStarting, held.start, held.next)) },
    };
  });
  const largest = (terms: readonly Expr[]): Expr => terms.reduce((x, y) => max(x, y), graph.of(-1));
  const changes = resolved.flatMap(({ slot, held }) => (held ? [difference(held.start, variable(slot))] : []));
  return { states: [...states, counter], guard: expanded(select(isStarting, largest(changes), largest(guards))) };
}
