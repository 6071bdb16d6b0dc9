import { equal, not, suggest } from '@waverelax/model';
import { counted, fault, invalid, type Place, unsupported } from '../diagnostics/faults.ts';
import { Class } from '../instance/class.ts';
import { Component } from '../instance/component.ts';
import { type Call, dottedName, type Expression } from '../syntax/ast.ts';
import { conjunction, negation } from '../values/operators.ts';
import { position } from '../values/subscripts.ts';
import {
  asCondition,
  asExpr,
  dimsOf,
  type Item,
  isSymbolic,
  mapItems,
  mismatch,
  type Value,
  varies,
  vector,
  zipItems,
} from '../values/values.ts';
import { BUILT_INS, type BuiltIn } from './built-ins.ts';
import { cardinality } from './connectors.ts';
import type { Evaluator } from './evaluator.ts';
import { callDefined } from './functions.ts';

const UNSUPPORTED = new Set(
  `delay terminal terminate spatialDistribution inStream actualStream Connections rooted Clock previous hold subSample
  superSample shiftSample backSample noClock interval firstTick transition initialState activeState`.split(/\s+/),
);

/** The arguments in the order of `names`; those left out are undefined. */
export function arranged(call: Call, names: readonly string[], [least, most]: BuiltIn['arity']): readonly Expression[] {
  const callee = (): string => dottedName(call.callee);
  let { args } = call;
  if (call.named.size > 0) {
    const all = [...args];
    for (const [name, value] of call.named) {
      const place = names.indexOf(name);
      if (place < 0)
        throw fault('unknown-name', `${callee()} has no input named ${name}`, value.at, suggest(name, names));
      if (place < args.length) throw invalid(`The input ${name} is given twice`, value.at);
      all[place] = value;
    }
    args = all;
  }
  let given = 0;
  while (args[given]) given++;
  if (given >= least && args.length <= most) return args;
  const bound = given < least ? `at least ${counted(least, 'argument')}` : `at most ${counted(most, 'argument')}`;
  throw invalid(`${callee()} takes ${least === most ? counted(least, 'argument') : bound}`, call.at);
}

/** Sizes need no values, so a parameter may ask for the size of a variable, and an array for its own. */
function dimsOfArgument(evaluator: Evaluator, node: Expression): readonly number[] {
  if (node.kind === 'reference' && node.parts.length === 1) {
    const [{ name, subscripts }] = node.parts;
    const member = subscripts || evaluator.findLocal(name) ? undefined : evaluator.scope.findFirst(node);
    if (member instanceof Component) return (member.inner ?? member).dims;
  }
  return dimsOf(evaluator.evaluate(node));
}

function size(evaluator: Evaluator, call: Call): Value {
  const [sized, which] = arranged(call, [], [1, 2]);
  const dims = dimsOfArgument(evaluator, sized);
  if (!which) return vector([...dims]);
  return dims[position(evaluator.evaluate(which), dims.length, 'the list of dimensions', which.at)];
}

function assertion(evaluator: Evaluator, call: Call): Value[] {
  const [test, text, level] = arranged(call, ['condition', 'message', 'level'], [2, 3]);
  evaluator.within('smooth', () => {
    const holds = asCondition(evaluator.evaluate(test), test.at);
    if (holds === true) return;
    const message = evaluator.evaluate(text);
    if (typeof message !== 'string') throw mismatch('a string', message, text.at);
    const violated = conjunction(evaluator.reached, negation(holds));
    if (violated === false) return;
    if (level && evaluator.evaluate(level) === 1) {
      const warning = violated === true ? message : 'An assertion of level "warning" is not checked during the run';
      evaluator.scope.session.warn(warning, call.at);
    } else {
      evaluator.addAssertion(violated, message, call.at);
    }
  });
  return [];
}

/** The long form of `{a, b}` and `{e for i in r}`. */
function array(evaluator: Evaluator, { args, at }: Call): Value {
  const isComprehension = args.length === 1 && args[0].kind === 'comprehension';
  return evaluator.evaluate(isComprehension ? args[0] : { kind: 'array', at, items: args });
}

function withoutEvents(evaluator: Evaluator, node: Expression): Value {
  return evaluator.within('smooth', () => evaluator.evaluate(node));
}

function homotopy(evaluator: Evaluator, call: Call): Value {
  const { model } = evaluator;
  const { at } = call;
  const [first, second] = arranged(call, ['actual', 'simplified'], [2, 2]);
  const actual = evaluator.evaluate(first);
  // A constant or a parameter may be calling the function that this stands in.
  const mayBeParameter = !model.homotopy.isInEquations || evaluator.isInFunction;
  if (mayBeParameter && !varies(actual)) return actual;
  const simplified = evaluator.provided(model.homotopy.isUnderWay(at), () => withoutEvents(evaluator, second));
  return zipItems(actual, simplified, at, (x, y) => model.homotopy.blend(asExpr(x, at), asExpr(y, at), at));
}

/** `pre`, and the operators that compare a variable with it. A parameter is its own `pre`. */
const withPrevious =
  (combine: (now: Item, before: Item, at: Place) => Item) =>
  (evaluator: Evaluator, call: Call): Value => {
    const { at } = call;
    const [node] = arranged(call, [], [1, 1]);
    const before = mapItems(evaluator.original(node), (x) => {
      if (!isSymbolic(x)) return x;
      if (x.op === 'variable') return evaluator.model.previous(x.value, at);
      throw invalid(`${dottedName(call.callee)} takes a variable, not an expression`, at);
    });
    return zipItems(evaluator.evaluate(node), before, at, (now, then) => combine(now, then, at));
  };

/** Operators that decide for themselves how their arguments are evaluated. */
const SPECIAL_FORMS = new Map<string, (evaluator: Evaluator, call: Call) => Value | Value[]>([
  ['size', size],
  ['assert', assertion],
  ['array', array],
  ['pre', withPrevious((_now, before) => before)],
  ['edge', withPrevious((now, before, at) => conjunction(asCondition(now, at), negation(asCondition(before, at))))],
  ['change', withPrevious((now, before, at) => asCondition(not(equal(asExpr(now, at), asExpr(before, at))), at))],
  ['homotopy', homotopy],
  ['noEvent', (evaluator, call) => withoutEvents(evaluator, arranged(call, [], [1, 1])[0])],
  ['smooth', (evaluator, call) => withoutEvents(evaluator, arranged(call, [], [2, 2])[1])],
  ['cardinality', (evaluator, call) => cardinality(evaluator, arranged(call, [], [1, 1])[0])],
]);

function applyBuiltIn(evaluator: Evaluator, builtIn: BuiltIn, call: Call): Value {
  const args = arranged(call, builtIn.names ?? [], builtIn.arity).map((arg) => evaluator.evaluate(arg));
  const result = builtIn.apply(args, call.at, evaluator);
  const largest = Math.max(workOn(result), workOn(args[0] ?? 0));
  if (largest > 0) evaluator.budget.spend(largest, call.at);
  return result;
}

const workOn = (value: Value): number => (typeof value === 'object' && 'items' in value ? value.items.length : 0);

/** The value of a call, or a list of them where a function has several outputs or none. */
export function callFunction(evaluator: Evaluator, call: Call): Value | Value[] {
  const { scope } = evaluator;
  const { parts, global } = call.callee;
  const { name } = parts[0];
  if (parts.length === 1) {
    const builtIn = BUILT_INS.get(name);
    if (builtIn && (global || !scope.hidesBuiltIn(name))) return applyBuiltIn(evaluator, builtIn, call);
    const special = SPECIAL_FORMS.get(name);
    if (special) return special(evaluator, call);
    if (name === 'reinit') throw invalid('reinit belongs directly in a when clause', call.at);
  }
  if (!(scope.findFirst(call.callee) instanceof Class)) {
    if (UNSUPPORTED.has(name)) throw unsupported(`${dottedName(call.callee)}()`, call.at);
    if (!scope.findFirst(call.callee)) throw scope.unknownName(parts[0], BUILT_INS.keys());
  }

  const callee = scope.findClass(call.callee);
  if (callee.fullName === 'Modelica.Utilities.Streams.print') {
    scope.session.warn('print() writes nothing', call.at);
    return [];
  }
  const external = callee.type.composition?.body.external;
  if (!external) return callDefined(evaluator, callee, call);
  const builtIn = BUILT_INS.get(external.name ?? callee.definition.name);
  if (builtIn && external.language === 'builtin') return applyBuiltIn(evaluator, builtIn, call);
  throw unsupported(`the external function ${callee.fullName}`, call.at, 'Write it as an algorithm in Modelica.');
}
