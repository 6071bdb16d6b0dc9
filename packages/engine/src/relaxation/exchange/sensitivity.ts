import { compileWhole } from '@waverelax/kernel';
import type { System } from '@waverelax/model';
import { createLinearSolver, irregular, type LinearSolver } from '@waverelax/numerics';
import { justAfter } from '@waverelax/waveform';
import { tolerancesOf } from '../../contracts/program.ts';
import type { ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import type { ExchangeWindow } from './exchange.ts';

type Jacobian = ReturnType<typeof compileWhole> & { readonly solver: LinearSolver };

/** One residual has the same sign everywhere, and the other has signs without a pattern. */
const PROBES = [irregular, (unknown: number): number => 2 * (irregular(unknown) - 1)];

const jacobians = new WeakMap<System, Jacobian>();

function jacobianOf(system: System): Jacobian {
  let jacobian = jacobians.get(system);
  if (!jacobian) {
    const compiled = compileWhole(system.equations);
    jacobian = { ...compiled, solver: createLinearSolver(compiled.part.pattern) };
    jacobians.set(system, jacobian);
  }
  return jacobian;
}

/**
 * How many times larger than their residual the error of the lagged signals may be, each in its tolerance.
 *
 * Where subsystems hold each other fast, a sweep hardly changes an error that they share, and the sweeps' own
 * history may hide that under larger changes. The Jacobian J at the time scale of the window shows it: if N is the part
 * that is read from the last sweep, a residual r leaves the error J⁻¹Nr. A black box shows no Jacobian.
 */
export function predictedSensitivity(
  network: ShardNetwork,
  { from, to }: ExchangeWindow,
  states: readonly ShardState[],
  isLagged: (unknown: number, readingShard: number) => boolean,
): number {
  const { program, shardOf } = network;
  const { system } = program;
  if (system.blackBoxes) return 1;
  const { kernels, part, solver } = jacobianOf(system);
  const { columnStarts, rows } = part.pattern;
  const values = network.valuesIn(states);
  kernels.values.set(values);
  kernels.linearize(part, justAfter(from), 1, 1 / (to - from));
  solver.reset();
  if (!solver.factor(kernels.matrix)) return 1;

  const { rtol, atol } = tolerancesOf(program);
  const toleranceOf = (unknown: number): number =>
    rtol * Math.abs(values[unknown]) + atol * system.unknowns.nominal[unknown];
  const lagged = [...network.readers].filter(([unknown, shards]) => shards.some((shard) => isLagged(unknown, shard)));
  let sensitivity = 1;
  for (const probe of PROBES) {
    const error = new Float64Array(values.length);
    for (const [unknown] of lagged) {
      const residual = probe(unknown) * toleranceOf(unknown);
      for (let k = columnStarts[unknown]; k < columnStarts[unknown + 1]; k++) {
        const shard = shardOf[rows[k]];
        if (shard !== shardOf[unknown] && isLagged(unknown, shard)) error[rows[k]] += kernels.matrix[k] * residual;
      }
    }
    solver.solve(error);
    for (const [unknown] of lagged)
      sensitivity = Math.max(sensitivity, Math.abs(error[unknown]) / toleranceOf(unknown));
  }
  return sensitivity;
}
