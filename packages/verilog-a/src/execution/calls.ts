/** Calls of the module's own functions and of the language's. */
import { suggest } from '@waverelax/model';
import type { AnalogFunction, Call } from '../syntax/tree.ts';
import { MATHEMATICAL_FUNCTIONS, resultType, type Value } from './arithmetic.ts';
import { evaluate } from './expressions.ts';
import type { Machine } from './machine.ts';
import { ANALOG_OPERATORS } from './operators.ts';
import { Scope } from './scope.ts';
import { declareLocals, execute } from './statements.ts';
import { SYSTEM_FUNCTIONS } from './system-functions.ts';
import { assign, converted, declareVariable, elementsOf, storageOf } from './variables.ts';

export type BuiltIn = (machine: Machine, call: Call) => Value;

const UNSUPPORTED = /^(\$.*|absdelay|delay|slew|last_crossing|(laplace|zi)_(zp|zd|np|nd))$/;

export function evaluateCall(machine: Machine, call: Call): Value {
  const { name, at } = call;
  const own = machine.functions.get(name);
  if (own) return inline(machine, own, call);
  const mathematical = MATHEMATICAL_FUNCTIONS.get(name[0] === '$' ? name.slice(1) : name);
  if (mathematical) {
    machine.checkArity(call, mathematical.length);
    const args = call.args.map((arg) => evaluate(machine, arg));
    const [x, y] = args.map((arg) => converted(machine, arg, 'real', at));
    return machine.value(mathematical(x, y), resultType(name.replace('$', ''), args));
  }
  const builtIn = ANALOG_OPERATORS.get(name) ?? SYSTEM_FUNCTIONS.get(name);
  if (builtIn) return builtIn(machine, call);
  if (machine.nets.isAccess(name)) return machine.value(machine.nets.probe(call));
  if (UNSUPPORTED.test(name)) throw machine.stream.refusal(`The function ${name}`, at);
  const names = [...machine.functions.keys(), ...MATHEMATICAL_FUNCTIONS.keys(), ...ANALOG_OPERATORS.keys()];
  throw machine.stream.fault('unknown-name', `Unknown function ${name}`, at, suggest(name, names));
}

/** Each call executes the body anew, so that what it computes from parameters alone moves to set-up. */
function inline(machine: Machine, definition: AnalogFunction, call: Call): Value {
  const { store, stream, calls } = machine;
  if (calls.includes(definition)) throw stream.refusal(`The recursion of ${definition.name}`, call.at);
  machine.checkArity(call, definition.args.length);
  const scope = new Scope(machine.parameters);
  const inside = <Outcome>(body: () => Outcome): Outcome => {
    calls.push(definition);
    const outcome = machine.within(scope, body);
    calls.pop();
    return outcome;
  };

  const [result, ...formals] = inside(() => {
    declareLocals(machine, definition.block);
    if (!scope.own.has(definition.name)) declareVariable(machine, definition);
    return [definition, ...definition.args].map((named) => storageOf(machine, named));
  });
  for (const [k, { cells, indices, type }] of formals.entries()) {
    if (definition.args[k].direction === 'output') continue;
    const values = elementsOf(machine, call.args[k], indices?.length);
    for (const [i, value] of values.entries()) store.write(cells[i], converted(machine, value, type, call.args[k].at));
  }
  inside(() => {
    for (const statement of definition.block.body) execute(machine, statement);
  });
  for (const [k, { cells, type }] of formals.entries()) {
    const target = call.args[k];
    if (definition.args[k].direction === 'input') continue;
    if (target.kind !== 'reference') throw stream.fault('invalid-model', 'An output needs a variable', target.at);
    const values = cells.map((cell) => ({ node: cell.value, type }));
    assign(machine, target, values);
  }
  return { node: result.cells[0].value, type: result.type };
}
