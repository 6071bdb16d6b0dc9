import {
  BINARY_FUNCTIONS,
  type Expr,
  type Op,
  postOrder,
  type Routine,
  type Shape,
  UNARY_FUNCTIONS,
} from '@waverelax/model';
import { corrupt, type protocol } from '@waverelax/waveform/codec';
import { required } from './decoding.ts';

const ARITY = new Map<string, number>([
  ...['constant', 'time', 'variable', 'rate', 'parameter', 'argument'].map((op) => [op, 0] as const),
  ...[...Object.keys(UNARY_FUNCTIONS), 'ddt', 'result'].map((op) => [op, 1] as const),
  ...[...Object.keys(BINARY_FUNCTIONS), 'lookup', 'lookupSlope'].map((op) => [op, 2] as const),
  ['select', 3],
]);

/** How many slots of each kind a graph may read. */
type SlotCounts = Readonly<Record<'variable' | 'rate' | 'parameter' | 'argument', number>>;

export function shapeToMessage({ variableCount, parameterCount, outputs }: Shape): protocol.IShape {
  const routines: protocol.IRoutine[] = [];
  const places = new Map<Routine, number>();
  const placeOf = (routine: Routine): number => {
    if (!places.has(routine)) {
      const { nodes, roots } = encode(routine.results);
      places.set(routine, routines.push({ argumentCount: routine.argumentCount, nodes, results: roots }) - 1);
    }
    return places.get(routine) as number;
  };
  const encode = (roots: readonly Expr[]): { nodes: protocol.INode[]; roots: number[] } => {
    const order = postOrder(roots);
    const positions = new Map(order.map((node, position) => [node, position]));
    const positionOf = (node: Expr): number => positions.get(node) as number;
    const nodes = order.map(({ op, args, value, routine }) => ({
      op,
      args: args.map(positionOf),
      value: args.length === 0 || op === 'result' ? value : null,
      routine: routine && placeOf(routine),
    }));
    return { nodes, roots: roots.map(positionOf) };
  };
  const { nodes, roots } = encode(outputs);
  return { variableCount, parameterCount, nodes, outputs: roots, routines };
}

export function shapeFromMessage(message: protocol.IShape): Shape {
  const routines: Routine[] = [];
  for (const { argumentCount, nodes, results } of message.routines ?? []) {
    const slots = { variable: 0, rate: 0, parameter: 0, argument: argumentCount ?? 0 };
    routines.push({ argumentCount: slots.argument, results: decode(nodes ?? [], results ?? [], slots, routines) });
  }
  const variableCount = message.variableCount ?? 0;
  const parameterCount = message.parameterCount ?? 0;
  const slots = { variable: variableCount, rate: variableCount, parameter: parameterCount, argument: 0 };
  return {
    variableCount,
    parameterCount,
    outputs: decode(message.nodes ?? [], message.outputs ?? [], slots, routines),
  };
}

function decode(
  messages: readonly protocol.INode[],
  roots: readonly number[],
  slots: SlotCounts,
  routines: readonly Routine[],
): Expr[] {
  const nodes: Expr[] = [];
  const nodeAt = (position: number): Expr => required(nodes[position], 'argument');
  for (const { op, args, value, routine } of messages) {
    const plain: Expr = { op: op as Op, args: (args ?? []).map(nodeAt), value: value ?? 0 };
    const runs = op === 'call' || op === 'loop';
    const node = runs ? { ...plain, routine: required(routines[routine ?? -1], 'routine') } : plain;
    checkNode(node, slots);
    nodes.push(node);
  }
  return roots.map(nodeAt);
}

function checkNode({ op, args, value, routine }: Expr, slots: SlotCounts): void {
  if ((routine?.argumentCount ?? ARITY.get(op)) !== args.length) {
    throw corrupt('an operation is unknown or has the wrong arguments');
  }
  const count = op === 'result' ? (args[0].routine?.results.length ?? 0) : slots[op as keyof SlotCounts];
  if (count !== undefined && !(Number.isInteger(value) && value >= 0 && value < count)) {
    throw corrupt('a slot is out of range');
  }
}
