import { WaverelaxError } from '@waverelax/model';

export type ParameterValue = number | string | boolean;
export type Parameters = Readonly<Record<string, ParameterValue>>;
export type Sweep = Readonly<Record<string, readonly ParameterValue[]>>;

/** The number of runs in a study. */
export const sweepSize = (sweep: Sweep): number =>
  Object.values(sweep).reduce((product, values) => product * values.length, 1);

/** Every combination of the swept values, the last parameter varying fastest. */
export function sweepCombinations(sweep: Sweep, set: Parameters = {}): Parameters[] {
  const parameters = Object.entries(sweep);
  if (parameters.length === 0) throw new WaverelaxError('invalid-option', 'The sweep names no parameter.');
  let family: Parameters[] = [{}];
  for (const [name, values] of parameters) {
    if (Object.hasOwn(set, name)) throw new WaverelaxError('invalid-option', `${name} is both set and swept.`);
    if (values.length === 0) throw new WaverelaxError('invalid-option', `The sweep gives ${name} no values.`);
    family = family.flatMap((chosen) => values.map((value) => ({ ...chosen, [name]: value })));
  }
  return family;
}
