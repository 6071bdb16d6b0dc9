import { loadModelica } from '@waverelax/modelica';
import { createTaskSolver, prepare } from '../index.ts';

export const modelica = (text, request = {}) => loadModelica({ main: { name: 'test.mo', text }, ...request });

/**
 * Runs a System and keeps all rows: by default those of the grid, which tests compare by position.
 * `hooks` may add an executor, events or a checkpoint to resume from.
 */
export async function simulateToTable(
  system,
  options = {},
  { workers = 1, openBlackBox = undefined, plugIn = undefined, ...hooks } = {},
) {
  const prepared = await prepare(system, { rows: 'grid', ...options }, { workers, openBlackBox, plugIn });
  const { signalNames } = prepared;
  const chunks = [];
  const onWindow = (chunk, checkpoint) => {
    chunks.push(chunk);
    return hooks.onWindow?.(chunk, checkpoint);
  };
  const report = await prepared.run({ ...hooks, onWindow });
  const times = chunks.flatMap((chunk) => [...chunk.times]);
  function column(name) {
    const index = signalNames.indexOf(name);
    if (index < 0) throw new Error(`${name} was not recorded`);
    return chunks.flatMap((chunk) => Array.from(chunk.times, (_, k) => chunk.values[k * signalNames.length + index]));
  }
  return { times, column, signalNames, report, plan: () => prepared.describe() };
}

/** The largest distance of a column from a function of time, or from another column. */
export function largestError(table, name, expected) {
  const errors = table.column(name).map((value, k) => {
    return Math.abs(value - (typeof expected === 'function' ? expected(table.times[k]) : expected[k]));
  });
  return errors.reduce((a, b) => Math.max(a, b));
}

/** Moves real messages, and gives each task to the solver that `pick(request, number)` names. */
export function executorOver(solverCount, pick, context = {}) {
  const solvers = Array.from({ length: solverCount }, () => createTaskSolver(context));
  let tasks = 0;
  return {
    capacity: solverCount,
    async run(request, signal) {
      signal.throwIfAborted();
      const index = pick(request, tasks++) % solverCount;
      const body = await solvers[index].solve(request.program.key, request.body, async () => request.program.bytes);
      return { worker: `solver ${index}`, body };
    },
  };
}
