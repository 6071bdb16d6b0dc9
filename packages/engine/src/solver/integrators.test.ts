import { loadSpice } from '@waverelax/spice';
import { describe, expect, it } from 'vitest';
import { largestError, modelica, simulateToTable } from '../testing/simulate.ts';

// The DAE problems follow Günther's lecture notes (Numerical Analysis and Simulation I, 2017).
const INDEX_ONE = `model IndexOne
  Real y(start = 1, fixed = true); Real z(start = 2);
equation
  der(y) = -z; 0 = z - y^2;
end IndexOne;`;

const INDEX_TWO = `model IndexTwo
  Real y(start = 0); Real z(start = 1);
equation
  der(y) = z; 0 = y - sin(time);
end IndexTwo;`;

const pendulum = (closure) => `model Pendulum
  Real x(start = sqrt(2)); Real y(start = -sqrt(2)); Real u(start = 0); Real v(start = 0);
  Real lambda(start = 9.81*sqrt(2)/8);
  Real defect = x^2 + y^2 - 4;
equation
  der(x) = u; der(y) = v; der(u) = -2*lambda*x; der(v) = -2*lambda*y - 9.81;
  ${closure};
  annotation(experiment(StopTime = 20, Interval = 0.02));
end Pendulum;`;
const CONSTRAINED = pendulum('0 = x^2 + y^2 - 4');

const asWritten = (text) => modelica(text, { keepIndex: true, keep: ['z'] });
const ALL = ['implicit-euler', 'trapezoid', 'radau', 'radau5'];

describe('fixed steps on DAEs', () => {
  it.each([
    ['implicit-euler', 1, INDEX_ONE, 0.25, 4.3e-3, 1],
    ['implicit-euler', 2, INDEX_TWO, Math.cos(1), 1.05e-2, 1],
    ['radau', 1, INDEX_ONE, 0.25, 1.61e-7, 3],
    ['radau', 2, INDEX_TWO, Math.cos(1), 3.81e-5, 2],
  ])('%s has its error and order at index %i', async (method, _index, text, exact, expected, order) => {
    const errorWith = async (steps) => {
      const table = await simulateToTable(asWritten(text), { method, step: 1 / steps, stop: 1, interval: 1 });
      expect(table.report.steps).toBe(steps);
      return Math.abs(table.column('z')[1] - exact);
    };
    const [coarse, fine] = [await errorWith(20), await errorWith(40)];
    expect(Math.abs(fine / expected - 1)).toBeLessThan(0.05);
    expect(Math.abs(Math.log2(coarse / fine) - order)).toBeLessThan(0.1);
  });

  it.each([
    ['trapezoid', 2],
    ['radau5', 5],
  ])('%s has order %i at index 1', async (method, order) => {
    const errorWith = async (step) => {
      const text = INDEX_ONE.replace('der(y) = -z', 'der(y) = -z + cos(time) + sin(time)^2').replace(
        'start = 1',
        'start = 0',
      );
      const table = await simulateToTable(asWritten(text), { method, step, stop: 2, interval: 2 });
      return Math.abs(table.column('z')[1] - Math.sin(2) ** 2);
    };
    expect(Math.log2((await errorWith(0.1)) / (await errorWith(0.05)))).toBeCloseTo(order, 0.5);
  });

  it('drifts off the circle in the ODE form of the pendulum', async () => {
    const system = modelica(pendulum('der(lambda) = -3*9.81*v/8'));
    const table = await simulateToTable(system, { method: 'trapezoid', step: 0.02 });
    expect(Math.abs(largestError(table, 'defect', () => 0) - 0.316)).toBeLessThan(0.01);
  });

  it('follows the pendulum closely at index 3 with radau5', async () => {
    const table = await simulateToTable(asWritten(CONSTRAINED), { method: 'radau5', step: 0.02 });
    expect(table.column('x').at(-1)).toBeCloseTo(0.284575, 5);
  });

  it('refuses to start off it at index 3', async () => {
    const system = asWritten(CONSTRAINED.replace('start = sqrt(2)', 'start = 1'));
    await expect(simulateToTable(system, { method: 'radau' })).rejects.toMatchObject({ code: 'initialization-failed' });
  });

  it('stays on it at index 3, with one multiplier for both ends of a step', async () => {
    const table = await simulateToTable(asWritten(CONSTRAINED), { method: 'trapezoid', step: 0.02 });
    expect(largestError(table, 'defect', () => 0)).toBeLessThan(1e-10);
    expect(Math.abs(table.column('x').at(-1) - 0.2723)).toBeLessThan(1e-3);
  });
});

describe('the index in a plan', () => {
  it.each([
    [0, 'model M Real y(start = 1); equation der(y) = -y; end M;'],
    [1, INDEX_ONE],
    [2, INDEX_TWO],
    [3, CONSTRAINED],
  ])('is %i, whether or not it is reduced', async (index, text) => {
    const [kept, reduced] = [asWritten(text), modelica(text)];
    const [keptPlan, reducedPlan] = await Promise.all(
      [kept, reduced].map(async (system) => (await simulateToTable(system, { method: 'radau', stop: 0.1 })).plan()),
    );
    expect([keptPlan.index, keptPlan.subsystems[0].index, reducedPlan.index]).toEqual([index, index, index]);
    expect(reducedPlan.subsystems[0].index).toBeLessThanOrEqual(1);
  });

  it('is 2 for a circuit whose source forces the current of an inductor', async () => {
    const text = 'cut\ni1 0 a sin(0 1 1k)\nl1 a 0 1m\n.tran 10u 1m\n';
    const table = await simulateToTable(loadSpice({ main: { name: 'cut.cir', text } }), { method: 'radau5' });
    expect(table.plan().index).toBe(2);
    expect(table.column('v(a)').at(-1)).toBeCloseTo(2 * Math.PI, 2);
  });

  it('goes with an inconsistent guess being repaired', async () => {
    const table = await simulateToTable(asWritten(INDEX_ONE), { method: 'radau', stop: 1 });
    expect(table.column('z')[0]).toBeCloseTo(1, 9);
  });
});

describe('adaptive steps', () => {
  it.each(ALL)('%s follows a stiff problem, and an algebraic unknown between its steps', async (method) => {
    const system = modelica(
      `model M Real y(start = 2, fixed = true); Real z;
       equation der(y) = -1e5*(y - cos(time)) - sin(time); z + z^3 = sin(20*time) + sin(20*time)^3; end M;`,
    );
    const table = await simulateToTable(system, { method, stop: 2, interval: 0.003, rtol: 1e-5 });
    expect(largestError(table, 'y', (time) => Math.cos(time) + Math.exp(-1e5 * time))).toBeLessThan(1e-4);
    expect(largestError(table, 'z', (time) => Math.sin(20 * time))).toBeLessThan(1e-4);
  });

  it('take fewer steps at higher orders', async () => {
    const system = modelica('model M Real x(start = 1); Real v; equation der(x) = v; der(v) = -x; end M;');
    const steps = [];
    for (const method of ALL) steps.push((await simulateToTable(system, { method, stop: 10 })).report.steps);
    expect(steps[1]).toBeLessThan(steps[0] / 5);
    expect(steps[3]).toBeLessThan(steps[2] / 2);
  });

  it.each(ALL.flatMap((method) => [[method], [method, 1e-3]]))(
    '%s finds events, with step %s',
    async (method, step) => {
      const system = modelica(`model Ball Real h(start = 1); Real v;
      equation der(h) = v; der(v) = -2; when h < 0 then reinit(v, -pre(v)/2); end when; end Ball;`);
      const table = await simulateToTable(system, { method, step, stop: 1.9, interval: 0.1 });
      const exact = (time) => (time < 1 ? 1 - time * time : (time - 1) * (2 - time));
      expect(largestError(table, 'h', exact)).toBeLessThan(method === 'implicit-euler' ? 5e-3 : 2e-5);
    },
  );

  it.each(ALL)('%s crosses the jump of a comparator', async (method) => {
    const text = 'jump\nv1 a 0 sin(0 1 1k)\nb1 b 0 v=v(a)>0.5 ? 1 : 0\nr1 b c 1k\nc1 c 0 1u\n.tran 10u 1m\n';
    const table = await simulateToTable(loadSpice({ main: { name: 'jump.cir', text } }), { method, rtol: 1e-6 });
    expect(table.column('v(c)').at(-1)).toBeCloseTo((1 - Math.exp(-1 / 3)) * Math.exp(-7 / 12), 3);
  });
});

describe('as the integrators of subsystems', () => {
  const system = modelica(`model M Real a(start = 1); Real b; Real c;
    equation der(a) = -2*a + b + c; der(b) = a - 2*b + c; der(c) = a + b - 2*c; end M;`);

  it('relax to the solution', async () => {
    const partition = [
      { names: ['a'], method: 'radau5' },
      { names: ['b'], method: 'trapezoid', step: 1e-3 },
      { names: ['c'], method: 'radau' },
    ];
    const table = await simulateToTable(system, { method: 'gauss-seidel', partition, stop: 1, rtol: 1e-7 });
    expect(table.plan().subsystems.map(({ integrator }) => integrator)).toEqual(['radau5', 'trapezoid', 'radau']);
    expect(largestError(table, 'b', (time) => (1 - Math.exp(-3 * time)) / 3)).toBeLessThan(2e-6);
  });

  it('refuse a fixed step where there is none', async () => {
    await expect(simulateToTable(system, { method: 'bdf', step: 0.1 })).rejects.toThrow('bdf takes no fixed step');
  });
});
