import { describe, expect, it } from 'vitest';
import {
  expectNear,
  expectWithin,
  maxDistance,
  range,
  referenceRun,
  stepFrom,
  weightedSum,
} from '../testing/measures.ts';
import { elements, upwindModel } from '../testing/models.ts';
import { loadModel, runMethod, setUpMethod } from '../testing/run-method.ts';
import { expectedSpeedUp } from './subdomains.ts';

/** Update maps for u_t + u_x = 0, written as the increment over the step dt. */
const CONVECTION = `
  model Convection
    parameter Integer N = 301;
    parameter Boolean taylorGalerkin = false;
    parameter Real h = 3/(N - 1), gamma = 0.01;
    Real u[N](start = {exp(-((i - 1)*h - 0.5)^2/0.005)/(0.05*sqrt(2*Modelica.Constants.pi)) for i in 1:N}, each fixed = true);
    Real dt(start = 1, fixed = true);
    Real r[3, N] "The first stage's increment through two Jacobi sweeps of the mass matrix";
    Real s[3, N] "The same for the second stage";
  equation
    der(dt) = 0;
    for i in {1, N} loop
      der(u[i]) = 0;
      r[:, i] = zeros(3);
      s[:, i] = zeros(3);
    end for;
    for i in 2:N - 1 loop
      if taylorGalerkin then
        r[1, i] = -(0.5 - gamma)*dt/h*(u[i + 1] - u[i - 1])/2 + (dt/h)^2/6*(u[i + 1] - 2*u[i] + u[i - 1]);
        s[1, i] = -dt/h*(u[i + 1] + r[3, i + 1] - u[i - 1] - r[3, i - 1])/2 + gamma*(dt/h)^2*(u[i + 1] - 2*u[i] + u[i - 1]);
        for k in 2:3 loop
          r[k, i] = r[1, i] - (r[k - 1, i + 1] - 2*r[k - 1, i] + r[k - 1, i - 1])/6;
          s[k, i] = s[1, i] - (s[k - 1, i + 1] - 2*s[k - 1, i] + s[k - 1, i - 1])/6;
        end for;
        der(u[i]) = s[3, i]/dt;
      else
        r[:, i] = zeros(3);
        s[:, i] = zeros(3);
        der(u[i]) = -(u[i + 1] - u[i - 1])/(2*h) + dt/(2*h^2)*(u[i + 1] - 2*u[i] + u[i - 1]);
      end if;
    end for;
  end Convection;`;

const gaussian = (x) => Math.exp(-(x ** 2) / 0.005) / (0.05 * Math.sqrt(2 * Math.PI));
const UPDATE_MAP = { base: 'euler', stepVariable: 'dt' };

function convection(spacing, taylorGalerkin = false) {
  const third = Math.round(1 / spacing);
  const model = loadModel(CONVECTION, { set: { N: 3 * third + 1, taylorGalerkin } });
  const thirds = [
    elements('u', 1, third),
    elements('u', third + 1, 2 * third),
    elements('u', 2 * third + 1, 3 * third + 1),
  ];
  thirds[0].push('dt');
  const options = (courant, ratios, halo) => {
    const step = courant * spacing;
    const blocks = ratios.length === 1 ? [thirds.flat()] : thirds;
    const partition = blocks.map((names, k) => ({ names, step: step / ratios[k] }));
    return { step, stop: 2, partition, methodOptions: halo === undefined ? UPDATE_MAP : { ...UPDATE_MAP, halo } };
  };
  return {
    model,
    options,
    solve: (...settings) => runMethod(model, 'overlapping-lts', options(...settings)).final('u'),
    exact: range(3 * third + 1).map((i) => gaussian(i * spacing - 2.5)),
  };
}

describe('a pulse through three subdomains, the middle one ten times finer in time', () => {
  const { solve, model, options } = convection(0.01);

  it('does not depend on the halo once that is deep enough', () => {
    const chosen = solve(0.5, [1, 10, 1]);
    expect(maxDistance(chosen, solve(0.5, [1, 10, 1], 39))).toBeLessThan(1e-13);
    expect(maxDistance(chosen, solve(0.5, [1, 10, 1], 2))).toBeGreaterThan(1e-4);
    expect(maxDistance(solve(0.5, [1, 1, 1]), solve(0.5, [1]))).toBeLessThan(1e-13);
  });

  it.each([
    ['Lax-Wendroff', false, 0.005, 8.26e-2],
    ['Lax-Wendroff', false, 0.0025, 2.05e-2],
    ['Lax-Wendroff', false, 0.00125, 5.05e-3],
    ['Taylor-Galerkin', true, 0.01, 4.04e-3],
    ['Taylor-Galerkin', true, 0.005, 3.84e-4],
    ['Taylor-Galerkin', true, 0.0025, 4.39e-5],
  ])('keeps the order of %s (%s) at the spacing %f', (_, taylorGalerkin, spacing, error) => {
    const { solve, exact } = convection(spacing, taylorGalerkin);
    expectWithin(maxDistance(solve(0.5, [1, 10, 1]), exact) / gaussian(0), error, 0.05);
  });

  it.each([
    [0.5, 3.78e-2],
    [0.05, 1.8e-3],
  ])('stays near the single-rate run at the Courant number %f, and nearly conserves mass', (courant, difference) => {
    const [local, single] = [solve(courant, [1, 10, 1]), solve(courant, [10])];
    expectWithin(maxDistance(local, single) / gaussian(0), difference, 0.05);
    const ones = local.map(() => 1);
    expectWithin(weightedSum(local, ones), weightedSum(single, ones), 1e-5);
  });

  it.each([
    [0.5, 2.9e-3, 3.28e-2],
    [0.05, 1.7e-5, 3.35e-4],
  ])('has the published amplification and group velocity errors at %f', (courant, amplification, velocity) => {
    const [coarse, fine] = [1, 10].map((ratio) => {
      const setUp = setUpMethod(model, 'overlapping-lts', options(courant, [ratio]));
      const middle = model.unknowns.names.indexOf('u[151]');
      const response = stepFrom(
        setUp,
        range(302).map((k) => Number(k === middle)),
      ).slice(middle - 20, middle + 21);
      const gain = (k) =>
        [Math.cos, Math.sin].map((wave) =>
          weightedSum(
            response,
            range(41, -20).map((j) => wave(k * j)),
          ),
        );
      const phase = (k) => Math.atan2(gain(k)[1], gain(k)[0]);
      return { gain: gain(0.5), velocity: (phase(0.5001) - phase(0.4999)) / (0.0002 * courant) };
    });
    expectWithin(Math.hypot(coarse.gain[0] - fine.gain[0], coarse.gain[1] - fine.gain[1]), amplification, 0.02);
    expectWithin(Math.abs(coarse.velocity - fine.velocity), velocity, 0.02);
  });
});

it.each([
  [10, [50125, 40501, 40501], 2.25],
  [10, [58947, 40501, 40501], 2.09],
  [10, [51634, 47409, 47180], 2.39],
  [5, [900360, 2922480], 2.57],
])('predicts the published speed-up for the ratio %i and the sizes %j', (ratio, sizes, speedUp) => {
  const subdomains = sizes.map((size, k) => ({ size, steps: k === 0 ? ratio : 1 }));
  expectNear(
    expectedSpeedUp(
      sizes.reduce((sum, size) => sum + size),
      subdomains,
    ),
    speedUp,
    0.01,
  );
});

it('finds subdomains on a refined mesh, and keeps coarse halos out of the fine cells', () => {
  const widths = [...new Array(90).fill(1 / 200), ...new Array(160).fill(1 / 1600), ...new Array(90).fill(1 / 200)];
  const model = loadModel(upwindModel(widths, (x) => Math.sin(Math.PI * x) ** 2));
  const run = runMethod(model, 'overlapping-lts', { step: 1 / 200 });
  expect(run.propagator.division.pieces).toHaveLength(2);
  expect(maxDistance(run.final('u'), referenceRun(model, { stop: 1 }, 3200).final('u'))).toBeLessThan(1e-4);
});
