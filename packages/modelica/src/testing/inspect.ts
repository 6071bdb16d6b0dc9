import { posix } from 'node:path';
import { auxiliaryRow, evaluate, GROUND, WaverelaxError } from '@waverelax/model';
import { loadModelica } from '../index.ts';

export const load = (text, request = {}) => loadModelica({ main: { name: 'test.mo', text }, ...request });

/** Loads the inside of a model. */
export const model = (body, request = {}) => load(`model M\n${body}\nend M;`, request);

export function failureOf(attempt) {
  try {
    attempt();
  } catch (error) {
    if (error instanceof WaverelaxError) return error;
    throw error;
  }
  throw new Error('The model was accepted');
}

/** A resolver over an object from paths to texts, and the list of the paths it has served. */
export function filesOf(texts) {
  const served = [];
  const read = (path, from) => {
    const name = posix.join(posix.dirname(from), path);
    if (!Object.hasOwn(texts, name)) return undefined;
    served.push(name);
    return { name, text: texts[name] };
  };
  return { read, served };
}

/** The residuals and auxiliaries at a point, by walking the expressions. */
export function rowsAt(equations, values, rates, time) {
  const residuals = new Array(equations.size).fill(0);
  const auxiliaries = new Array(equations.auxiliaryCount).fill(0);
  for (const { shape, count, variables, parameters, rows } of equations.blocks) {
    for (let k = 0; k < count; k++) {
      const slots = [...variables.subarray(k * shape.variableCount, (k + 1) * shape.variableCount)];
      const value = evaluate(shape.outputs[0], {
        time,
        tables: equations.tables,
        variables: slots.map((unknown) => values[unknown]),
        rates: slots.map((unknown) => rates[unknown]),
        parameters: parameters.subarray(k * shape.parameterCount),
      });
      if (rows[k] >= 0) residuals[rows[k]] += value;
      else auxiliaries[auxiliaryRow(rows[k])] += value;
    }
  }
  return { residuals, auxiliaries };
}

const valuesAt = ({ unknowns }, given) => unknowns.names.map((name, k) => given[name] ?? unknowns.start[k]);

/** Every signal by name. `at` may give the time and values of unknowns; the others keep their start values. */
export function signalsOf(system, at = {}) {
  const values = valuesAt(system, at);
  const { auxiliaries } = rowsAt(system.equations, values, [], at.time ?? 0);
  const read = (row) => (row === GROUND ? 0 : row >= 0 ? values[row] : auxiliaries[auxiliaryRow(row)]);
  return Object.fromEntries(system.signals.map(({ name, row, factor }) => [name, factor * read(row) + 0]));
}

/** The rates of an explicit ODE, by name. */
export function ratesOf(system, at = {}) {
  const values = valuesAt(system, at);
  const residualsAt = (rate) =>
    rowsAt(
      system.equations,
      values,
      values.map(() => rate),
      at.time ?? 0,
    ).residuals;
  const [atZero, atOne] = [residualsAt(0), residualsAt(1)];
  return Object.fromEntries(system.unknowns.names.map((name, k) => [name, atZero[k] / (atZero[k] - atOne[k]) + 0]));
}
