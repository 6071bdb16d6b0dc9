/** The analog operators, which have a history. */
import { add, ddt, div, type Expr, floor, max, mul, rate, select, sub, type Term, variable } from '@waverelax/model';
import type { Call } from '../syntax/tree.ts';
import type { Value } from './arithmetic.ts';
import type { BuiltIn } from './calls.ts';
import { evaluateCondition } from './expressions.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { difference, transition } from './transition.ts';
import { evaluateAs } from './variables.ts';

/** As a share of the run: an integral is stored in units of its integrand times this, to give it a tolerance. */
const INTEGRAL_UNIT = 1e-4;

/** A charge may read no rate, so one that does becomes an unknown. */
function withoutRates(machine: Machine, charge: Node): Expr {
  if (!charge.hasRate) return charge;
  const unit = unitOfTime(machine);
  const inner = machine.memory.addOperatorState('ddt', undefined);
  inner.residual = sub(inner.value, select(machine.store.path.condition(), mul(unit, charge), 0));
  return div(inner.value, unit);
}

const unitOfTime = (machine: Machine): Expr => mul(INTEGRAL_UNIT, machine.environment('span'));

function timeDerivative(machine: Machine, call: Call): Value {
  machine.checkArity(call, 1, 2);
  machine.checkOperator(call);
  const charge = withoutRates(machine, evaluateAs(machine, call.args[0]));
  machine.store.chargeCount++;
  return machine.value(ddt(charge));
}

interface Integral {
  readonly value: Expr;
  /** Makes the integral take this value at an event. */
  set(next: Term): void;
}

/** Without an initial value, the operating point is where the integrand is zero. */
function integral(machine: Machine, integrand: Expr, initial: Expr | undefined): Integral {
  const { memory, store } = machine;
  const unit = unitOfTime(machine);
  const state = memory.addOperatorState('idt', initial && div(initial, unit));
  const growth = sub(mul(unit, rate(state.slot)), integrand);
  state.residual = select(store.path.condition(), growth, initial ? state.residual : state.value);
  const value = mul(unit, state.value);
  return {
    value: initial ? select(memory.starting, initial, value) : value,
    set: (next) => memory.update(state, div(next, unit)),
  };
}

/** `idt(integrand, initial, reset, tolerance)`. */
function timeIntegral(machine: Machine, call: Call): Value {
  machine.checkArity(call, 1, 4);
  machine.checkOperator(call);
  const [integrand, initial] = call.args.slice(0, 2).map((arg) => evaluateAs(machine, arg));
  const isReset = call.args[2] ? evaluateCondition(machine, call.args[2]) : machine.graph.zero;
  const { value, set } = integral(machine, select(isReset, 0, integrand), initial);
  if (isReset === machine.graph.zero) return machine.value(value);
  machine.memory.watch(select(isReset, difference(value, initial), -1));
  set(select(isReset, initial, value));
  return machine.value(select(isReset, initial, value));
}

/** `idtmod(integrand, initial, modulus, offset, tolerance)`. */
function circularIntegral(machine: Machine, call: Call): Value {
  const { zero } = machine.graph;
  machine.checkArity(call, 1, 5);
  machine.checkOperator(call);
  const [integrand, initial = zero, modulus, offset = zero] = call.args
    .slice(0, 4)
    .map((arg) => evaluateAs(machine, arg));
  if (!modulus) return machine.value(integral(machine, integrand, initial).value);
  const wrapped = (x: Expr): Expr => sub(x, mul(modulus, floor(div(sub(x, offset), modulus))));
  const { value, set } = integral(machine, integrand, wrapped(initial));
  // The margin keeps rounding from wrapping it straight back.
  const excess = sub(max(sub(value, add(offset, modulus)), sub(offset, value)), mul(1e-12, modulus));
  set(select(machine.memory.watch(excess), wrapped(value), value));
  return machine.value(value);
}

function partialDerivative(machine: Machine, call: Call): Value {
  const { graph, memory, stream } = machine;
  machine.checkArity(call, 2);
  if (machine.store.loopDepth > 0) throw stream.refusal('ddx in this loop', call.at);
  const of = evaluateAs(machine, call.args[0]);
  const probe = call.args[1];
  if (probe.kind !== 'call') throw stream.fault('syntax', 'Expected a probe such as V(node)', probe.at);
  const derivative = (by: Node): Node => memory.standIn({ kind: 'derivative', of, by, at: call.at });
  if (probe.name === '$temperature') return machine.value(derivative(machine.environment('temperature')));
  const { slot, sign } = machine.nets.probedSlot(probe);
  return machine.value(slot < 0 ? 0 : mul(sign, derivative(graph.of(variable(slot)))));
}

export const ANALOG_OPERATORS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>([
  ['ddt', timeDerivative],
  ['idt', timeIntegral],
  ['idtmod', circularIntegral],
  ['ddx', partialDerivative],
  ['transition', transition],
]);
