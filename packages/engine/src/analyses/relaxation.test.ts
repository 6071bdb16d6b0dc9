import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { prepare } from '../index.ts';
import { Shard } from '../solver/shard.ts';
import { executorOver, largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const model = (declarations, equations) => modelica(`model M ${declarations} equation ${equations} end M;`);
const example = (name, set) =>
  modelica(readFileSync(new URL(`../../../../examples/${name}.mo`, import.meta.url), 'utf8'), { set });
const groups = async (system, options) =>
  (await prepare(system, options)).describe().subsystems.map(({ names }) => names);
const FORCED = { method: 'gauss-seidel', partition: 'scalar', acceleration: 'none' };

describe("the checks of White's thesis (1985)", () => {
  // His first guess is x2 = t. Ours is a constant, so the model is written in w = x2 - t.
  const unstable = model(
    'Real x1(start = 0); Real w(start = 0);',
    'der(x1) = -x1 + 0.1*(w + time); der(w) = -1 - 200*x1 - (w + time);',
  );
  const withSteps = (step, stop) => ({
    ...FORCED,
    partition: ['x1', 'w'].map((name) => ({ names: [name], method: 'implicit-euler', step })),
    window: stop,
    stop,
    interval: 0.5,
  });

  it('reproduces the diverging sweeps of Table 5.1, and reports them as that', async () => {
    const solve = vi.spyOn(Shard.prototype, 'solve');
    const outcome = simulateToTable(unstable, { ...withSteps(0.5, 5), shards: 2, maxSweeps: 30 });
    await expect(outcome).rejects.toMatchObject({ code: 'not-converged', message: expect.stringContaining('diverge') });
    const x2 = (sweep, time) => solve.mock.results[2 * sweep + 1].value.outputs[0].valueAt(time) + time;
    const sweeps = [0, 1, 2].map((sweep) => [0.5, 5].map((time) => Number(x2(sweep, time).toPrecision(4))));
    solve.mockRestore();
    expect(sweeps).toEqual([
      [-1.111, -61.85],
      [2.469, 638.4],
      [-5.487, -5519],
    ]);
  });

  it('converges on that problem just when h/(1 + h) < 1/√20', async () => {
    const table = await simulateToTable(unstable, { ...withSteps(0.25, 1), maxSweeps: 400 });
    expect(largestError(table, 'w', (time) => -time)).toBeLessThan(1e-5);
    await expect(simulateToTable(unstable, { ...withSteps(0.3, 0.9), maxSweeps: 400 })).rejects.toThrow('diverge');
  });

  it.each([1, 100])('keeps two tight pairs with a moderate link together, up to time %d', async (stop) => {
    const rows = '[10.01, -10, 0, 0; -10, 11, -1, 0; 0, -1, 11, -10; 0, 0, -10, 10.01]';
    // Three copies in a weak ring, so that it is the coupling that decides and not the smallness of the loop.
    const system = model(
      `parameter Real A[4, 4] = ${rows}; Real x[3, 4](each start = 1);`,
      'for k in 1:3 loop der(x[k, :]) = -A*x[k, :] + {1e-5*x[mod(k, 3) + 1, 1], 0, 0, 0}; end for;',
    );
    const found = await groups(system, { method: 'gauss-seidel', stop });
    expect(found.toSorted()).toEqual([1, 2, 3].map((k) => [1, 2, 3, 4].map((i) => `x[${k},${i}]`)));
  });

  it('orders a one-way coupling so that one sweep is exact', async () => {
    const system = model(
      'Real x[3](start = {0, 0, 5});',
      'der(x) = [-10, 9.5, 0; 9.5, -9.5, 0; 0, -1, -1]*x + {5, 0, 0};',
    );
    const options = { method: 'gauss-seidel', stop: 5, verify: true };
    expect(await groups(system, options)).toEqual([['x[1]', 'x[2]'], ['x[3]']]);
    const { report } = await simulateToTable(system, options);
    expect(report.sweeps).toBe(report.windows);
    expect(report.verification.maxError).toBeLessThan(1e-4);
  });

  it('flips cross-coupled gates with less work in adaptive windows than in one', async () => {
    const system = model(
      'Real x1(start = 5); Real x2(start = 0); Real u = if time > 2 and time < 8 then 5 else 0;',
      'der(x1) = 5 - x1 - x1*x2^2 - 5*x1*u; der(x2) = 5 - x2 - x2*x1^2;',
    );
    const options = { ...FORCED, stop: 20, verify: true };
    const adaptive = await simulateToTable(system, options);
    const long = await simulateToTable(system, { ...options, window: 20 });
    expect(adaptive.column('x2').at(-1)).toBeGreaterThan(4);
    expect(adaptive.report.verification.maxError).toBeLessThan(1e-3);
    expect(adaptive.report.evaluations).toBeLessThan(long.report.evaluations);
  });
});

describe('relaxation', () => {
  it('outlasts the growth of the error in a long Jacobi window', async () => {
    const system = model('Real u(start = 1); Real v;', 'der(u) = v; der(v) = -u;');
    const table = await simulateToTable(system, { ...FORCED, method: 'jacobi', stop: 10, window: 10, rtol: 1e-8 });
    expect(largestError(table, 'u', Math.cos)).toBeLessThan(1e-6);
    expect(table.report.sweeps).toBeGreaterThan(30);
  });

  it('wakes a latent subsystem for a short pulse, through one that is latent too', async () => {
    const system = model(
      'Real a(start = 0); Real b(start = 0); Real c(start = 0);',
      'der(a) = 1e4*((if time > 700 and time < 700.001 then 1 else 0) - a); der(b) = 1e4*(a - b); der(c) = 1e3*b;',
    );
    const { column, report } = await simulateToTable(system, { ...FORCED, stop: 1000 });
    expect(column('c').at(-1)).toBeCloseTo(1, 3);
    expect(report.steps).toBeLessThan(1500);
  });

  it('lets no subsystem rest that drifts by its tolerance only over the whole run', async () => {
    const system = model('Real x(start = 1); Real y(start = 0);', 'der(x) = 1e-5; der(y) = 1e3*(x - 1);');
    const { column } = await simulateToTable(system, { ...FORCED, window: 0.001 });
    expect(column('y').at(-1)).toBeCloseTo(0.005, 6);
  });

  describe('on two unknowns that hold each other fast, so that each sweep changes next to nothing', () => {
    const tight = model('Real x(start = 1); Real y(start = 1);', 'der(x) = 1e9*(y - x) - x; der(y) = 1e9*(x - y) - y;');

    it('fails and says why if it is forced', async () => {
      await expect(simulateToTable(tight, { ...FORCED, rtol: 1e-4 })).rejects.toMatchObject({ code: 'not-converged' });
    });

    it('climbs to the right answer if it may', async () => {
      const table = await simulateToTable(tight, { partition: 'scalar', rtol: 1e-4 });
      expect(largestError(table, 'x', (time) => Math.exp(-time))).toBeLessThan(1e-3);
      expect(table.report.decisions.map(({ kind }) => kind)).toContain('fall-back');
    });
  });

  it.each([{ method: 'gauss-seidel' }, { method: 'mixed', shards: 2 }, { method: 'pipelined', shards: 3 }])(
    'merges subsystems that come into contact, and only those, with %o',
    async (scheme) => {
      const system = model(
        'Real x[40](start = {1/i for i in 1:40}); Real g = 1e8*max(time - 0.5, 0)^2;',
        `der(x[1]) = g*(x[2] - x[1]) - x[1]; der(x[2]) = g*(x[1] - x[2]) + 1e-3*x[40];
       for i in 3:40 loop der(x[i]) = 1e-3*x[i - 1] - x[i]; end for;`,
      );
      const { report } = await simulateToTable(system, { ...scheme, verify: true });
      expect(report.decisions.find(({ kind }) => kind === 'merge').reason).toMatch(/x\[1\]/);
      expect(report.subsystems).toBeGreaterThan(30);
      expect(report.verification.maxError).toBeLessThan(1e-4);
    },
  );

  it('follows a front with an active set, for a fraction of the work', async () => {
    const system = example('Front', { N: 4000 });
    const options = { stop: 12, rtol: 1e-5, signals: ['u[300]', 'u[1500]'] };
    const direct = await simulateToTable(system, { ...options, method: 'direct' });
    const zoned = await simulateToTable(system, options);
    expect(zoned.column('u[1500]').at(-1)).toBeCloseTo(1, 6);
    expect(largestError(zoned, 'u[1500]', direct.column('u[1500]'))).toBeLessThan(1e-3);
    expect(zoned.report.evaluations).toBeLessThan(0.4 * direct.report.evaluations);
  });

  it('is not misled by an active set when something starts far outside it', async () => {
    const system = model(
      'Real u[3000](each start = 0);',
      `for i in 1:3000 loop der(u[i]) = 100*(u[max(i - 1, 1)] - 2*u[i] + u[min(i + 1, 3000)]) - u[i]
         + (if i == 100 then sin(300*time) elseif i == 2500 then max(time - 0.6, 0) else 0); end for;`,
    );
    const { report } = await simulateToTable(system, { verify: true, signals: ['u[100]', 'u[2500]'] });
    expect(report.decisions.some(({ reason }) => reason.includes('zone'))).toBe(true);
    expect(report.verification.maxError).toBeLessThan(1e-5);
  });

  it('does work in proportion to the activity, not the size', async () => {
    const work = async (N, method) => {
      const { report } = await simulateToTable(example('InverterChain', { N }), {
        method,
        stop: 30,
        signals: ['w[1]'],
      });
      return report.evaluations;
    };
    const small = await work(200, 'auto');
    expect(await work(2000, 'auto')).toBeLessThan(4 * small);
    expect(await work(200, 'direct')).toBeGreaterThan(10 * small);
  });

  it.each([
    ['Cells', 'jacobi'],
    ['Cells', 'gauss-seidel'],
    ['Cells', 'mixed'],
    ['InverterChain', 'gauss-seidel'],
  ])('gives %s by %s the same bits wherever its tasks run, and after a restart', async (name, method) => {
    const system = example(name, { N: 60 });
    const options = { method, shards: 3, stop: name === 'Cells' ? 3 : 30, rtol: 1e-7, verify: true };
    const columns = (table) => table.signalNames.map(table.column);
    const checkpoints = [];
    const here = await simulateToTable(system, options, {
      checkpoints: true,
      onWindow: async (_, save) => void checkpoints.push(await save()),
    });
    expect(here.report.verification.maxError).toBeLessThan(2e-3);

    // Round and round four solvers, so that none has the earlier rounds of its task.
    const scattered = await simulateToTable(system, options, { executor: executorOver(4, (_, number) => number) });
    expect(columns(scattered)).toEqual(columns(here));
    expect(scattered.report).toMatchObject({ steps: here.report.steps, sweeps: here.report.sweeps });

    const resumed = await simulateToTable(system, options, { resume: checkpoints[1] });
    expect(columns(resumed)).toEqual(columns(here).map((column) => column.slice(-resumed.times.length)));
    expect(resumed.report.verification).toEqual(here.report.verification);
  });

  it('resumes local windows with the same bits', async () => {
    const system = example('Cells', { N: 1500 });
    const options = { method: 'gauss-seidel', stop: 30, signals: ['v[50]'] };
    const checkpoints = [];
    const whole = await simulateToTable(system, options, {
      checkpoints: true,
      onWindow: async (_, save) => void checkpoints.push(await save()),
    });
    expect(whole.report.windows).toBeGreaterThan(2 * checkpoints.length);
    const resumed = await simulateToTable(system, options, {
      resume: checkpoints[0],
      executor: executorOver(2, (_, number) => number),
    });
    expect(resumed.times.length).toBeGreaterThan(0);
    expect(resumed.column('v[50]')).toEqual(whole.column('v[50]').slice(-resumed.times.length));
  });

  it.each([{ step: 0.1 }, { fast: ['x'] }, { methodOptions: { goal: 'x' } }])(
    'refuses %j, which it would not use',
    async (options) => {
      await expect(prepare(model('Real x;', 'der(x) = 1;'), options)).rejects.toThrow('has no use for');
    },
  );

  it.each([
    [[['x']], 'leaves out y'],
    [[['x', 'y'], ['y']], 'y is in subsystems 1 and 2'],
    [[['x'], ['yy']], 'yy'],
    [[['x'], { names: ['y'], method: 'magic' }], 'no subsystem integrator "magic"'],
  ])('refuses the partition %j', async (partition, message) => {
    const system = model('Real x(start = 1); Real y;', 'der(x) = y; der(y) = -x;');
    await expect(prepare(system, { partition })).rejects.toMatchObject({
      code: 'invalid-option',
      message: expect.stringContaining(message),
    });
  });
});
