import { describe, expect, it } from 'vitest';
import { expectNear, expectWithin, maxDistance, observedOrder, range } from '../testing/measures.ts';
import { loadModel, runMethod } from '../testing/run-method.ts';

describe("Skelboe's chain of inverters", () => {
  // Written with the inverse of the capacitance matrix, since the paper splits it into blocks after inverting.
  const model = loadModel(`
    model Chain
      constant Real pi = Modelica.Constants.pi;
      parameter Real G = 1e-3, VDD = 5, Vth = 0.9, beta = G/(2*(VDD - Vth));
      parameter Real inverse[4, 4] = 1e14/17040*{
        {1561, 131, 11, 1}, {131, 1441, 121, 11}, {11, 121, 1441, 131}, {1, 11, 131, 1561}};
      Real V[4](start = {0.9, 5, 3.0775006101, 4.4217672065}, each fixed = true);
      Real g[4];
    equation
      g[1] = G*(Vth + (1 - cos(min(1e6*time, pi)))*(VDD - Vth)/2 - V[1]);
      for r in 2:4 loop
        g[r] = (VDD - V[r])*G - noEvent(if V[r - 1] < Vth then 0
          elseif V[r] < V[r - 1] - Vth then 2*beta*(V[r - 1] - Vth - V[r]/2)*V[r] else beta*(V[r - 1] - Vth)^2);
      end for;
      der(V) = inverse*g;
    end Chain;`);
  const partition = range(4, 1).map((r) => [`V[${r}]`]);
  const solve = (method, stop, step, methodOptions) =>
    runMethod(model, method, { partition, stop, step, methodOptions, rtol: 1e-12, atol: 1e-12 }).final('V');
  const extrapolated = (stop, step) => solve('decoupled-euler', stop, step, { order: 2 });

  it.each([
    [1e-7, [3.2658, 3.3987, 3.1083, 2.7443], 1e-3],
    [1e-8, [3.9459, 3.961, 3.9142, 3.8595], 1e-3],
    [1e-9, [3.9269, 3.93, 3.8631, 3.7042], 0.06],
  ])('has the published error ratios at the step %f', (step, ratios, margin) => {
    const [coarse, middle, fine] = [1, 2, 4].map((divisor) => extrapolated(5 * step, step / divisor));
    for (const [r, ratio] of ratios.entries())
      expectNear((coarse[r] - middle[r]) / (middle[r] - fine[r]), ratio, margin);
  });

  // The paper's BDF2 column comes from the linear predictor, though its text describes the held one.
  it.each([
    [3e-6, 2e-7, [77, -337, 710, -1156], [56, -66, 386, -343], [-85, 67, -634, 379]],
    [3.1e-6, 1e-7, [18, -72, 144, -242], [15, -12, 100, -62], [-16, 13, -119, 72]],
    [3.1e-6, 5e-8, [4, -17, 33, -54], [4, -3, 24, -14], [-6, 5, -41, 26]],
  ])('has the published errors at time %f with the step %f', (stop, step, euler, linear, held) => {
    const reference = extrapolated(stop, 1e-8);
    const deviation = (values) => values.map((value, r) => 1e4 * (value - reference[r]));
    expect(maxDistance(deviation(extrapolated(stop, step)), euler)).toBeLessThanOrEqual(1);
    expect(
      maxDistance(deviation(solve('decoupled-bdf', stop, step, { predictor: 'linear' })), linear),
    ).toBeLessThanOrEqual(1);
    expect(maxDistance(deviation(solve('decoupled-bdf', stop, step, {})), held)).toBeLessThanOrEqual(1);
  });
});

describe('a smooth problem with three rates', () => {
  const model = loadModel(`
    model Smooth
      parameter Real A[3, 3] = {{-2, 1, 0.5}, {1, -5, 2}, {1, 2, -10}};
      Real y[3](start = {1, 0, 1}, each fixed = true);
    equation
      der(y) = A*(y - {cos(time), sin(2*time), cos(5*time)}) + {-sin(time), 2*cos(2*time), -5*sin(5*time)};
    end Smooth;`);
  const errorsOf = (method, methodOptions, ratios = [1, 2, 4]) =>
    [80, 160].map((steps) => {
      const partition = ratios.map((ratio, r) => ({ names: [`y[${r + 1}]`], step: 1 / (steps * ratio) }));
      return maxDistance(runMethod(model, method, { partition, methodOptions }).final('y'), [
        Math.cos(1),
        Math.sin(2),
        Math.cos(5),
      ]);
    });

  it.each([
    ['decoupled-euler', { order: 1 }, 1.183e-2, 5.97e-3],
    ['decoupled-euler', { order: 2 }, 1.095e-4, 2.762e-5],
    ['decoupled-euler', { order: 3 }, 5.483e-7, 6.915e-8],
    ['decoupled-euler', { order: 1, sequence: 'slowest-first' }, 9.748e-3, 4.905e-3],
    ['decoupled-euler', { order: 2, sequence: 'slowest-first' }, 7.056e-5, 1.788e-5],
    ['decoupled-euler', { order: 3, sequence: 'slowest-first' }, 3.22e-7, 4.072e-8],
    ['decoupled-bdf', { order: 2 }, 1.182e-4, 2.987e-5],
    ['decoupled-bdf', { order: 3 }, 1.361e-6, 1.77e-7],
    ['decoupled-bdf', { order: 4 }, 9.695e-9, 6.427e-10],
  ])('%s with %j converges at its order', (method, methodOptions, ...expected) => {
    const errors = errorsOf(method, methodOptions);
    // The figures are for an exact history. Our start takes the place of three of 80 steps at order 4, and of their error.
    const margin = methodOptions.order === 4 ? 0.02 + 3 / 80 : 0.02;
    for (const [k, error] of errors.entries()) expectWithin(error, expected[k], margin);
    expectNear(observedOrder(...errors), methodOptions.order, 0.15);
  });

  it('loses an order with each sweep too few, and says so', () => {
    expectNear(observedOrder(...errorsOf('decoupled-bdf', { order: 3, sweeps: 2 })), 2, 0.15);
    const { warnings } = runMethod(model, 'decoupled-bdf', { step: 0.1, methodOptions: { sweeps: 1 } });
    expect(warnings).toEqual(['With so few sweeps the order is 1, not 2.']);
  });
});
