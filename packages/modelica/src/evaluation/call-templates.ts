/**
 * Building a loop's routine takes as long as expanding hundreds of turns. So when equations call a function with such a
 * loop again, it is run once on placeholders, and each call gets a copy of the outcome with its own arguments.
 */
import { type Expr, parameter, postOrder, substitution, toExpr } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import { FIRES } from '../flat/flat-model.ts';
import type { Class } from '../instance/class.ts';
import type { Component } from '../instance/component.ts';
import type { Truth } from '../values/operators.ts';
import { asCondition, isSymbolic, mapScalars, type Scalar, scalarsOf, type Value, varies } from '../values/values.ts';
import type { Evaluator } from './evaluator.ts';
import { attempted, type Check, Execution } from './execution.ts';
import { type Inputs, signatureOf } from './shared-calls.ts';

/** Runs the statements of the function, and returns its outputs. */
export type Runner = (inputs: Inputs, execution: Execution) => Value[];

interface Template {
  readonly outputs: readonly Value[];
  readonly checks: readonly Check[];
  /** Of the expansion limit. Each copy pays it, so that what a model may do does not depend on templates. */
  readonly cost: number;
}

interface History {
  readonly firstInputs: Inputs;
  /** The scalar Real inputs that have had different numbers. They get placeholders too. */
  readonly changing: Set<Component>;
  /** Undefined for inputs with which none can be built. */
  readonly templates: Map<string, Template | undefined>;
}

/** A call with placeholders, and what they stand for. */
interface General {
  readonly inputs: Inputs;
  readonly conditions: { readonly reached: Truth; readonly meant: Truth };
  readonly actuals: ReadonlyMap<number, Expr>;
}

const MOST_TEMPLATES = 64;

const histories = new WeakMap<Class, History>();

/** A call that is not made by an algorithm. */
export function callFromEquation(caller: Evaluator, callee: Class, inputs: Inputs, run: Runner, at: Place): Value[] {
  const history = histories.get(callee);
  const copy = history && suitsTemplate(inputs) && copyOfTemplate(caller, history, inputs, run, at);
  if (copy) return copy;
  const execution = new Execution();
  const { variables } = caller.model;
  const { count } = variables;
  const outputs = run(inputs, execution);
  // Copies must not share variables of their own, such as those of `sample`.
  if (execution.hasRoutines && !history && variables.count === count) {
    histories.set(callee, { firstInputs: inputs, changing: new Set(), templates: new Map() });
  }
  return outputs;
}

/** A placeholder would hide that a relation is on time alone, and what values a subscript can take. */
function suitsTemplate(inputs: Inputs): boolean {
  const varying = [...inputs].filter(([, value]) => varies(value));
  const readsUnknown = (expr: Expr): boolean => postOrder([expr]).some(({ op }) => op === 'variable' || op === 'rate');
  const suits = ([{ type }, value]: [Component, Value]): boolean =>
    type.primitive === 'Real' && scalarsOf(value).filter(isSymbolic).every(readsUnknown);
  return varying.length > 0 && varying.every(suits);
}

function copyOfTemplate(
  caller: Evaluator,
  history: History,
  inputs: Inputs,
  run: Runner,
  at: Place,
): Value[] | undefined {
  const { templates } = history;
  const general = generalised(caller, history, inputs);
  const signature = `${Object.values(general.conditions).map(isSymbolic)} ${signatureOf(general.inputs)}`;
  if (!templates.has(signature) && templates.size < MOST_TEMPLATES)
    templates.set(signature, build(caller, general, run));
  const template = templates.get(signature);
  if (!template) return undefined;

  const copied = substitution((leaf) => (leaf.op === 'parameter' ? (general.actuals.get(leaf.value) as Expr) : leaf));
  const copy = (part: Scalar): Scalar => (isSymbolic(part) ? copied(part) : part);
  const outputs = template.outputs.map((output) => mapScalars(output, copy));
  const checks = template.checks.map((check) => ({ ...check, violated: asCondition(copy(check.violated), at) }));
  const results = outputs.flatMap(scalarsOf).filter(isSymbolic);
  const conditions = checks.map(({ violated }) => violated).filter(isSymbolic);
  // The function itself would have found a number or a truth value, even where that takes a table.
  if (results.some(isNumber) || postOrder([...results, ...conditions]).some(isOnNumbers)) return undefined;

  caller.budget.spend(template.cost, at);
  for (const check of checks) caller.addAssertion(check.violated, check.message, check.at);
  return outputs;
}

const isNumber = ({ op }: Expr): boolean => op === 'constant';
const isOnNumbers = ({ args }: Expr): boolean => args.length > 0 && args.every(isNumber);

function generalised(caller: Evaluator, { firstInputs, changing }: History, inputs: Inputs): General {
  const actuals = new Map<number, Expr>();
  const placeholderFor = (actual: Expr | number): Expr => {
    const index = FIRES.value + 1 + actuals.size;
    actuals.set(index, toExpr(actual));
    return parameter(index);
  };
  const general = ([input, value]: [Component, Value]): [Component, Value] => {
    const isReal = typeof value === 'number' && input.type.primitive === 'Real';
    if (isReal && value !== firstInputs.get(input)) changing.add(input);
    if (isReal && changing.has(input)) return [input, placeholderFor(value)];
    return [input, mapScalars(value, (scalar) => (isSymbolic(scalar) ? placeholderFor(scalar) : scalar))];
  };
  const [reached, meant] = [caller.reached, caller.meant].map((is) => (isSymbolic(is) ? placeholderFor(is) : is));
  return { inputs: new Map([...inputs].map(general)), conditions: { reached, meant }, actuals };
}

function build(caller: Evaluator, { inputs, conditions }: General, run: Runner): Template | undefined {
  const { budget } = caller;
  const { spent } = budget;
  const position = caller.position();
  const checks: Check[] = [];
  Object.assign(caller, conditions);
  const outputs = attempted(() => run(inputs, new Execution(checks)));
  Object.assign(caller, position);
  if (!outputs) return undefined;
  const cost = budget.spent - spent;
  budget.spent = spent;
  return { outputs, checks, cost };
}
