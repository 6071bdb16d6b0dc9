import { irregular } from '@waverelax/numerics';
import { justAfter } from '@waverelax/waveform';
import type { ShardState } from '../../worker/held-state.ts';
import { CoupledJacobian } from '../network/coupled-jacobian.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import type { ExchangeWindow } from './exchange.ts';

/** One residual has the same sign everywhere, and the other has signs without a pattern. */
const PROBES = [irregular, (unknown: number): number => 2 * (irregular(unknown) - 1)];

/**
 * How many times larger than their residual the error of the lagged signals may be at the start of a window, each in
 * its tolerance. The sweeps' own history may hide that under larger changes. A black box shows no Jacobian.
 */
export function predictedSensitivity(
  network: ShardNetwork,
  { from, to, amplification }: ExchangeWindow,
  states: readonly ShardState[],
  lagged: readonly number[],
): number {
  const { program, shardOf, ordering } = network;
  if (program.system.blackBoxes) return 1;
  const jacobian = new CoupledJacobian(program, justAfter(from), network.valuesIn(states), to - from);
  if (!jacobian.factor()) return amplification;
  let sensitivity = amplification;
  for (const probe of PROBES) {
    const residual = jacobian.tolerances.map((_, unknown) => probe(unknown));
    const error = jacobian.errorAfter(residual, (row, column) => ordering.lags(shardOf[row], shardOf[column]));
    for (const unknown of lagged) sensitivity = Math.max(sensitivity, Math.abs(error[unknown]));
  }
  return sensitivity;
}
