import { describe, expect, it } from 'vitest';
import { largestError, modelica, simulateToTable } from '../testing/simulate.ts';

const run = (declarations, equations, options) =>
  simulateToTable(modelica(`model M ${declarations} equation ${equations} end M;`), options);

/** The problems and their reference values are those of the Test Set for IVP Solvers (Mazzia and Magherini 2008). */
const CLASSICS = {
  Robertson: {
    declarations: 'Real y[3](start = {1, 0, 0});',
    equations: `der(y[1]) = -0.04*y[1] + 1e4*y[2]*y[3];
      der(y[2]) = 0.04*y[1] - 1e4*y[2]*y[3] - 3e7*y[2]^2;
      der(y[3]) = 3e7*y[2]^2;`,
    options: { stop: 1e11, atol: 1e-20 },
    published: [0.2083340149701255e-7, 0.8333360770334713e-13, 0.999999979166505],
  },
  'Robertson as a DAE': {
    declarations: 'Real y[3](start = {1, 0, 0}, nominal = {1, 1, 1e8});',
    equations: `der(y[1]) = -0.04*y[1] + 1e4*y[2]*y[3];
      der(y[2]) = 0.04*y[1] - 1e4*y[2]*y[3] - 3e7*y[2]^2;
      0 = y[1] + y[2] + y[3] - 1;`,
    options: { stop: 1e11, atol: 1e-20 },
    published: [0.2083340149701255e-7, 0.8333360770334713e-13, 0.999999979166505],
  },
  HIRES: {
    declarations: 'Real y[8](start = {1, 0, 0, 0, 0, 0, 0, 0.0057});',
    equations: `der(y[1]) = -1.71*y[1] + 0.43*y[2] + 8.32*y[3] + 0.0007;
      der(y[2]) = 1.71*y[1] - 8.75*y[2];
      der(y[3]) = -10.03*y[3] + 0.43*y[4] + 0.035*y[5];
      der(y[4]) = 8.32*y[2] + 1.71*y[3] - 1.12*y[4];
      der(y[5]) = -1.745*y[5] + 0.43*y[6] + 0.43*y[7];
      der(y[6]) = -280*y[6]*y[8] + 0.69*y[4] + 1.71*y[5] - 0.43*y[6] + 0.69*y[7];
      der(y[7]) = 280*y[6]*y[8] - 1.81*y[7];
      der(y[8]) = -280*y[6]*y[8] + 1.81*y[7];`,
    options: { stop: 321.8122, atol: 1e-12 },
    published: [
      0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4, 0.1175651343283149e-2, 0.2386356198831331e-2,
      0.6238968252742796e-2, 0.2849998395185769e-2, 0.2850001604814231e-2,
    ],
  },
  'Van der Pol': {
    declarations: 'Real y[2](start = {2, 0});',
    equations: 'der(y[1]) = y[2]; der(y[2]) = 1000*(1 - y[1]^2)*y[2] - y[1];',
    options: { stop: 2000, atol: 1e-12 },
    published: [1.706167732170469, -0.8928097010248125e-3],
  },
  Oregonator: {
    declarations: 'Real y[3](start = {1, 2, 3});',
    equations: `der(y[1]) = 77.27*(y[2] + y[1]*(1 - 8.375e-6*y[1] - y[2]));
      der(y[2]) = (y[3] - (1 + y[1])*y[2])/77.27;
      der(y[3]) = 0.161*(y[1] - y[3]);`,
    options: { stop: 360 },
    published: [1.000814870318523, 1228.178521549917, 132.0554942846706],
  },
  'Akzo Nobel, a DAE': {
    declarations: `Real y[6](start = {0.444, 0.00123, 0, 0.007, 0, 0});
      Real r[5] = {18.7*y[1]^4*sqrt(y[2]), 0.58*y[3]*y[4], 0.58/34.4*y[1]*y[5], 0.09*y[1]*y[4]^2, 0.42*y[6]^2*sqrt(y[2])};`,
    equations: `der(y[1]) = -2*r[1] + r[2] - r[3] - r[4];
      der(y[2]) = -0.5*r[1] - r[4] - 0.5*r[5] + 3.3*(0.9/737 - y[2]);
      der(y[3]) = r[1] - r[2] + r[3];
      der(y[4]) = -r[2] + r[3] - 2*r[4];
      der(y[5]) = r[2] - r[3] + r[5];
      0 = 115.83*y[1]*y[4] - y[6];`,
    options: { stop: 180, atol: 1e-12 },
    published: [
      0.1150794920661702, 0.1203831471567715e-2, 0.1611562887407974, 0.3656156421249283e-3, 0.1708010885264404e-1,
      0.4873531310307455e-2,
    ],
  },
};

describe('the direct solver', () => {
  it.each(Object.entries(CLASSICS))('reaches the published values of %s', async (_, problem) => {
    const { column, report } = await run(problem.declarations, problem.equations, { rtol: 1e-9, ...problem.options });
    for (const [k, value] of problem.published.entries())
      expect(column(`y[${k + 1}]`).at(-1) / value).toBeCloseTo(1, 5);
    expect(report.steps).toBeLessThan(10_000);
  });

  it.each(['bdf', 'dormand-prince'])(
    'with %s, has an error that follows the tolerance, also between steps',
    async (method) => {
      for (const rtol of [1e-4, 1e-7, 1e-10]) {
        const table = await run('Real x(start = 1); Real v;', 'der(x) = v; der(v) = -x;', { method, rtol, stop: 6 });
        expect(largestError(table, 'x', Math.cos)).toBeLessThan((method === 'bdf' ? 30 : 3) * rtol);
      }
    },
  );

  it('begins with the initial values to the bit, and has both ends and round times', async () => {
    const { times, column } = await run('Real x(start = 0); Real z;', 'der(x) = z; 0 = z^3 + z - 2 + x;', {
      interval: 0.1,
    });
    expect(times).toEqual([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]);
    expect(column('x')[0]).toBe(0);
  });

  it('lands on the edges of a pulse a millionth of the run long', async () => {
    const pulse = 'der(x) = if time >= 0.3 and time < 0.300001 then 1e6 else 0;';
    expect((await run('Real x(start = 0);', pulse)).column('x').at(-1)).toBeCloseTo(1, 8);
  });

  it('shows the value after a jump in the row at its instant', async () => {
    const table = await run('Real z;', '0 = z^3 + z - (if time < 0.3 then 2 else 10);', { interval: 0.1 });
    expect(largestError(table, 'z', (time) => (time < 0.3 ? 1 : 2))).toBeLessThan(1e-6);
  });

  it('gives signals that need no unknown', async () => {
    expect(largestError(await run('Real y;', 'y = sin(time);'), 'y', Math.sin)).toBeLessThan(1e-15);
  });

  it.each(['bdf', 'dormand-prince'])(
    'with %s, names what blows up and when, and keeps the rows before',
    async (method) => {
      const times = [];
      const system = modelica('model M Real x(start = 1); equation der(x) = x^2; end M;');
      const outcome = simulateToTable(
        system,
        { method, stop: 2, interval: 0.1 },
        { onWindow: (chunk) => times.push(...chunk.times) },
      );
      await expect(outcome).rejects.toMatchObject({
        code: 'step-too-small',
        message: expect.stringMatching(/time (0\.9999|1\.0000).* x$/),
      });
      expect(times.slice(0, 10)).toEqual([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]);
      expect(times.at(-1)).toBeLessThanOrEqual(1);
    },
  );
});
