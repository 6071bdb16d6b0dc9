import { type Closure, call, closure, type Expr, equal, select, ZERO } from '@waverelax/model';
import type { Place } from '../diagnostics/faults.ts';
import type { Class } from '../instance/class.ts';
import type { Component } from '../instance/component.ts';
import { conjunction } from '../values/operators.ts';
import {
  asCondition,
  asExpr,
  Composite,
  dimsOf,
  isSymbolic,
  itemsOf,
  mapScalars,
  type Scalar,
  scalarsOf,
  type Value,
  varies,
} from '../values/values.ts';
import type { Evaluator } from './evaluator.ts';
import { attempted, type Check, type Execution } from './execution.ts';
import { bind, isCounted } from './stand-ins.ts';

export type Inputs = ReadonlyMap<Component, Value>;

/** Runs the statements of a function where it is called, and returns its outputs. */
export type Inliner = (inputs: Inputs) => Value[];

/** A function, specialised to those of its inputs that are known. */
interface Specialisation {
  /** It takes whether it is reached, and the varying scalars. It returns `firstFailure`, and the varying outputs. */
  readonly closure: Closure;
  /** With their sizes, and all in them that is known. */
  readonly outputs: readonly Value[];
  readonly checks: readonly Check[];
}

interface History {
  /** The most that a call has cost of the expansion limit. */
  cost: number;
  /** Undefined for inputs with which no routine can be built. */
  readonly specialisations: Map<string, Specialisation | undefined>;
}

/** Up to this cost, which is that of some twenty small calls, a function is quicker in place. */
const SMALL_FUNCTION = 2000;
/** With more scalars than this, the inputs are arrays, and each output should depend on its own elements alone. */
const MOST_ARGUMENTS = 64;
/** After this many, a function takes its Real numbers as arguments too. */
const MOST_SPECIALISATIONS = 8;

/**
 * Makes a routine of each large function that is called again, so that the graph grows with the text of the functions
 * and not with their calls. The first call stays in place, where its structure is plain to see. Between equations,
 * shapes share the code.
 */
export class SharedCalls {
  private readonly histories = new Map<Class, History>();

  constructor(private readonly execution: Execution) {}

  call(caller: Evaluator, callee: Class, inputs: Inputs, inline: Inliner, at: Place): Value[] {
    if (![...inputs.values()].some(varies)) return inline(inputs);

    const scalars = [...inputs.values()].flatMap(scalarsOf);
    const varyingCount = scalars.filter(isSymbolic).length;
    const history = this.histories.get(callee) ?? { cost: 0, specialisations: new Map() };
    this.histories.set(callee, history);
    if (history.cost > SMALL_FUNCTION && varyingCount <= MOST_ARGUMENTS) {
      const isCommon = history.specialisations.size >= MOST_SPECIALISATIONS && scalars.length <= MOST_ARGUMENTS;
      const outputs =
        (isCommon ? this.callRoutine(caller, history, withVaryingReals(inputs, at), inline, at) : undefined) ??
        this.callRoutine(caller, history, inputs, inline, at);
      if (outputs) return outputs;
    }
    const { spent } = caller.budget;
    const outputs = inline(inputs);
    history.cost = Math.max(history.cost, caller.budget.spent - spent);
    return outputs;
  }

  private callRoutine(
    caller: Evaluator,
    { specialisations }: History,
    inputs: Inputs,
    inline: Inliner,
    at: Place,
  ): Value[] | undefined {
    const args = [...inputs.values()].flatMap(scalarsOf).filter(isSymbolic);
    const signature = signatureOf(inputs);
    if (!specialisations.has(signature)) {
      // No routine can call itself.
      specialisations.set(signature, undefined);
      const built = attempted(() => this.specialise(caller, inputs, args, inline));
      specialisations.set(signature, built);
    }
    const specialisation = specialisations.get(signature);
    if (!specialisation) return undefined;

    const reached = asExpr(conjunction(caller.reached, caller.meant), at);
    const [failure, ...results] = call(specialisation.closure, [reached, ...args]);
    for (const [k, check] of specialisation.checks.entries()) {
      caller.addAssertion(asCondition(equal(failure, k + 1), at), check.message, check.at);
    }
    return withVarying(specialisation.outputs, results);
  }

  private specialise(caller: Evaluator, inputs: Inputs, args: readonly Expr[], inline: Inliner): Specialisation {
    let outputs: Value[] = [];
    let checks: Check[] = [];
    const routine = closure(1 + args.length, ([reached, ...standIns]) => {
      for (const [k, arg] of args.entries()) bind(standIns[k], isCounted(arg) ? 'counted' : 'free');
      const values = withVarying([...inputs.values()], standIns);
      const general = new Map([...inputs.keys()].map((input, k) => [input, values[k]]));
      [outputs, { checks }] = this.execution.inRoutine(caller, reached, () => inline(general));
      return [firstFailure(checks), ...outputs.flatMap(scalarsOf).filter(isSymbolic)];
    });
    return { closure: routine, outputs, checks };
  }
}

/** The number, from 1, of the first assertion that fails, or else 0. */
const firstFailure = (checks: readonly Check[]): Expr =>
  checks.reduceRight((later, { violated, at }, k) => select(asExpr(violated, at), k + 1, later), ZERO);

/** Copies of the values, with these expressions, one after another, in place of their own. */
function withVarying(values: readonly Value[], expressions: readonly Expr[]): Value[] {
  let next = 0;
  return values.map((value) => mapScalars(value, (scalar) => (isSymbolic(scalar) ? expressions[next++] : scalar)));
}

function withVaryingReals(inputs: Inputs, at: Place): Inputs {
  const varying = (input: Component, value: Value): Value =>
    input.type.primitive === 'Real' ? mapScalars(value, (scalar) => asExpr(scalar, at)) : value;
  return new Map([...inputs].map(([input, value]) => [input, varying(input, value)]));
}

export function signatureOf(inputs: Inputs): string {
  const describe = (scalar: Scalar): string =>
    isSymbolic(scalar) ? `varies ${isCounted(scalar)}` : `${typeof scalar} ${scalar}`;
  return JSON.stringify([...inputs].map(([{ name }, value]) => [name, formOf(value), scalarsOf(value).map(describe)]));
}

const formOf = (value: Value): unknown => [
  dimsOf(value),
  itemsOf(value).flatMap((item) =>
    item instanceof Composite ? item.fieldNames().map((name) => [name, formOf(item.field(name) as Value)]) : [],
  ),
];
