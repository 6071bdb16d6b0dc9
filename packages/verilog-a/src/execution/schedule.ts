/** Gathers the events of a module into one guarded command, which evaluates the module and stores what it leaves. */
import { add, and, bottomUp, chainRuleExpansion, less, max, select, sub, TIME } from '@waverelax/model';
import type { CompiledModule, State } from '../module.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import type { Resolution } from './resolution.ts';
import { difference } from './transition.ts';

/** A module that has not settled after so many events at the start is part of an oscillator, and runs from there. */
const MOST_STARTING_EVENTS = 8;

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
  const { graph, memory } = machine;
  const stepBounds = scheduleStepBounds(machine, resolution);
  const hidden = [...memory.retained.values()].filter(({ isHidden }) => isHidden);
  const guards = [...memory.guards, ...hidden.map(({ cell, previous }) => difference(cell.value, previous))].map(
    resolution.quiet,
  );
  const resolved = [];
  // Resolving one state may add others to the list.
  for (const { name, slot, value, residual, start, next } of memory.states) {
    const held = start === undefined ? undefined : { start: resolution.starting(start), next: resolution.firing(next) };
    resolved.push({ name, slot, value, residual: resolution.quiet(residual), held });
  }
  const unbiased = withoutBias(machine);
  if (guards.length === 0 && !resolved.some(({ held }) => held?.start.varies))
    return { states: resolved.map(plain), stepBounds };

  const rounds = memory.addState('rounds', 0);
  const isStarting = and(machine.isAtStart(), less(rounds.value, MOST_STARTING_EVENTS));
  const expanded = chainRuleExpansion();
  const states = resolved.map(({ name, slot, residual, held }): State => {
    const next = held && expanded(select(isStarting, held.start, held.next));
    return { name, slot, residual, held: held && next && { start: unbiased(held.start), next } };
  });
  const count = { start: graph.zero, next: add(rounds.value, isStarting) };
  states.push({ name: rounds.name, slot: rounds.slot, residual: graph.of(rounds.residual), held: count });

  const largest = (terms: readonly Node[]): Node => terms.reduce((x, y) => graph.of(max(x, y)), graph.of(-1));
  const changes = resolved.flatMap(({ value, held }) => (held ? [graph.of(difference(held.start, value))] : []));
  return { states, stepBounds, guard: expanded(select(isStarting, largest(changes), largest(guards))) };
}

const plain = ({ name, slot, residual, held }: State): State => ({ name, slot, residual, held });
