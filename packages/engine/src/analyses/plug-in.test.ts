import { expect, test, vi } from 'vitest';
import { directPlan } from '../contracts/plan.ts';
import { prepare } from '../index.ts';
import { executorOver, modelica, simulateToTable } from '../testing/simulate.ts';

const DECAY = modelica('model Decay Real x(start = 1, fixed = true); equation der(x) = -x; end Decay;');

const toBytes = (value) => new TextEncoder().encode(JSON.stringify(value));
const fromBytes = (bytes) => JSON.parse(new TextDecoder().decode(bytes));

const DECAYED = {
  name: 'decayed',
  solve: ({ system }, time) => ({ x: system.unknowns.start[0] * Math.exp(-time) }),
  codec: () => ({ encodeTask: toBytes, decodeTask: fromBytes, encodeResult: toBytes, decodeResult: fromBytes }),
};

/** Its one method solves the decay in closed form, with a task for each row. */
function closedForm() {
  const plan = ({ system, settings, recording, grid }) => ({
    parallelism: 1,
    async run({ dispatcher, commit }) {
      const program = { system, settings, sampling: recording.sampling, plan: directPlan(1) };
      const { start: from, stop: to } = settings;
      const solve = (time) => dispatcher.solve(program, DECAYED, time, { window: 0, sweep: 1, shard: 0 });
      const samples = Float64Array.from(await Promise.all(Array.from(grid.timesIn(from, to), solve)), ({ x }) => x);
      await commit({ from, to, sweeps: 1, samples });
    },
  });
  return {
    loadMethods: vi.fn(async () => new Map([['closed-form', plan]])),
    loadTasks: vi.fn(async () => [DECAYED]),
    coarseModels: { still: { create: vi.fn() } },
  };
}

const workersWith = (plugIn) => executorOver(2, (_, task) => task, { plugIn });
const CLOSED_FORM = { method: 'closed-form', stop: 2, interval: 1 };

test("a plug-in's method runs on this thread and on workers", async () => {
  const plugIn = closedForm();
  for (const executor of [undefined, workersWith(plugIn)]) {
    const table = await simulateToTable(DECAY, CLOSED_FORM, { plugIn, executor });
    expect(table.column('x')).toEqual([1, Math.exp(-1), Math.exp(-2)]);
  }
});

test('a worker without the plug-in refuses its tasks', async () => {
  const run = simulateToTable(DECAY, CLOSED_FORM, { plugIn: closedForm(), executor: workersWith(undefined) });
  await expect(run).rejects.toThrow('the kind of task is unknown');
});

test.each(['auto', 'jacobi', 'parareal'])('%s loads nothing of a plug-in', async (method) => {
  const plugIn = closedForm();
  await simulateToTable(DECAY, { method }, { plugIn, executor: workersWith(plugIn) });
  expect(plugIn.loadMethods).not.toHaveBeenCalled();
  expect(plugIn.loadTasks).not.toHaveBeenCalled();
  expect(plugIn.coarseModels.still.create).not.toHaveBeenCalled();
});

test("a misspelt name is matched against the engine's and the plug-in's", async () => {
  const plan = (options) => prepare(DECAY, options, { plugIn: closedForm() });
  await expect(plan({ method: 'closed-from' })).rejects.toMatchObject({ hint: expect.stringContaining('closed-form') });
  await expect(plan({ method: 'jacoby' })).rejects.toMatchObject({ hint: expect.stringContaining('jacobi') });
  await expect(plan({ method: 'parareal', methodOptions: { coarse: 'stil' } })).rejects.toThrow(
    'implicit-euler, still',
  );
  await expect(prepare(DECAY, CLOSED_FORM)).rejects.toThrow('There is no method "closed-form"');
});
