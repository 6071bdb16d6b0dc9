import { type InputSeries, type LoadRequest, suggest, WaverelaxError } from '@waverelax/model';
import type { Definition } from './definition.ts';
import { Fields } from './fields.ts';
import type { Formula } from './formula.ts';

/** Devices whose value one number can replace. */
const HAS_VALUE = /^[rclkviefgh]/;

/** What the user replaces in the deck from outside. */
export interface Overrides {
  /** New values for devices of the main circuit. */
  readonly values: ReadonlyMap<string, Formula>;
  readonly temperature: Formula | undefined;
  readonly seed: Formula | undefined;
  /** New waveforms for its independent sources. */
  readonly inputs: ReadonlyMap<string, InputSeries>;
}

/** Replaces the `.param`s that `request.set` names, and returns the overrides that remain. */
export function applyOverrides(request: LoadRequest, main: Definition, maxDepth: number): Overrides {
  const deviceNames = (): string[] => main.devices.map((card) => /[^\s,(]*/.exec(card.text.trimStart())?.[0] ?? '');
  const values = new Map<string, Formula>();
  let temperature: Formula | undefined;
  let seed = request.seed === undefined ? undefined : parseValue('seed', String(request.seed), maxDepth);
  for (const [key, value] of Object.entries(request.set ?? {})) {
    const name = key.toLowerCase();
    const formula = parseValue(key, typeof value === 'string' ? value : String(Number(value)), maxDepth);
    if (main.parameters.has(name)) main.parameters.set(name, formula);
    else if (name === 'temp') temperature = formula;
    else if (name === 'seed') seed = formula;
    else if (HAS_VALUE.test(name) && deviceNames().includes(name)) values.set(name, formula);
    else {
      const known = [...main.parameters.keys(), ...deviceNames().filter((device) => HAS_VALUE.test(device))];
      const message = `Cannot set ${key}: the main circuit has no such .param, and no such device with one value`;
      throw new WaverelaxError('unknown-name', message, { hint: suggest(name, known) });
    }
  }

  const inputs = new Map((request.inputs ?? []).map((series) => [series.name.toLowerCase(), series]));
  const sources = inputs.size > 0 ? deviceNames().filter((name) => /^[vi]/.test(name)) : [];
  for (const [name, series] of inputs) {
    if (sources.includes(name)) continue;
    const message = `The input ${series.name} names no V or I source of the main circuit`;
    throw new WaverelaxError('unknown-name', message, { hint: suggest(name, sources) });
  }
  return { values, temperature, seed, inputs };
}

function parseValue(name: string, text: string, maxDepth: number): Formula {
  const line = text.toLowerCase();
  const card = { file: { name: `the value of ${name}`, text }, offset: 0, text: line, firstLine: line };
  const fields = new Fields(card, maxDepth);
  const formula = fields.formulaAt(0);
  if (fields.next) throw new WaverelaxError('invalid-option', `Cannot set ${name}: ${text} is not a value`);
  return formula;
}
