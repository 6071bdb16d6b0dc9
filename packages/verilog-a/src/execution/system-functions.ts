/** What a module may ask of its instance and of the simulator. */
import { less, mul, TIME } from '@waverelax/model';
import { CONNECTED_PORTS, MULTIPLICITY, SIMULATOR_PARAMETERS } from '../compiled/module.ts';
import { PHYSICAL } from '../syntax/headers.ts';
import type { Call, Expression, Reference } from '../syntax/tree.ts';
import type { Value } from './arithmetic.ts';
import type { BuiltIn } from './calls.ts';
import { evaluate } from './expressions.ts';
import type { Machine } from './machine.ts';
import { evaluateAs, storageOf } from './variables.ts';

const FIXED_PARAMETERS = new Map([
  ['sourceScaleFactor', 1],
  ['shrink', 0],
  ['gdev', 0],
]);

export function literal(machine: Machine, expression: Expression): string {
  if (expression.kind === 'string') return expression.text;
  throw machine.stream.fault('syntax', 'Expected a string in quotes', expression.at);
}

function onlyName(machine: Machine, call: Call): Reference {
  machine.checkArity(call, 1);
  const [arg] = call.args;
  if (arg.kind !== 'reference') throw machine.stream.fault('syntax', `${call.name} takes a name`, arg.at);
  return arg;
}

function simulatorParameter(machine: Machine, call: Call): Value {
  machine.checkArity(call, 1, 2);
  const name = literal(machine, call.args[0]);
  const known = SIMULATOR_PARAMETERS.find((candidate) => candidate === name);
  const value = known ? machine.environment(known) : FIXED_PARAMETERS.get(name);
  if (value !== undefined) return machine.value(value);
  if (call.args[1]) return machine.value(evaluateAs(machine, call.args[1]));
  throw machine.stream.refusal(`The simulator parameter "${name}"`, call.at, 'Give a default as a second argument.');
}

/** Every run is a transient analysis, which begins with a static one. */
function analysis(machine: Machine, call: Call): Value {
  const names = call.args.map((arg) => literal(machine, arg));
  if (names.includes('tran')) return machine.value(1, 'integer');
  const asksForStart = names.includes('static') || names.includes('ic');
  return machine.value(asksForStart ? machine.isAtStart() : 0, 'integer');
}

function isGiven(machine: Machine, call: Call): Value {
  const name = onlyName(machine, call);
  const flag = storageOf(machine, name).isGiven;
  if (!flag) throw machine.stream.fault('invalid-model', `${name.name} is not a parameter`, name.at);
  return machine.value(flag, 'integer');
}

function isConnected(machine: Machine, call: Call): Value {
  const port = machine.nets.optionalPort(onlyName(machine, call));
  return machine.value(less(port, machine.instanceFact(CONNECTED_PORTS)), 'integer');
}

function thermalVoltage(machine: Machine, call: Call): Value {
  machine.checkArity(call, 0, 1);
  const kelvins = call.args[0] ? evaluateAs(machine, call.args[0]) : machine.environment('temperature');
  return machine.value(mul(PHYSICAL.NIST1998.P_K / PHYSICAL.NIST1998.P_Q, kelvins));
}

/** Limiting only steers Newton's method: at a solution the outcome is the first argument, whatever the function. */
function limit(machine: Machine, call: Call): Value {
  machine.checkArity(call, 1, Number.POSITIVE_INFINITY);
  const [probe, method, ...settings] = call.args;
  const value = evaluate(machine, probe);
  if (method?.kind === 'reference' && !machine.functions.has(method.name) && !machine.scope.find(method.name)) {
    throw machine.stream.fault('unknown-name', `Unknown function ${method.name}`, method.at);
  }
  const [thermal, critical] = settings.map((setting) => evaluate(machine, setting).node);
  if (method?.kind === 'string' && method.text === 'pnjlim' && critical && probe.kind === 'call') {
    machine.nets.limitJunction(probe, thermal, critical);
  }
  return value;
}

/** The arguments of a small-signal source are checked, and then left. */
function smallSignal(machine: Machine, call: Call): Value {
  for (const arg of call.args) if (arg.kind !== 'list' && arg.kind !== 'reference') evaluate(machine, arg);
  machine.noiseCount++;
  return machine.value(0);
}

const SMALL_SIGNAL = ['white_noise', 'flicker_noise', 'noise_table', 'noise_table_log', 'ac_stim'];

function withoutArguments(value: (machine: Machine) => Value): BuiltIn {
  return (machine, call) => {
    machine.checkArity(call, 0);
    return value(machine);
  };
}

export const SYSTEM_FUNCTIONS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>([
  ['$temperature', withoutArguments((machine) => machine.value(machine.environment('temperature')))],
  ['$abstime', withoutArguments((machine) => machine.value(TIME))],
  ['$realtime', withoutArguments((machine) => machine.value(TIME))],
  ['$mfactor', withoutArguments((machine) => machine.value(machine.instanceFact(MULTIPLICITY)))],
  ['$vt', thermalVoltage],
  ['$simparam', simulatorParameter],
  ['$param_given', isGiven],
  ['$port_connected', isConnected],
  ['$limit', limit],
  ['analysis', analysis],
  ...SMALL_SIGNAL.map((name): [string, BuiltIn] => [name, smallSignal]),
]);
