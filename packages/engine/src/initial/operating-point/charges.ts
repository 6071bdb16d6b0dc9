import { type Block, mul, type OperatingPoint, parameter, type System, variable } from '@waverelax/model';
import { asEulerStep } from '../without-rates.ts';

/**
 * A circuit that starts from given charges, as a steady problem: one very short implicit Euler step, across which
 * voltages may jump while charge is conserved. Its unknowns are the circuit's, their values before the step, and
 * the reciprocal of its length, and all but the first are held.
 */
export function asChargeSharing(system: System, point: OperatingPoint, charges: Float64Array, step: number): System {
  const { size } = system.equations;
  const { names, start, nominal } = system.unknowns;
  const equations = asEulerStep(system.equations);
  const rows = Int32Array.from(charges.keys()).filter((row) => charges[row] !== 0);
  const injection: Block = {
    shape: { variableCount: 1, parameterCount: 1, outputs: [mul(parameter(0), variable(0))] },
    count: rows.length,
    variables: rows.map(() => 2 * size),
    parameters: Float64Array.from(rows, (row) => -charges[row]),
    rows,
  };
  const twice = (values: Float64Array, last: number): Float64Array => Float64Array.from([...values, ...values, last]);
  const given = Int32Array.from({ length: size + 1 }, (_, k) => size + k);
  return {
    ...system,
    equations: { ...equations, blocks: rows.length > 0 ? [...equations.blocks, injection] : equations.blocks },
    unknowns: { names: [...names, ...names, 'time'], start: twice(start, 1 / step), nominal: twice(nominal, 1) },
    initialization: {
      ...point,
      held: Int32Array.from([...point.held, ...given]),
      semiconductors: new Map(),
      charges: undefined,
    },
    structure: {},
  };
}
