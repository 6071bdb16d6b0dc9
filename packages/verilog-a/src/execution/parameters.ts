import { parameter } from '@waverelax/model';
import { ENVIRONMENT, INSTANCE_FACTS, type ModuleParameter } from '../compiled/module.ts';
import type { Expression, Interval, ModuleTree, Parameter, ValueType } from '../syntax/tree.ts';
import type { Node } from './graph.ts';
import type { Machine } from './machine.ts';
import { bind, converted, elementName, elementsOf, evaluateAs, indicesOf } from './variables.ts';

/** A parameter, or an element of one, that a deck may set. */
interface Settable {
  readonly declaration: Parameter;
  readonly name: string;
  readonly type: ValueType;
  readonly value: Node;
  readonly input: number;
}

interface Defaults {
  readonly type: ValueType;
  readonly indices: number[] | undefined;
  readonly nodes: Node[];
}

function defaultsOf(machine: Machine, { bounds, initial, type: written, name, at }: Parameter): Defaults {
  const indices = bounds && indicesOf(machine, bounds);
  const values = elementsOf(machine, initial, indices?.length);
  const type = written ?? (values.some((value) => value.type === 'real') ? 'real' : values[0].type);
  const nodes = values.map((value) => converted(machine, value, type, initial.at));
  if (nodes.some((node) => node.varies)) {
    throw machine.stream.fault('invalid-model', `The value of the parameter ${name} must be constant`, at);
  }
  return { type, indices, nodes };
}

export function declareLocalParameter(machine: Machine, declaration: Parameter): void {
  const { type, indices, nodes } = defaultsOf(machine, declaration);
  const cells = nodes.map((value) => ({ value, depth: 0 }));
  bind(machine, declaration, { type, indices, cells, isGiven: machine.graph.zero });
}

/** The inputs of an instance follow those of the model, so the latter must be counted before any is numbered. */
function countModelInputs(machine: Machine, parameters: readonly Parameter[]): number {
  const ofModel = parameters.filter(({ isLocal, isOfInstance }) => !isLocal && !isOfInstance);
  const elements = ofModel.map(({ initial }) => (initial.kind === 'list' ? initial.items.length : 1));
  for (const { bounds, initial } of ofModel) {
    if (bounds && initial.kind !== 'list')
      throw machine.stream.fault('syntax', 'Expected a list in braces', initial.at);
  }
  return elements.reduce((count, size) => count + 2 * size, ENVIRONMENT.length);
}

/** Declares the parameters of a module. Each is its input where it is given, and else its default. */
export function declareParameters(
  machine: Machine,
  tree: ModuleTree,
): { parameters: ModuleParameter[]; inputCount: number } {
  const { graph } = machine;
  machine.modelInputCount = countModelInputs(machine, tree.parameters);
  const nextInput = { model: ENVIRONMENT.length as number, instance: machine.modelInputCount + INSTANCE_FACTS };
  const settables: Settable[] = [];
  for (const declaration of tree.parameters) {
    if (declaration.isLocal) {
      declareLocalParameter(machine, declaration);
      continue;
    }
    const { type, indices, nodes } = defaultsOf(machine, declaration);
    const stage = declaration.isOfInstance ? 'instance' : 'model';
    let isGiven = graph.zero;
    const cells = nodes.map((usual, k) => {
      const input = nextInput[stage];
      nextInput[stage] += 2;
      const flag = graph.of(parameter(input + 1));
      const value = graph.select(flag, graph.of(parameter(input)), usual);
      isGiven = graph.or(isGiven, graph.truth(flag));
      settables.push({ declaration, name: elementName(declaration.name, indices?.[k]), type, value, input });
      return { value, depth: 0 };
    });
    bind(machine, declaration, { type, indices, cells, isGiven });
  }

  const aliases = declareAliases(machine, tree);
  const parameters = settables.map((settable): ModuleParameter => {
    const { declaration, name, type, input } = settable;
    const range = declaration.rangeText
      ? { text: declaration.rangeText, isMet: isInRange(machine, settable) }
      : undefined;
    return { name, aliases: aliases.get(name) ?? [], type, isOfInstance: declaration.isOfInstance, input, range };
  });
  return { parameters, inputCount: nextInput.instance };
}

/** Returns the aliases of each parameter. */
function declareAliases(machine: Machine, { aliases }: ModuleTree): Map<string, string[]> {
  const byTarget = new Map<string, string[]>();
  for (const alias of aliases) {
    const { name, target, at } = alias;
    if (target === '$mfactor') continue;
    const storage = machine.scope.find(target);
    if (!storage) throw machine.stream.fault('unknown-name', `Unknown parameter ${target}`, at);
    bind(machine, alias, storage);
    byTarget.set(target, [...(byTarget.get(target) ?? []), name]);
  }
  return byTarget;
}

function isInRange(machine: Machine, { declaration: { allowed, excluded, name, at }, value, type }: Settable): Node {
  const { graph } = machine;
  const bound = (expression: Expression): Node => {
    const unsigned = expression.kind === 'unary' ? expression.operand : expression;
    const isInfinite = unsigned.kind === 'reference' && unsigned.name === 'inf';
    if (!isInfinite) return evaluateAs(machine, expression, type === 'string' ? type : 'real');
    return graph.of(expression.kind === 'unary' && expression.operator === '-' ? -Infinity : Infinity);
  };
  const contains = ({ low, high, includesLow, includesHigh }: Interval): Node =>
    graph.and(
      graph.compare(includesLow ? 'lessEqual' : 'less', bound(low), value),
      graph.compare(includesHigh ? 'lessEqual' : 'less', value, bound(high)),
    );
  const inAny = (intervals: readonly Interval[]): Node =>
    intervals.reduce((found, interval) => graph.or(found, contains(interval)), graph.zero);
  const isMet = graph.and(allowed.length > 0 ? inAny(allowed) : graph.one, graph.not(inAny(excluded)));
  if (isMet.varies) throw machine.stream.fault('invalid-model', `The range of ${name} must be constant`, at);
  return isMet;
}
