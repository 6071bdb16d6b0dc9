import { describe, expect, test } from 'vitest';
import { bitsOf, example, runWithCheckpoints, unrulyExecutor } from '../testing/parallel.ts';
import { executorOver, modelica, simulateToTable } from '../testing/simulate.ts';

const CELLS = 3400;
const WINDOWS = 20;
/** Each of a cell's two unknowns is a subsystem, with a record of 6 doubles. */
const STATE_BYTES = 2 * 6 * 8 * CELLS;
const shardOf = ({ affinity }) => Number(affinity.split(' ')[1]);

describe.each(['jacobi', 'pipelined'])('with a worker for each large shard, %s', (method) => {
  const system = example('Cells', { N: CELLS });
  const options = {
    method,
    shards: 2,
    partition: 'scalar',
    window: 0.02,
    stop: 0.02 * WINDOWS,
    interval: 0.01,
    signals: ['v[1]', 'v[1700]'],
  };
  let reference: ReturnType<typeof simulateToTable>;
  async function bytesWith(executor, hooks = {}) {
    reference ??= simulateToTable(system, options);
    const alone = await reference;
    const table = await simulateToTable(system, options, { executor, ...hooks });
    expect(bitsOf(table)).toEqual(bitsOf(alone));
    expect(table.report.steps).toBe(alone.report.steps);
    return table.report.bytesExchanged;
  }

  test('leaves the states on the workers in all windows but one in 16', async () => {
    const held = await bytesWith(executorOver(2, shardOf));
    const travelling = await bytesWith(executorOver(1, () => 0));
    expect(Math.floor((travelling - held) / STATE_BYTES)).toBe(WINDOWS - 1);
    expect(held / WINDOWS).toBeLessThan(STATE_BYTES / 2);
  });

  test.each([3, 15, 18])('makes them again when the workers are lost after window %i', async (lastWindow) => {
    let generation = 0;
    const onEvent = ({ type, window }) => {
      if (type === 'window' && window === lastWindow) generation++;
    };
    await bytesWith(
      executorOver(4, (request) => shardOf(request) + 2 * generation),
      { onEvent },
    );
  });

  test('gives the same bits when tasks stray, repeat and overtake each other', async () => {
    await bytesWith(unrulyExecutor(11));
  });

  test('fetches them for a checkpoint', async () => {
    const { resumeAfter } = await runWithCheckpoints(system, options, { executor: executorOver(2, shardOf) });
    const { resumed, expected } = await resumeAfter(-4);
    expect(bitsOf(resumed)).toEqual(expected);
  });
});

test('held states carry a run through failed windows and a change of its subsystems', async () => {
  const system = modelica(`model Contact Real x[4400](start = {1/i for i in 1:4400}), g = 1e8*max(time - 0.5, 0)^2;
    equation der(x[1]) = g*(x[2] - x[1]) - x[1]; der(x[2]) = g*(x[1] - x[2]) + 1e-3*x[4400];
    for i in 3:4400 loop der(x[i]) = 1e-3*x[i - 1] - x[i]; end for; end Contact;`);
  const options = { method: 'pipelined', shards: 2, signals: ['x[1]', 'x[3000]'] };
  const table = await simulateToTable(system, options, { executor: executorOver(2, shardOf) });
  expect(table.report.decisions.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['window', 'merge']));
  expect(bitsOf(table)).toEqual(bitsOf(await simulateToTable(system, options)));
});
