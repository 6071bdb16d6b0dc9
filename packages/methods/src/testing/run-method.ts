import { initialValues } from '@waverelax/engine/initial/index';
import { GROUND, matchNames } from '@waverelax/model';
import { loadModelica } from '@waverelax/modelica';
import { createContext } from '../contracts/context.ts';
import { findMethod } from '../registry.ts';
import { CompiledModel } from '../tools/compiled-model.ts';

/** Loads Modelica text as a run with these options would. */
export function loadModel(text, { set, fastTerms = [], implicitTerms = [], keep = [] } = {}) {
  const main = { name: 'test.mo', text };
  return loadModelica({ main, set, keep: [...fastTerms, ...implicitTerms, ...keep] });
}

/** Blocks are lists of names, or `{ names, step }`; they must name every unknown. */
function resolvePartition(system, partition) {
  return partition?.map((block) => ({
    unknowns: matchNames(block.names ?? block, system.unknowns.names, system),
    step: block.step,
  }));
}

/**
 * Sets a method up. `model` is Modelica text or a System, `method` a name or a Method, and `options` are those of a
 * run, with `set`. By default there are two result rows, the start and the stop.
 */
export function setUpMethod(model, method, options = {}) {
  const system = typeof model === 'string' ? loadModel(model, options) : model;
  const chosen = typeof method === 'string' ? findMethod(method) : method;
  if (!chosen) throw new Error(`No method is named ${method}`);
  const { start = system.experiment.start ?? 0, stop = system.experiment.stop ?? 1 } = options;
  const explanations = [];
  const warnings = [];
  const request = {
    interval: stop - start,
    rtol: 1e-10,
    atol: 1e-10,
    ...options,
    start,
    stop,
    partition: resolvePartition(system, options.partition),
    explain: (reason) => explanations.push(reason),
    warn: (warning) => warnings.push(warning),
  };
  const initial = options.initial ?? initialValues(system, start, request);
  const context = createContext(chosen, system, { ...request, initial });
  return { system, context, propagator: chosen.create(context), explanations, warnings };
}

/** Runs a method over `options.windows` windows (default 1), handing the state from each to the next. */
export function runMethod(model, method, options = {}) {
  const setUp = setUpMethod(model, method, options);
  const { system, context, propagator } = setUp;
  const { start, stop, interval } = context;
  const intervals = Math.ceil((stop - start) / interval - 1e-9);
  const times = Float64Array.from({ length: intervals + 1 }, (_, k) => (k < intervals ? start + k * interval : stop));
  const rows = [];
  const rowRates = [];
  const record = (_row, values, rates) => {
    rows.push(values.slice());
    rowRates.push(rates.slice());
  };

  const { grain = 0 } = propagator;
  const wanted = (stop - start) / (options.windows ?? 1);
  const length = grain > 0 ? grain * Math.max(1, Math.ceil(wanted / grain - 1e-9)) : wanted;
  const result = { state: propagator.initialState, steps: 0, evaluations: 0, findings: undefined };
  for (let from = start, k = 1; from < stop; k++) {
    const to = k * length < (stop - start) * (1 - 1e-12) ? start + k * length : stop;
    const inWindow = times.slice(rows.length).filter((time) => time <= to);
    const advance = propagator.advance(result.state, from, to, { times: inWindow, record });
    result.state = advance.state;
    result.findings = advance.findings;
    result.steps += advance.steps;
    result.evaluations += advance.evaluations;
    from = to;
  }

  const signalsAt = (pattern, rowNumbers) => {
    const names = system.signals.map((signal) => signal.name);
    const signals = matchNames([pattern], names, system).map((position) => system.signals[position]);
    const auxiliaries = [...new Set(signals.map((signal) => signal.row).filter((row) => row < GROUND))];
    const computed =
      auxiliaries.length > 0
        ? new CompiledModel({ ...context, system: { ...system, events: [] } }).compileAuxiliaries(auxiliaries)
        : undefined;
    return rowNumbers.map((k) => {
      const results = computed?.auxiliaries(times[k], rows[k], rowRates[k]);
      const rowValue = (row) => (row >= 0 ? rows[k][row] : row === GROUND ? 0 : results[auxiliaries.indexOf(row)]);
      return signals.map(({ row, factor }) => factor * rowValue(row));
    });
  };
  return {
    ...setUp,
    ...result,
    times,
    /** All unknowns, row by row. */
    rows,
    /** One signal over all rows. */
    column: (name) => signalsAt(name, [...times.keys()]).map(([value]) => value),
    /** The signals that match a pattern, in every row, and in the last. */
    table: (pattern) => signalsAt(pattern, [...times.keys()]),
    final: (pattern) => signalsAt(pattern, [times.length - 1])[0],
  };
}
