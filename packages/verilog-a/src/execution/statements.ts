import { sub, WaverelaxError } from '@waverelax/model';
import type { Position } from '../syntax/token-stream.ts';
import type { Assignment, Block, Call, Case, Loop, Statement } from '../syntax/tree.ts';
import { boundStep, executeEvent } from './events.ts';
import { evaluate, evaluateCondition } from './expressions.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { declareLocalParameter } from './parameters.ts';
import { Scope } from './scope.ts';
import { assign, converted, declareVariable, elementsOf, evaluateAs, storageOf } from './variables.ts';

/** Turns that are known to happen are unrolled up to this many, or all of them for a genvar. The rest stay a loop. */
const MOST_UNROLLED_TURNS = 32;

export function execute(machine: Machine, statement: Statement): void {
  machine.enter(statement.at);
  dispatch(machine, statement);
  machine.leave();
}

function dispatch(machine: Machine, statement: Statement): void {
  switch (statement.kind) {
    case 'assignment':
      assignment(machine, statement);
      break;
    case 'block':
      block(machine, statement);
      break;
    case 'if': {
      const { body, otherwise } = statement;
      const condition = evaluateCondition(machine, statement.condition);
      machine.store.branch(condition, () => execute(machine, body), otherwise && (() => execute(machine, otherwise)));
      break;
    }
    case 'case':
      caseStatement(machine, statement);
      break;
    case 'loop':
      loop(machine, statement);
      break;
    case 'repeat':
      repeat(machine, evaluateAs(machine, statement.count, 'integer'), statement.body);
      break;
    case 'contribution': {
      const noiseBefore = machine.noiseCount;
      const value = evaluateAs(machine, statement.value);
      machine.nets.contribute(statement.target, value, machine.noiseCount > noiseBefore);
      break;
    }
    case 'event':
      executeEvent(machine, statement);
      break;
    case 'call':
      task(machine, statement);
  }
}

function assignment(machine: Machine, { target, value }: Assignment): void {
  const count = target.index ? undefined : storageOf(machine, target).indices?.length;
  assign(machine, target, elementsOf(machine, value, count));
}

export function declareLocals(machine: Machine, { parameters, variables }: Block): void {
  for (const parameter of parameters) declareLocalParameter(machine, parameter);
  for (const variable of variables) declareVariable(machine, variable);
}

function block(machine: Machine, statement: Block): void {
  const hasLocals = statement.parameters.length + statement.variables.length > 0;
  machine.within(hasLocals ? new Scope(machine.scope) : machine.scope, () => {
    declareLocals(machine, statement);
    for (const inner of statement.body) execute(machine, inner);
  });
}

function caseStatement(machine: Machine, { subject, arms, otherwise, at }: Case): void {
  const { graph } = machine;
  const value = evaluate(machine, subject);
  const type = value.type === 'string' ? 'string' : 'real';
  const node = converted(machine, value, type, at);
  const from = (k: number): void => {
    if (k === arms.length) {
      if (otherwise) execute(machine, otherwise);
      return;
    }
    const matches = arms[k].labels.map((label) => graph.compare('equal', node, evaluateAs(machine, label, type)));
    const isMatch = matches.reduce((either, match) => graph.or(either, match));
    machine.enter(at);
    machine.store.branch(
      isMatch,
      () => execute(machine, arms[k].body),
      () => from(k + 1),
    );
    machine.leave();
  };
  from(0);
}

function loop(machine: Machine, { start, condition, step, body, at }: Loop): void {
  if (start) execute(machine, start);
  const isGenvar = start && storageOf(machine, start.target).isGenvar;
  const turn = (): Node => {
    execute(machine, body);
    if (step) execute(machine, step);
    return evaluateCondition(machine, condition);
  };
  iterate(machine, evaluateCondition(machine, condition), turn, isGenvar ? Infinity : MOST_UNROLLED_TURNS, at);
}

function repeat(machine: Machine, count: Node, body: Statement): void {
  const { graph, store } = machine;
  const remaining = store.local(count);
  const goesOn = (): Node => graph.compare('less', graph.zero, remaining.value);
  const turn = (): Node => {
    execute(machine, body);
    store.write(remaining, graph.of(sub(remaining.value, 1)));
    return goesOn();
  };
  iterate(machine, goesOn(), turn, MOST_UNROLLED_TURNS, body.at);
}

function iterate(machine: Machine, enters: Node, turn: () => Node, mostUnrolled: number, at: Position): void {
  const { graph, store } = machine;
  let goesOn = enters;
  for (let turns = 0; goesOn === graph.one && turns < mostUnrolled; turns++) goesOn = turn();
  if (goesOn === graph.zero) return;
  try {
    store.loop(goesOn, () => {
      machine.spendOnPass(at);
      return turn();
    });
  } catch (error) {
    // A loop on constants alone is run at once, by code that does not know where it stands.
    if (!(error instanceof WaverelaxError) || error.location) throw error;
    throw machine.stream.fault(error.code, error.message, at, error.hint);
  }
}

function task(machine: Machine, call: Call): void {
  if (machine.functions.has(call.name)) evaluate(machine, call);
  else if (call.name === '$bound_step') boundStep(machine, call);
  // The integrator starts afresh after each event, and its error test finds any other corner.
  else if (call.name === '$discontinuity') machine.checkArity(call, 0, 1);
  else machine.messages.task(call);
}
