import { describe, expect, it } from 'vitest';
import {
  expectNear,
  expectWithin,
  maxDistance,
  observedOrder,
  referenceRun,
  spectralRadius,
  stepMatrix,
} from '../testing/measures.ts';
import { elements } from '../testing/models.ts';
import { loadModel, runMethod, setUpMethod } from '../testing/run-method.ts';

const METHOD = 'multirate-cash-karp';

function problem(start, equations, stop, [first, last], firstStep, referenceSteps) {
  const model = loadModel(`
    model Problem
      constant Real pi = Modelica.Constants.pi;
      Real y[401](start = {${start} for i in 1:401}, each fixed = true);
    equation
      ${equations}
    end Problem;`);
  const exact = referenceRun(model, { stop }, referenceSteps).final('y');
  const run = (options) => {
    const result = runMethod(model, METHOD, { stop, ...options });
    return { ...result, error: maxDistance(result.final('y'), exact) };
  };
  return {
    fixed: (steps, degree = 3) =>
      run({ step: stop / steps, ratio: 10, fast: elements('y', first, last), methodOptions: { degree } }).error,
    adaptive: (threshold) => run({ rtol: 0, atol: 1e-4, methodOptions: { threshold, firstStep } }),
  };
}

const PROBLEMS = {
  transport: problem(
    'exp(-(-20 + 0.1*(i - 1))^2)',
    'der(y[1]) = 0; for i in 2:401 loop der(y[i]) = -(y[i] - y[i - 1])/0.1; end for;',
    7,
    [186, 216],
    1e-2,
    4000,
  ),
  reaction: problem(
    '1/(1 + exp(sqrt(20000)/2*(8.75e-3*(i - 1) - 1)))',
    `der(y[1]) = 0; der(y[401]) = 0;
     for i in 2:400 loop
       der(y[i]) = 0.01*(y[i + 1] - 2*y[i] + y[i - 1])/8.75e-3^2 + 100*y[i]^2*(1 - y[i]);
     end for;`,
    0.5,
    [93, 139],
    5e-4,
    5000,
  ),
  advection: problem(
    '0',
    `for i in {1, 2, 400, 401} loop der(y[i]) = 0; end for;
     for i in 3:399 loop
       der(y[i]) = -5*(-y[i + 2] + 8*y[i + 1] - 8*y[i - 1] + y[i - 2])/0.06 - 100*y[i]
         + 1000*cos(pi*(0.005*(i - 1) - 1)/2)^200*sin(pi*time)
         + 0.01*(-y[i + 2] + 16*y[i + 1] - 30*y[i] + 16*y[i - 1] - y[i - 2])/3e-4;
     end for;`,
    0.8,
    [201, 241],
    5e-3,
    6000,
  ),
};

describe('with fixed steps', () => {
  it.each([
    ['transport', 70, [3.66e-7, 2.18e-8, 1.33e-9]],
    ['reaction', 100, [6.33e-7, 3.61e-8, 2.23e-9]],
    ['advection', 500, [4.79e-8, 2.37e-9]],
  ])('has order 4 on %s', (name, steps, expected) => {
    const errors = expected.map((_, k) => PROBLEMS[name].fixed(steps * 2 ** k));
    for (const [k, error] of errors.entries()) expectWithin(error, expected[k], 0.05);
    for (const [k, error] of errors.slice(1).entries()) expectNear(observedOrder(errors[k], error), 4.15, 0.35);
  });

  it.each([1, 2])('has the order that an interpolant of degree %i allows', (degree) => {
    const { fixed } = PROBLEMS.transport;
    expectNear(observedOrder(fixed(140, degree), fixed(280, degree)), degree + 1, 0.2);
  });

  it.each([
    [0, [4.208, 8.416, 16.83, 42.08]],
    [0.1, [4.241, 8.362, 11.55, 11.57]],
    [1, [4.588, 7.913, 8.286, 8.281]],
  ])('has the stability limits of the coupling %f', (coupling, limits) => {
    const text = `
      model Pair
        parameter Real c = 0, z = 1;
        Real y[2](each start = 1, each fixed = true);
      equation
        der(y) = -{y[1] + c*y[2], y[1] + z*y[2]};
      end Pair;`;
    const radius = (ratio, z) =>
      spectralRadius(
        stepMatrix(setUpMethod(text, METHOD, { set: { c: coupling, z }, fast: ['y[2]'], step: 1, ratio }), 2),
      );
    for (const [k, ratio] of [1, 2, 4, 10].entries()) {
      expect(radius(ratio, 0.99 * limits[k])).toBeLessThan(1);
      expect(radius(ratio, 1.01 * limits[k])).toBeGreaterThan(1);
    }
  });
});

describe('with error control', () => {
  it.each([
    ['transport', 15, 30],
    ['reaction', 30, 74],
    ['advection', 12, 409],
  ])('crosses %s in at most %i macro steps, where one rate takes %i', (name, macroSteps, singleRateSteps) => {
    const { error, findings } = PROBLEMS[name].adaptive(1e-12);
    expect(error).toBeLessThanOrEqual(2e-4);
    expect(findings.macroSteps).toBeLessThanOrEqual(macroSteps);
    expectWithin(PROBLEMS[name].adaptive(1).findings.macroSteps, singleRateSteps, 0.1);
  });

  it('notices a wave that leaves its zone', () => {
    expect(PROBLEMS.transport.adaptive(1e-4).error).toBeLessThanOrEqual(2e-4);
  });

  it('finds a fast oscillator among slow ones, and follows it between macro steps', () => {
    const text = `
      model Oscillators
        parameter Real w[200] = {if i == 77 then 100 else 1 for i in 1:200};
        Real x[200](each start = 1, each fixed = true), v[200](each start = 0, each fixed = true);
      equation
        der(x) = w .* v;
        der(v) = -w .* x;
      end Oscillators;`;
    const run = (threshold) =>
      runMethod(text, METHOD, { rtol: 1e-6, atol: 1e-6, interval: 0.01, methodOptions: { threshold } });
    const multirate = run(1e-4);
    expect(
      maxDistance(
        multirate.column('x[77]'),
        [...multirate.times].map((t) => Math.cos(100 * t)),
      ),
    ).toBeLessThan(1e-4);
    expect(maxDistance(multirate.column('x[1]'), [...multirate.times].map(Math.cos))).toBeLessThan(1e-5);
    expect(multirate.evaluations).toBeLessThan(run(1).evaluations / 2);
  });
});
