import { WaverelaxError } from '@waverelax/model';

/** The error for a window whose sweeps ran out while `name` still moved by `change` tolerances. */
export function notConverged(
  name: string,
  change: number,
  from: number,
  to: number,
  changes: readonly number[],
): WaverelaxError {
  const isGrowing = changes.length > 2 && !(changes[changes.length - 1] < changes[changes.length - 3]);
  const verdict = isGrowing ? 'diverge' : 'converge too slowly';
  const evidence = `after ${changes.length} of them ${name} still changes by ${change.toPrecision(2)} times its tolerance`;
  return new WaverelaxError('not-converged', `From time ${from} to ${to} the sweeps ${verdict}: ${evidence}`, {
    hint: 'Put it in one subsystem with those it drives, shorten the window, or leave the choice to --method auto.',
  });
}
