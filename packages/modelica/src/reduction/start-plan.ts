import {
  abs,
  containing,
  type Expr,
  evaluate,
  type Initialization,
  less,
  postOrder,
  select,
  sub,
  variable,
} from '@waverelax/model';
import type { Assertion, FlatModel } from '../flat/flat-model.ts';
import type { Command } from '../flat/switches.ts';
import { Flag, LARGEST_START, PIECEWISE_CONSTANT } from '../flat/variables.ts';
import type { Session } from '../instance/session.ts';
import type { Elimination } from './elimination.ts';
import { eventCommands, readsOf } from './events.ts';
import { InitialConditions } from './initial-conditions.ts';
import { InitialSystem } from './initial-system.ts';
import { initialWhens } from './initial-whens.ts';
import { scaleSmallStates } from './small-states.ts';
import type { StateChoice } from './state-selection.ts';
import { type WhenCommands, whenCommands } from './whens.ts';

export interface StartPlan {
  readonly commands: readonly Command[];
  /** The variables that are the unknowns of the run. */
  readonly kept: readonly number[];
  initialization(tables: Float64Array): Initialization;
}

/** Decides how the initial values are found, and what they hand over to the events of the run. */
export function planStart(session: Session, elimination: Elimination, choices: readonly StateChoice[]): StartPlan {
  const { model } = session;
  const { variables, switches } = model;
  const enabled = initialWhens(session, elimination);
  const given = new InitialConditions(model, elimination, enabled);
  const conditions = given.conditions.map(({ residual }) => residual);
  if (model.scalingSpan) scaleSmallStates(model, elimination, conditions, model.scalingSpan);
  const whens = whenCommands(model, elimination);
  guessModes(model, elimination);

  const endsWithEvent = switches.initialFlag !== undefined || firstSampleReadsPre(model, whens);
  const hasOpenStart = [...variables.symbolicStart.keys()].some((index) => given.isFree(index));
  const needsSolving = endsWithEvent || given.conditions.length > 0 || choices.length > 0 || hasOpenStart;
  if (!needsSolving) evaluateConditions(model, elimination, whens);
  const checks = [...model.assertions, ...enabled.assertions]
    .filter(({ violated }) => switches.readsInitial(elimination.resolve(violated)))
    .map((assertion) => startCheck(model, assertion));
  let initial = needsSolving ? new InitialSystem(model, elimination, given, choices) : undefined;
  if (initial?.surplus.length) {
    // The checks bring unknowns of their own.
    for (const assertion of initial.surplus) checks.push(startCheck(model, assertion));
    initial = new InitialSystem(model, elimination, given, choices);
  }

  const startChecks = checks.map(({ command }) => command);
  const { commands, previous } = eventCommands(model, elimination, whens, startChecks);
  const kept: number[] = [];
  for (let index = 0; index < variables.count; index++) {
    const isHeld = variables.has(index, Flag.previous) ? previous.has(index) : variables.isHeldUnknown(index);
    if (isHeld || elimination.hasRow(index)) kept.push(index);
  }
  warnOfOpenParameters(session, kept, (index) => (initial ? initial.defaulted.has(index) : !given.pinned[index]));

  function initialization(tables: Float64Array): Initialization {
    const { weight } = model.homotopy;
    if (!initial && !weight) return { kind: 'start-values' };
    const handedOver = new Map<number, Expr>(whens.memories);
    for (const index of switches.modes.keys()) {
      // A floor in a branch that is not taken may have no value.
      const mode = variable(index);
      handedOver.set(index, select(less(abs(mode), LARGEST_START), mode, 0));
    }
    for (const index of previous) handedOver.set(index, variable(model.previousOf.get(index) as number));
    for (const { failed, violated } of checks) handedOver.set(failed, violated);
    if (weight) {
      const blending = elimination.withBlends();
      const system = new InitialSystem(model, blending, new InitialConditions(model, blending, enabled), choices);
      const blended = system.build(kept, handedOver, tables, weight.value);
      if (blended.homotopy) return { ...blended, endsWithEvent };
    }
    return initial ? { ...initial.build(kept, handedOver, tables), endsWithEvent } : { kind: 'start-values' };
  }
  return { commands, kept, initialization };
}

/** A sample at the start must find that `pre` has caught up, whereas events alone would let the sample go first. */
function firstSampleReadsPre({ switches, variables, previousOf }: FlatModel, { firings }: WhenCommands): boolean {
  if (switches.ticks.length === 0) return false;
  return postOrder(readsOf(firings)).some(({ op, value }) => {
    const current = op === 'variable' ? previousOf.get(value) : undefined;
    return current !== undefined && variables.has(current, PIECEWISE_CONSTANT) && !variables.has(current, Flag.held);
  });
}

interface StartCheck {
  /** The held variable in which the initialisation leaves `violated`, for the command to fail the run. */
  readonly failed: number;
  readonly violated: Expr;
  readonly command: Command;
}

function startCheck({ switches }: FlatModel, { violated, message, at }: Assertion): StartCheck {
  const failed = switches.held('failed at the start', at);
  const command = { description: message, at, guard: sub(failed, 0.5), assignments: [], fails: true };
  return { failed: failed.value, violated, command };
}

function warnOfOpenParameters(session: Session, kept: readonly number[], isOpen: (index: number) => boolean): void {
  const { variables } = session.model;
  for (const index of kept) {
    if (!variables.has(index, Flag.freeParameter) || !isOpen(index)) continue;
    const message = `No initial equation determines the parameter ${variables.names[index]}, so its start value is used`;
    session.warn(message, variables.origins[index].at);
  }
}

/** Events correct a wrong guess at the start, but only after the algebraic unknowns have been solved for with it. */
function guessModes(model: FlatModel, elimination: Elimination): void {
  const { start } = model.variables;
  for (const [index, { value }] of model.switches.modes) {
    const guess = evaluate(elimination.resolve(value), {
      time: model.startTime,
      variables: start,
      tables: model.builder.tables,
    });
    start[index] = Number.isFinite(guess) ? guess : 0;
  }
}

/**
 * Lets a when clause remember a condition as false, where the start values alone say so. Left to the events, one that
 * turns true just after the start, as `time > 0` does, would be taken to have been true all along.
 */
function evaluateConditions(model: FlatModel, elimination: Elimination, { memories }: WhenCommands): void {
  const { start } = model.variables;
  const isUnknownYet = containing(({ op, value }) => {
    if (op !== 'variable') return false;
    const mode = model.switches.modes.get(value);
    if (!mode) return elimination.isAlgebraic(value);
    return postOrder([elimination.resolve(mode.value)]).some(
      (leaf) => leaf.op === 'variable' && (elimination.isAlgebraic(leaf.value) || model.switches.modes.has(leaf.value)),
    );
  });
  for (const [memory, written] of memories) {
    const condition = elimination.resolve(written);
    if (isUnknownYet(condition)) continue;
    start[memory] = evaluate(condition, { time: model.startTime, variables: start, tables: model.builder.tables });
  }
}
