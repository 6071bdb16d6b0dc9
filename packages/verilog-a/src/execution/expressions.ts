import { neg, sub } from '@waverelax/model';
import type { Binary, Conditional, Expression } from '../syntax/tree.ts';
import { arithmetic, comparison, INTEGER_OPERATORS, type Value } from './arithmetic.ts';
import { evaluateCall } from './calls.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { converted, evaluateAs, readVariable } from './variables.ts';

export function evaluate(machine: Machine, expression: Expression): Value {
  machine.enter(expression.at);
  const value = dispatch(machine, expression);
  machine.leave();
  return value;
}

/** 0 or 1. */
export const evaluateCondition = (machine: Machine, expression: Expression): Node =>
  machine.graph.truth(evaluateAs(machine, expression));

function dispatch(machine: Machine, expression: Expression): Value {
  switch (expression.kind) {
    case 'reference':
      return readVariable(machine, expression);
    case 'binary':
      return chain(machine, expression);
    case 'number':
      return machine.value(expression.value, expression.isInteger ? 'integer' : 'real');
    case 'call':
      return evaluateCall(machine, expression);
    case 'unary':
      return prefixed(machine, expression.operator, expression.operand);
    case 'conditional':
      return conditional(machine, expression);
    case 'string':
      return machine.string(expression.text);
    case 'list':
      throw machine.stream.refusal('A concatenation', expression.at);
    case 'port':
      throw machine.stream.fault('syntax', `<${expression.name}> may only stand in a probe of a flow`, expression.at);
  }
}

function prefixed(machine: Machine, operator: string, operand: Expression): Value {
  if (operator === '!') return machine.value(machine.graph.not(evaluateCondition(machine, operand)), 'integer');
  const value = evaluate(machine, operand);
  const node = converted(machine, value, 'real', operand.at);
  if (operator !== '~') return operator === '-' ? machine.value(neg(node), value.type) : value;
  if (value.type !== 'integer') throw machine.stream.fault('invalid-model', '~ takes an integer', operand.at);
  return machine.value(sub(-1, node), 'integer');
}

/** A long sum leans to the left, where it is followed without recursion. */
function chain(machine: Machine, last: Binary): Value {
  const links = [last];
  let first = last.left;
  for (; first.kind === 'binary'; first = first.left) links.push(first);
  return links.reduceRight((left, link) => operate(machine, link, left), evaluate(machine, first));
}

function operate(machine: Machine, link: Binary, left: Value): Value {
  const { operator, at } = link;
  if (operator === '&&' || operator === '||') return logical(machine, link, left);
  const right = evaluate(machine, link.right);
  const operandType = left.type === 'string' && operator.includes('=') && !/[<>]/.test(operator) ? 'string' : 'real';
  const x = converted(machine, left, operandType, at);
  const y = converted(machine, right, operandType, at);
  const outcome = comparison(machine.graph, operator, x, y);
  if (outcome) return { node: outcome, type: 'integer' };

  const isInteger = left.type === 'integer' && right.type === 'integer';
  const bitwise = INTEGER_OPERATORS.get(operator);
  if (bitwise && !isInteger) throw machine.stream.fault('invalid-model', `${operator} takes integers`, at);
  return machine.value(bitwise ? bitwise(x, y) : arithmetic(operator, x, y, isInteger), isInteger ? 'integer' : 'real');
}

/** The right side is executed only where it matters, since it may call a function or index an array. */
function logical(machine: Machine, { operator, right, at }: Binary, left: Value): Value {
  const { graph } = machine;
  const x = graph.truth(converted(machine, left, 'real', at));
  const isAnd = operator === '&&';
  let y = isAnd ? graph.zero : graph.one;
  machine.store.branch(isAnd ? x : graph.not(x), () => {
    y = evaluateCondition(machine, right);
  });
  return { node: isAnd ? graph.and(x, y) : graph.or(x, y), type: 'integer' };
}

function conditional(machine: Machine, { condition, whenTrue, whenFalse, at }: Conditional): Value {
  const { graph, store } = machine;
  const outcome = store.local(graph.zero);
  const values: Value[] = [];
  const arm = (expression: Expression) => (): void => {
    const value = evaluate(machine, expression);
    values.push(value);
    store.write(outcome, value.node);
  };
  const test = evaluateCondition(machine, condition);
  const decision = store.path.decision(test);
  // An arm that is never taken still has a say in the type.
  if (decision !== undefined) store.unreached(arm(decision ? whenFalse : whenTrue));
  store.branch(test, arm(whenTrue), arm(whenFalse));
  const type = values.some((value) => value.type === 'real') ? 'real' : values[0].type;
  for (const value of values) converted(machine, value, type, at);
  return { node: outcome.value, type };
}
