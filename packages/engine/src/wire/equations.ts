import { auxiliaryRow, type Block, type Equations, GROUND } from '@waverelax/model';
import { corrupt, type protocol, toBytes, toDoubles, toIntegers } from '@waverelax/waveform/codec';
import { required } from './decoding.ts';
import { shapeFromMessage, shapeToMessage } from './shape.ts';

export function equationsToMessage({ size, auxiliaryCount, blocks, tables }: Equations): protocol.IEquations {
  const blockMessages = blocks.map(({ shape, count, variables, parameters, parameterSets, rows }) => ({
    shape: shapeToMessage(shape),
    count,
    variables: toBytes(variables),
    parameters: toBytes(parameters),
    parameterSets: parameterSets && toBytes(parameterSets),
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
    const parameterSets = block.parameterSets ? toIntegers(block.parameterSets) : undefined;
    const rows = toIntegers(block.rows);
    const holdsSet = (set: number): boolean => set >= 0 && (set + 1) * shape.parameterCount <= parameters.length;
    const isWhole =
      variables.length === count * shape.variableCount &&
      (parameterSets ? parameterSets.length === count : parameters.length === count * shape.parameterCount) &&
      rows.length === count * shape.outputs.length;
    const isInRange =
      (parameterSets?.every(holdsSet) ?? true) &&
      variables.every((unknown) => unknown >= GROUND && unknown < size) &&
      rows.every((row) => row > auxiliaryRow(auxiliaryCount) && row < size);
    if (!isWhole || !isInRange) throw corrupt('the tables of a block do not fit its shape');
    return { shape, count, variables, parameters, ...(parameterSets && { parameterSets }), rows };
  });
  return { size, auxiliaryCount, blocks, tables: toDoubles(message.tables) };
}
