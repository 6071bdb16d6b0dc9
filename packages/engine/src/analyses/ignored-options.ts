import type { System } from '@waverelax/model';
import { RUN_OPTIONS, type RunOptions } from '@waverelax/options';
import type { Settings } from '../contracts/settings.ts';

type Name = keyof RunOptions;

/** What only relaxation has a use for. */
export const OF_SWEEPS: readonly Name[] = ['partition', 'maxSweeps', 'shards'];
/** What only published methods have a use for. */
export const OF_MULTIRATE_METHODS: readonly Name[] = ['ratio', 'fast', 'fastTerms', 'implicitTerms'];
/** What fixed steps have no use for. */
export const OF_ERROR_CONTROL: readonly Name[] = ['rtol', 'atol'];

const flagOf = (name: Name): string => RUN_OPTIONS[name].flag.split(' ')[0];

function isAskedFor(name: Name, options: RunOptions): boolean {
  const value = options[name];
  if (Array.isArray(value)) return value.length > 0;
  return value !== undefined && value !== 'auto' && !(name === 'shards' && value === 1);
}

/** A warning for each option that is given and will not do what the user may think. */
export function optionWarnings(
  { experiment }: System,
  { method, start, verify }: Settings,
  given: RunOptions,
  ignored: readonly Name[] = [],
): string[] {
  const warnings = ignored.flatMap((name) => {
    if (!isAskedFor(name, given)) return [];
    if (!OF_ERROR_CONTROL.includes(name)) return `${flagOf(name)} is ignored: ${method} has no use for it in this run`;
    // A verification is judged by the tolerances.
    return verify ? [] : `${flagOf(name)} does not control the error of the fixed steps of ${method}. Shorten --step`;
  });
  if (experiment.isCircuit && start !== experiment.start) {
    warnings.push(
      `--start begins the circuit afresh at time ${start}, and nothing before is simulated. The third value of .tran would run it from 0, and only leave out the earlier rows`,
    );
  }
  return warnings;
}
