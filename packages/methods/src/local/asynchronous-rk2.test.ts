import { expect, it } from 'vitest';
import {
  expectNear,
  expectWithin,
  literal,
  maxDistance,
  observedOrder,
  range,
  weightedSum,
} from '../testing/measures.ts';
import { cellSteps } from '../testing/models.ts';
import { loadModel, runMethod } from '../testing/run-method.ts';

/** Linear discontinuous Galerkin elements u = a + b ξ, on a mesh whose cells shrink towards the middle. */
function travellingWave(cells, isNonlinear = false) {
  const nodes = range(cells + 1).map((i) => 3.96 * (i / cells - 0.5) ** 3 + 0.01 * (i / cells - 0.5) + 0.5);
  const widths = range(cells).map((i) => nodes[i + 1] - nodes[i]);
  const across = (wave, i) => wave(2 * Math.PI * nodes[i + 1]) - wave(2 * Math.PI * nodes[i]);
  const means = widths.map((width, i) => 2 * isNonlinear + across(Math.sin, i) / (2 * Math.PI * width));
  const model = loadModel(
    `model Wave
       parameter Integer N = ${cells};
       parameter Real dx[N] = ${literal(widths)};
       Real a[N](start = ${literal(means)}, each fixed = true);
       Real b[N](start = ${literal(widths.map((_, i) => across(Math.cos, i) / 2))}, each fixed = true);
       Real F[N];
     equation
       for i in 1:N loop
         F[i] = ${isNonlinear ? '(a[i] + b[i])^2/2' : 'a[i] + b[i]'};
         der(a[i]) = (F[mod(i - 2, N) + 1] - F[i])/dx[i];
         der(b[i]) = 3*(${isNonlinear ? 'a[i]^2 + b[i]^2/3' : '2*a[i]'} - F[mod(i - 2, N) + 1] - F[i])/dx[i];
       end for;
     end Wave;`,
    { fastTerms: ['F'] },
  );
  const stop = isNonlinear ? 0.1 : 0.5;
  const run = (steps) => {
    const partition = cellSteps(['a', 'b', 'F'], steps);
    const result = runMethod(model, 'asynchronous-rk2', { fastTerms: ['F'], partition, step: stop, stop });
    const [before, after] = result.table('a');
    expectNear(weightedSum(after, widths), weightedSum(before, widths), 1e-13);
    return result;
  };
  const errorOf = ({ final }) => {
    const [a, b] = [final('a'), final('b')];
    const exact = nodes.map((x) => Math.cos(2 * Math.PI * (x - stop)));
    return Math.max(...a.flatMap((mean, i) => [mean - b[i] - exact[i], mean + b[i] - exact[i + 1]].map(Math.abs)));
  };
  return { widths, run, errorOf, at: (courant) => run(widths.map((width) => courant * width)) };
}

it('has order 2 as mesh and steps are refined together', () => {
  const errors = [20, 40, 80, 160].map((cells) => {
    const { at, errorOf } = travellingWave(cells);
    return errorOf(at(0.25));
  });
  for (const [k, expected] of [9.25e-2, 2.74e-2, 7.8e-3, 2.08e-3].entries()) expectWithin(errors[k], expected, 0.03);
  expect(observedOrder(errors[2], errors[3])).toBeGreaterThanOrEqual(1.85);
});

it.each([
  ['linear', false, 0.25, [1.63e-2, 4.17e-3, 1.05e-3, 2.6e-4]],
  ['nonlinear', true, 0.08, [1.73e-2, 4.68e-3, 1.21e-3, 3.04e-4]],
])('has order 2 in time on a %s wave', (_, isNonlinear, courant, errors) => {
  const { at } = travellingWave(20, isNonlinear);
  const solution = (divisor) => ['a', 'b'].flatMap(at(courant / divisor).final);
  const fine = solution(128);
  for (const [k, expected] of errors.entries()) expectWithin(maxDistance(solution(2 ** k), fine), expected, 0.05);
});

it('saves the expected work, and loses no accuracy', () => {
  const { widths, run, at, errorOf } = travellingWave(80);
  const local = at(0.25);
  const global = run(widths.map(() => 0.25 * Math.min(...widths)));
  expectWithin(local.findings.stateUpdates / 2, 111518, 0.005);
  expectWithin(global.findings.stateUpdates / 2, 1205440, 0.005);
  expect(errorOf(local)).toBeLessThanOrEqual(errorOf(global));
});
