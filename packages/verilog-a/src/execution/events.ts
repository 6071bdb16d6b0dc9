/** Event controls. Each keeps what it must remember in states, and is due when a guard is positive. */
import { abs, add, and, type Expr, equal, less, mul, neg, not, or, select, sub, TIME } from '@waverelax/model';
import type { Call, EventControl, Statement } from '../syntax/tree.ts';
import { evaluateCondition } from './expressions.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { atStart } from './resolution.ts';
import { execute } from './statements.ts';
import { literal } from './system-functions.ts';
import { evaluateAs } from './variables.ts';

/** In seconds: later than any run ends. */
export const NEVER = 1e12;
/** As a share of the run: two times that differ by less are one. */
const SAME_TIME = 1e-13;

const signOf = (x: Expr): Expr => sub(less(0, x), less(x, 0));

/** Keeps the side of zero that `level` is on. Returns whether it is changing, and the side that it was on. */
function watchSign(machine: Machine, level: Node): { isDue: Node; before: Expr } {
  const { memory } = machine;
  const side = memory.addOperatorState('side', signOf(level));
  const before = sub(less(0.5, side.value), less(side.value, -0.5));
  const isDue = memory.watch(select(before, neg(mul(before, level)), abs(level)));
  memory.update(side, select(isDue, signOf(level), before));
  return { isDue, before };
}

const isEnabled = (machine: Machine, { args }: Call, position: number): Node =>
  args[position] ? evaluateCondition(machine, args[position]) : machine.graph.one;

/** `cross(level, direction, time tolerance, tolerance, enable)`. Crossings are located to rounding. */
function cross(machine: Machine, call: Call): Expr {
  machine.checkArity(call, 1, 5);
  const level = evaluateAs(machine, call.args[0]);
  const direction = call.args[1] ? evaluateAs(machine, call.args[1], 'integer') : machine.graph.zero;
  const { isDue, before } = watchSign(machine, level);
  // Leaving zero at the start of a run crosses nothing.
  const isWanted = and(before, or(equal(direction, 0), equal(direction, neg(before))));
  return and(not(machine.memory.starting), and(isEnabled(machine, call, 4), and(isDue, isWanted)));
}

/** `above(level, time tolerance, tolerance, enable)`: a rising crossing, or a start above zero. */
function above(machine: Machine, call: Call): Expr {
  machine.checkArity(call, 1, 4);
  const level = evaluateAs(machine, call.args[0]);
  const { isDue } = watchSign(machine, level);
  return and(isEnabled(machine, call, 3), and(less(0, level), or(machine.memory.starting, isDue)));
}

/** `timer(first, period, time tolerance, enable)`. */
function timer(machine: Machine, call: Call): Expr {
  const { memory } = machine;
  machine.checkArity(call, 1, 4);
  const first = evaluateAs(machine, call.args[0]);
  const period = call.args[1] ? evaluateAs(machine, call.args[1]) : machine.graph.zero;
  const last = memory.addOperatorState('timer', -NEVER);
  const hasBegun = less(first, add(last.value, mul(SAME_TIME, machine.environment('span'))));
  const scheduled = select(hasBegun, select(less(0, period), add(last.value, period), NEVER), first);
  const isDue = memory.watch(sub(TIME, scheduled));
  memory.update(last, select(isDue, scheduled, last.value));
  return and(not(memory.starting), and(isEnabled(machine, call, 3), isDue));
}

const MONITORED = new Map([
  ['cross', cross],
  ['above', above],
  ['timer', timer],
]);
const INITIAL = new Set(['initial_step', 'initial_model', 'initial_instance']);

/** A step's event may list the analyses that it is for. */
function isForTransient(machine: Machine, { args }: Call): boolean {
  return args.length === 0 || args.some((arg) => ['tran', 'static', 'ic'].includes(literal(machine, arg)));
}

export function executeEvent(machine: Machine, { events, body }: EventControl): void {
  const { graph, memory, store } = machine;
  let isDue = graph.zero;
  let isInitial = false;
  for (const event of events) {
    machine.checkOperator(event);
    const monitored = MONITORED.get(event.name);
    if (monitored) isDue = graph.or(isDue, graph.of(monitored(machine, event)));
    else if (INITIAL.has(event.name)) isInitial ||= isForTransient(machine, event);
    // Nothing that is done after the last step can change a result.
    else if (event.name !== 'final_step') throw machine.stream.refusal(`The event ${event.name}`, event.at);
  }
  machine.event = isInitial && isDue === graph.zero ? 'initial' : 'monitored';
  if (machine.event === 'initial') {
    initialize(machine, body);
  } else {
    const fires = graph.and(memory.firing, isInitial ? graph.or(memory.starting, isDue) : isDue);
    for (const cell of store.branch(fires, () => execute(machine, body))) {
      const retained = memory.retained.get(cell);
      if (retained) retained.isSetByEvent = true;
    }
  }
  machine.event = undefined;
}

/** What `initial_step` assigns is what variables hold before the first evaluation, so it mostly moves to set-up. */
function initialize(machine: Machine, body: Statement): void {
  const { graph, memory, store } = machine;
  const isReached = store.path.condition();
  const changes = store.trial(() => execute(machine, body));
  machine.spendOnPass(body.at);
  const resolve = atStart(machine);
  const initials = [...changes].map(([cell, value]) => {
    const retained = memory.retained.get(cell);
    return { cell, retained, value: resolve(retained ? graph.select(isReached, value, retained.initial) : value) };
  });
  for (const { cell, retained, value } of initials) {
    if (retained) retained.initial = value;
    if (!retained) store.write(cell, value);
    // An assignment before the event holds again from the first step on.
    else if (cell.value !== retained.previous)
      store.write(cell, graph.select(machine.isAtStart(), changes.get(cell) as Node, cell.value));
  }
}

export function boundStep(machine: Machine, call: Call): void {
  const { graph, memory, store } = machine;
  machine.checkArity(call, 1);
  machine.checkOperator(call);
  const longest = evaluateAs(machine, call.args[0]);
  const bound = graph.of(select(and(store.path.condition(), less(0, longest)), longest, NEVER));
  memory.stepBounds.push(bound);
}
