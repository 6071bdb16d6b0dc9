import {
  auxiliaryRow,
  BINARY_FUNCTIONS,
  type Block,
  type Equations,
  type Expr,
  GROUND,
  type Op,
  postOrder,
  type Shape,
  UNARY_FUNCTIONS,
} from '@waverelax/model';
import { corrupt, type protocol, toBytes, toDoubles, toIntegers } from '@waverelax/waveform/codec';
import { required } from './decoding.ts';

const ARITY = new Map<string, number>([
  ...['constant', 'time', 'variable', 'rate', 'parameter'].map((op) => [op, 0] as const),
  ...Object.keys(UNARY_FUNCTIONS).map((op) => [op, 1] as const),
  ...[...Object.keys(BINARY_FUNCTIONS), 'lookup', 'lookupSlope'].map((op) => [op, 2] as const),
  ['ddt', 1],
  ['select', 3],
]);

function shapeToMessage({ variableCount, parameterCount, outputs }: Shape): protocol.IShape {
  const order = postOrder(outputs);
  const positions = new Map(order.map((node, position) => [node, position]));
  const positionOf = (node: Expr): number => positions.get(node) as number;
  const nodes = order.map(({ op, args, value }) => ({
    op,
    args: args.map(positionOf),
    value: args.length ? null : value,
  }));
  return { variableCount, parameterCount, nodes, outputs: outputs.map(positionOf) };
}

function shapeFromMessage(message: protocol.IShape): Shape {
  const variableCount = message.variableCount ?? 0;
  const parameterCount = message.parameterCount ?? 0;
  const slotCounts: Partial<Record<Op, number>> = {
    variable: variableCount,
    rate: variableCount,
    parameter: parameterCount,
  };
  const nodes: Expr[] = [];
  const nodeAt = (position: number): Expr => required(nodes[position], 'argument');
  for (const { op, args, value } of message.nodes ?? []) {
    const node: Expr = { op: op as Op, args: (args ?? []).map(nodeAt), value: value ?? 0 };
    if (ARITY.get(node.op) !== node.args.length) throw corrupt('an operation is unknown or has the wrong arguments');
    const slots = slotCounts[node.op];
    if (slots !== undefined && !(Number.isInteger(node.value) && node.value >= 0 && node.value < slots)) {
      throw corrupt('a slot is out of range');
    }
    nodes.push(node);
  }
  return { variableCount, parameterCount, outputs: (message.outputs ?? []).map(nodeAt) };
}

export function equationsToMessage({ size, auxiliaryCount, blocks, tables }: Equations): protocol.IEquations {
  const blockMessages = blocks.map(({ shape, count, variables, parameters, rows }) => ({
    shape: shapeToMessage(shape),
    count,
    variables: toBytes(variables),
    parameters: toBytes(parameters),
    rows: toBytes(rows),
  }));
  return { size, auxiliaryCount, blocks: blockMessages, tables: toBytes(tables) };
}

export function equationsFromMessage(message: protocol.IEquations): Equations {
  const size = message.size ?? 0;
  const auxiliaryCount = message.auxiliaryCount ?? 0;
  const blocks = (message.blocks ?? []).map((block): Block => {
    const shape = shapeFromMessage(required(block.shape, 'shape'));
    const count = block.count ?? 0;
    const variables = toIntegers(block.variables);
    const parameters = toDoubles(block.parameters);
    const rows = toIntegers(block.rows);
    const isWhole =
      variables.length === count * shape.variableCount &&
      parameters.length === count * shape.parameterCount &&
      rows.length === count * shape.outputs.length;
    const isInRange =
      variables.every((unknown) => unknown >= GROUND && unknown < size) &&
      rows.every((row) => row > auxiliaryRow(auxiliaryCount) && row < size);
    if (!isWhole || !isInRange) throw corrupt('the tables of a block do not fit its shape');
    return { shape, count, variables, parameters, rows };
  });
  return { size, auxiliaryCount, blocks, tables: toDoubles(message.tables) };
}
