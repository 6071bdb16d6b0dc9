import { describe, expect, it } from 'vitest';
import { expectNear, expectWithin, maxDistance, observedOrder } from '../../testing/measures.ts';
import { loadModel, runMethod } from '../../testing/run-method.ts';
import { example, refusal } from '../testing/examples.ts';

describe('the Lorenz attractor', () => {
  const system = loadModel(example('Lorenz.mo'), { keep: ['rho'] });
  const run = (methodOptions) =>
    runMethod(system, 'shadowing', {
      step: 0.01,
      rtol: 1e-8,
      atol: 1e-8,
      methodOptions: { parameter: 'rho', objective: 'z', settle: 10, ...methodOptions },
    });

  it('has a mean height that rises with rho by about 1.01 (Wang, Hu and Blonigan 2014)', () => {
    const { findings } = run();
    expectNear(findings.sensitivity, 1.01, 0.05);
    expectNear(findings.average, 23.55, 0.3);
  });

  it('has a shadow at another rho, on a stretched clock, that bears this out', () => {
    const { findings } = run({ target: 28.5 });
    expectNear((findings.targetAverage - findings.average) / 0.5, 1.01, 0.05);
    expect(Math.abs(findings.timeStretch)).toBeGreaterThan(1e-3);
  });
});

describe('forced Burgers flow on a graded grid', () => {
  const text = `model Burgers
    parameter Real Re = 50;
    parameter Real x[45] = cat(1, (0:8)/128, (3:29)/32, (120:128)/128);
    Real u[43](each start = 0, each fixed = true);
    Real w[45] = cat(1, {0}, u, {0});
  equation
    for i in 2:44 loop
      der(u[i - 1]) = -(w[i + 1]^2 - w[i - 1]^2)/(2*(x[i + 1] - x[i - 1]))
        + 2/Re*((w[i + 1] - w[i])/(x[i + 1] - x[i]) - (w[i] - w[i - 1])/(x[i] - x[i - 1]))/(x[i + 1] - x[i - 1])
        - sqrt(2)*sin(2*Modelica.Constants.pi*x[i])*(1 + sin(2*Modelica.Constants.pi*time)/2);
    end for;
  end Burgers;`;
  const system = loadModel(text, { keep: ['Re'] });
  const nearWalls = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((i) => [`u[${i}]`, `u[${44 - i}]`]);
  const solutionAt = (Re) =>
    runMethod(text, 'implicit-midpoint', {
      set: { Re },
      stop: 4,
      step: 1 / 256,
      interval: 1 / 64,
      methodOptions: { stages: 2 },
    });
  const truth = solutionAt(150);
  const lateError = (run) => {
    const stride = (truth.times.length - 1) / (run.times.length - 1);
    const exact = truth.table('u');
    const errors = run.table('u').map((row, k) => (run.times[k] >= 3 ? maxDistance(row, exact[k * stride]) : 0));
    return Math.max(...errors);
  };

  it('differs much between the two Reynolds numbers', () => {
    expectNear(lateError(solutionAt(50)), 0.51, 0.01);
  });

  it.each([
    [1, [2752, 5504, 11008], [2.75e-3, 6.95e-4, 1.74e-4]],
    [4, [1456, 2912, 5824], [5.03e-2, 1.09e-2, 3e-3]],
  ])('is carried from one to the other with ratio %i', (ratio, equations, expected) => {
    const errors = [64, 128, 256].map((steps, k) => {
      const run = runMethod(system, 'shadowing', {
        stop: 4,
        step: (4 * ratio) / steps,
        interval: 4 / steps,
        ratio,
        fast: ratio > 1 ? nearWalls : [],
        rtol: 1e-7,
        atol: 1e-7,
        methodOptions: { parameter: 'Re', target: 150 },
      });
      expect(run.findings.equations).toBe(equations[k]);
      expect(run.findings.iterations).toBeLessThanOrEqual(7);
      expect(run.findings.residual).toBeLessThan(1e-10);
      expect(run.warnings.join()).toMatch(/do not continue/);
      const error = lateError(run);
      expectWithin(error, expected[k], 0.15);
      return error;
    });
    for (const k of [0, 1]) expectNear(observedOrder(errors[k], errors[k + 1]), 2.05, 0.35);
  });
});

it('counts a parameter in the objective too, and holds other constants', () => {
  const text = `model Lag Real gain = 3; Real level(start = 2); Real y(start = 6); Real j = gain*y;
    equation der(level) = 0; der(y) = gain*level - y + sin(time); end Lag;`;
  const options = { keep: ['gain'], stop: 200 * Math.PI, step: 0.2, rtol: 1e-6, atol: 1e-6 };
  const { findings } = runMethod(text, 'shadowing', {
    ...options,
    methodOptions: { parameter: 'gain', objective: 'j' },
  });
  expectWithin(findings.sensitivity, 12, 0.005);
});

it.each([
  [{ objective: 'z' }, 'unsuitable-method', /needs a parameter/],
  [{ parameter: 'rho' }, 'unsuitable-method', /something to find/],
  [{ parameter: 'x', objective: 'z' }, 'invalid-option', /not one constant/],
  [{ parameter: 'rho', objective: 'z', settle: 60 }, 'invalid-option', /leaves nothing/],
])('refuses %j', (methodOptions, code, message) => {
  const options = { keep: ['rho'], step: 0.01, methodOptions };
  expect(() => runMethod(example('Lorenz.mo'), 'shadowing', options)).toThrow(refusal(code, message));
});
