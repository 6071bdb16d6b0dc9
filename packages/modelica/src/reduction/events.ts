import { abs, add, type Expr, isConstant, max, min, postOrder, select, sub, variable, ZERO } from '@waverelax/model';
import { invalid } from '../diagnostics/faults.ts';
import type { FlatModel } from '../flat/flat-model.ts';
import { AT_ZERO, type Command, type Mode } from '../flat/switches.ts';
import { Flag, PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Elimination } from './elimination.ts';
import type { WhenCommands } from './whens.ts';

const DEEPEST_MARGIN = 6;
/** As a share of the nominal value. */
const ALGEBRAIC_NOISE = 1e-10;

/** A function that is positive where a condition is true (or false), and crosses zero continuously if it can. */
function margin(condition: Expr, wanted: boolean, depth = 0): Expr {
  const { op, args } = condition;
  if (op === 'less' || op === 'lessEqual') {
    const gap = wanted ? sub(args[1], args[0]) : sub(args[0], args[1]);
    return wanted === (op === 'less') ? gap : add(gap, AT_ZERO);
  }
  if (op === 'select' && depth < DEEPEST_MARGIN) {
    const [test, yes, no] = args;
    const of = (part: Expr, truth = wanted): Expr => margin(part, truth, depth + 1);
    if (isConstant(yes, 0) && isConstant(no, 1)) return of(test, !wanted);
    if (isConstant(yes, 1)) return (wanted ? max : min)(of(test), of(no));
    // Behind a condition that is false, the other may be NaN.
    if (isConstant(no, 0)) return select(test, of(yes), wanted ? -1 : 1);
  }
  return wanted ? sub(condition, 0.5) : sub(0.5, condition);
}

/** Newton's method leaves noise in an algebraic unknown, such as the current of a diode at rest. It is no event. */
function aboveNoise({ variables }: FlatModel, elimination: Elimination, { value, command, isAtRest }: Mode): Command {
  let smallest = Number.POSITIVE_INFINITY;
  for (const { op, value: index } of postOrder([elimination.resolve(value)])) {
    if (op === 'variable' && elimination.isAlgebraic(index)) smallest = Math.min(smallest, variables.nominal[index]);
  }
  if (smallest === Number.POSITIVE_INFINITY) return command;
  return { ...command, guard: sub(command.guard, select(isAtRest, ALGEBRAIC_NOISE * smallest, 0)) };
}

function assertionCommands({ assertions, switches }: FlatModel, elimination: Elimination): Command[] {
  return assertions.flatMap(({ violated: original, message, at }) => {
    const violated = switches.withInitial(ZERO, elimination.resolve(original));
    if (isConstant(violated, 0)) return [];
    if (violated.op === 'constant') throw invalid(`An assertion fails: ${message}`, at);
    return [{ description: message, at, guard: margin(violated, true), assignments: [], fails: true }];
  });
}

export const readsOf = (commands: readonly Command[]): Expr[] =>
  commands.flatMap(({ guard, assignments }) => [guard, ...assignments.map(([, value]) => value)]);

/**
 * All guarded commands, over the unknowns that remain, and the `pre` values that must become unknowns. The order of
 * the commands is their priority at one instant, which makes up Modelica's event iteration: relations settle, when
 * clauses fire, `pre` values catch up, and pulses end.
 */
export function eventCommands(
  model: FlatModel,
  elimination: Elimination,
  { rearms, firings }: WhenCommands,
  startChecks: readonly Command[],
): { commands: Command[]; previous: Set<number> } {
  const { switches, variables } = model;
  const resolved = (command: Command): Command => ({
    ...command,
    guard: elimination.resolve(command.guard),
    assignments: command.assignments.map(([index, value]) => [index, elimination.resolve(value)]),
  });
  const modes = [
    ...[...switches.modes.values()].map((mode) => aboveNoise(model, elimination, mode)),
    ...switches.reselections,
  ].map(resolved);

  const checks = assertionCommands(model, elimination);

  const previous = new Set<number>();
  if (model.previousOf.size > 0) {
    for (const node of postOrder(readsOf([...modes, ...rearms, ...firings, ...checks]))) {
      if (node.op === 'variable' && variables.has(node.value, Flag.previous)) previous.add(node.value);
    }
    for (const index of model.equations.variables) if (variables.has(index, Flag.previous)) previous.add(index);
  }
  const commits = [...previous].map((index) => commit(model, elimination, index));
  const ticks = switches.ticks.map(resolved);
  const commands = [startChecks, modes, rearms, ticks, firings, commits, switches.resets, checks].flat();
  return { commands, previous };
}

function commit(model: FlatModel, elimination: Elimination, index: number): Command {
  const { variables } = model;
  const { at } = variables.origins[index];
  const current = model.previousOf.get(index) as number;
  const value = elimination.resolve(variable(current));
  if (!variables.has(current, PIECEWISE_CONSTANT) && variables.variesContinuously(value)) {
    throw invalid(`${variables.names[current]} varies continuously, so its pre may only stand in a when clause`, at);
  }
  const description = `a change of ${variables.names[current]}`;
  return { description, at, guard: abs(sub(variable(index), value)), assignments: [[index, value]] };
}
