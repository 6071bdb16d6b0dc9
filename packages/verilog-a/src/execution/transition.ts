/** `transition(input, delay, rise, fall, time tolerance)`: ramps that follow the steps of its input. */
import {
  abs,
  add,
  and,
  div,
  type Expr,
  less,
  lessEqual,
  min,
  mul,
  not,
  select,
  sub,
  type Term,
  TIME,
} from '@waverelax/model';
import type { Call } from '../syntax/tree.ts';
import type { Value } from './arithmetic.ts';
import { NEVER } from './events.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { evaluateAs } from './variables.ts';

/** The steps that may wait out their delay at one time. */
const MOST_PENDING = 4;
/** As a share of the run: the length of a ramp that is given none. */
const SHORTEST_RAMP = 1e-6;
const ROUNDING = 1e-12;

/** Positive if two values differ by more than rounding. */
export const difference = (x: Term, y: Term): Expr => sub(abs(sub(x, y)), mul(ROUNDING, add(abs(x), abs(y))));

export function transition(machine: Machine, call: Call): Value {
  const { graph, memory } = machine;
  machine.checkArity(call, 1, 5);
  machine.checkOperator(call);
  const [input, delay = graph.zero, rise = graph.zero, fall = rise] = call.args.map((arg) => evaluateAs(machine, arg));
  const steps = delay === graph.zero ? input : delayed(machine, call, input, delay);

  const target = memory.addOperatorState('target', input);
  const origin = memory.addOperatorState('origin', input);
  const slope = memory.addOperatorState('slope', 0);
  const end = memory.addOperatorState('end', NEVER);
  const output = add(target.value, mul(slope.value, min(sub(TIME, end.value), 0)));
  const hasStepped = memory.watch(difference(steps, target.value));
  const hasEnded = memory.watch(sub(TIME, end.value));

  // A ramp that is interrupted takes its new slope from where it began, or from where it was going if it turns back.
  const distance = sub(steps, output);
  const from = select(and(not(hasEnded), less(0, mul(distance, slope.value))), origin.value, target.value);
  const wanted = select(less(0, distance), rise, fall);
  const length = select(less(0, wanted), wanted, mul(SHORTEST_RAMP, machine.environment('span')));
  const newSlope = div(sub(steps, from), length);
  memory.update(target, select(hasStepped, steps, target.value));
  memory.update(origin, select(hasStepped, from, origin.value));
  memory.update(slope, select(hasStepped, newSlope, select(hasEnded, 0, slope.value)));
  memory.update(end, select(hasStepped, add(TIME, div(distance, newSlope)), select(hasEnded, NEVER, end.value)));
  return machine.value(select(memory.starting, input, output));
}

/** The input, with each step put off by the delay. A step cancels any that wait for a later time than its own. */
function delayed(machine: Machine, call: Call, input: Node, delay: Node): Expr {
  const { graph, memory, store } = machine;
  const latest = memory.addOperatorState('input', input);
  const released = memory.addOperatorState('delayed', input);
  const queue = Array.from({ length: MOST_PENDING }, () => ({
    time: memory.addOperatorState('due', NEVER),
    level: memory.addOperatorState('pending', 0),
  }));
  const leaves = memory.watch(sub(TIME, queue[0].time.value));
  // One thing at a time: a step that comes as another leaves is still due afterwards.
  const arrives = and(memory.watch(difference(input, latest.value)), not(leaves));
  const due = add(TIME, delay);
  memory.update(latest, select(arrives, input, latest.value));
  memory.update(released, select(leaves, queue[0].level.value, released.value));

  for (const [k, { time, level }] of queue.entries()) {
    const isReplaced = and(arrives, lessEqual(due, time.value));
    const isFirst = k === 0 ? 1 : less(queue[k - 1].time.value, due);
    const behind = queue[k + 1];
    memory.update(
      time,
      select(leaves, behind?.time.value ?? NEVER, select(isReplaced, select(isFirst, due, NEVER), time.value)),
    );
    memory.update(level, select(leaves, behind?.level.value ?? 0, select(isReplaced, input, level.value)));
  }
  const overflows = and(memory.firing, and(arrives, less(queue[MOST_PENDING - 1].time.value, due)));
  const message = `More than ${MOST_PENDING} steps of a transition wait for their delay`;
  store.branch(graph.of(overflows), () => machine.messages.fail(message, call.at));
  return released.value;
}
