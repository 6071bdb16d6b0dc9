import {
  add,
  constant,
  type Expr,
  evaluate,
  isConstant,
  less,
  postOrder,
  type StateEvent,
  substitution,
  WaverelaxError,
} from '@waverelax/model';
import type { MethodContext } from '../../contracts/method.ts';
import { CompiledModel } from '../../tools/compiled-model.ts';
import { rowExpressions, variablesOf } from '../../tools/explicit-form.ts';
import { CondensedModel } from './condensed-model.ts';
import { readsUnknowns } from './dependence.ts';

/** Of a guard's size: thresholds for closing and opening that differ by less only guard against rounding. */
const SAME_THRESHOLD = 1e-7;

/**
 * Condenses a model whose events follow the clock alone, such as a comparator on a carrier. Each mode becomes the
 * function of time that it stands for. Any other event is refused.
 */
export function condenseTimedSwitches(context: MethodContext): CondensedModel {
  const { system } = context;
  const switches = system.events.filter((event) => !event.fails);
  const rows = [...new Set(switches.flatMap(({ guard, assignments }) => [guard, ...assignments.map((a) => a.value)]))];
  const expressions = new Map(rowExpressions(system.equations, rows).map((expr, k) => [rows[k], expr]));

  const modes = new Map<number, Expr>();
  for (const event of switches) {
    const [assignment, ...others] = event.assignments;
    if (!assignment || others.length > 0 || modes.has(assignment.unknown)) throw refusal(event, 'changes a variable');
    const [guard, next] = [event.guard, assignment.value].map((row) => expressions.get(row) as Expr);
    modes.set(assignment.unknown, settledMode(context, event, guard, next));
  }

  const events = system.events.filter((event) => event.fails);
  const condensed = new CondensedModel(new CompiledModel({ ...context, system: { ...system, events } }), [], modes);
  for (const event of switches) {
    const mode = modes.get(event.assignments[0].unknown) as Expr;
    if (readsUnknowns(condensed.express(mode))) throw refusal(event, 'depends on the state, not on time alone');
  }
  return condensed;
}

/** The value that leaves the guard at rest, for a mode that follows a floor or that flips between 0 and 1. */
function settledMode({ start, initial, system }: MethodContext, event: StateEvent, guard: Expr, next: Expr): Expr {
  const mode = event.assignments[0].unknown;
  if (next.op === 'floor' && !variablesOf(next).includes(mode) && variablesOf(guard).includes(mode)) return next;
  const [whenOff, whenOn] = [0, 1].map((value) =>
    substitution((leaf) => (leaf.op === 'variable' && leaf.value === mode ? constant(value) : leaf)),
  );
  if (!isConstant(whenOff(next), 1) || !isConstant(whenOn(next), 0)) throw refusal(event, 'changes a variable');
  const point = { time: start, variables: initial, tables: system.equations.tables };
  const band = evaluate(add(whenOff(guard), whenOn(guard)), point);
  if (!(Math.abs(band) <= SAME_THRESHOLD * (1 + Math.abs(evaluate(whenOff(guard), point))))) {
    throw refusal(event, 'has hysteresis');
  }
  // One of the two may carry a dead band, whose corners would count as switching instants.
  const [closes, opens] = [whenOff(guard), whenOn(guard)];
  return postOrder([closes]).length <= postOrder([opens]).length ? less(0, closes) : less(opens, 0);
}

function refusal({ description, location }: StateEvent, reason: string): WaverelaxError {
  const message = `Every switch must be a function of time here, but ${description} ${reason}`;
  return new WaverelaxError('unsuitable-method', message, { location, hint: 'Use --method auto for this model.' });
}
