import { describe, expect, it } from 'vitest';
import {
  distance,
  expectNear,
  expectWithin,
  maxDistance,
  observedOrder,
  range,
  spectralRadius,
  stepFrom,
} from '../testing/measures.ts';
import { loadModel, runMethod, setUpMethod } from '../testing/run-method.ts';

const implicitTerms = ['f'];

describe('a rotation that speeds up (Starius, table 1)', () => {
  const model = loadModel(
    `model Rotation
       Real y[2](start = {1, 0}, each fixed = true);
       Real a = 1 - 1/(1 + time)^2;
       Real f[2] = {-a*y[2]/3, a*y[1]/3};
     equation
       der(y[1]) = -2*a*y[2]/3 + f[1];
       der(y[2]) = 2*a*y[1]/3 + f[2];
     end Rotation;`,
    { implicitTerms },
  );
  const run = (method, steps, periods, windows) =>
    runMethod(model, method, { implicitTerms, step: (2 * Math.PI) / steps, stop: 2 * Math.PI * periods, windows });
  const error = (method, steps, periods) => {
    const phase = (2 * Math.PI * periods) ** 2 / (1 + 2 * Math.PI * periods);
    return distance(run(method, steps, periods).final('y'), [Math.cos(phase), Math.sin(phase)]);
  };

  it.each([
    ['tsrk4', 5, [8.7501e-2, 1.8045e-1, 3.5877e-1]],
    ['tsrk4', 10, [6.4467e-3, 1.3314e-2, 2.708e-2]],
    ['tsrk4', 20, [4.2897e-4, 8.7283e-4, 1.7635e-3]],
    ['tsrk4', 40, [2.7854e-5, 5.5842e-5, 1.1197e-4]],
    ['ars443', 5, [6.677e-1, 9.176e-1, 1.0068]],
    ['ars443', 10, [1.2622e-1, 2.4161e-1, 4.2989e-1]],
    ['ars443', 20, [1.6895e-2, 3.4335e-2, 6.8352e-2]],
    ['ars443', 40, [2.134e-3, 4.3733e-3, 8.8442e-3]],
  ])('%s with %i steps a period has the published errors', (method, steps, errors) => {
    for (const [k, periods] of [5, 10, 20].entries()) expectWithin(error(method, steps, periods), errors[k], 1e-3);
  });

  it('shows the orders 4 and 3', () => {
    expectNear(observedOrder(error('tsrk4', 20, 20), error('tsrk4', 40, 20)), 3.98, 0.03);
    expectNear(observedOrder(error('ars443', 20, 20), error('ars443', 40, 20)), 2.95, 0.03);
  });

  it('carries the two-step history from one window to the next', () => {
    expect(maxDistance(run('tsrk4', 20, 5, 2).final('y'), run('tsrk4', 20, 5, 1).final('y'))).toBeLessThan(1e-13);
  });
});

describe('a slow wave with an unresolved fast one (Starius, table 2)', () => {
  const text = `
    model Waves
      parameter Real eps = 0.05, w = 100;
      Real u[2](start = {1, 0}, each fixed = true), v[2](start = {0, 1 + eps}, each fixed = true);
      Real f[2] = {w*u[1] - w*v[2], w*u[2] + w*v[1]};
    equation
      der(u) = v;
      der(v) = {-v[2], v[1]} + f;
    end Waves;`;

  // The paper's column for ARS(4,4,3) belongs to eps = 0.1, though it says 0.05.
  it.each([
    ['tsrk4', 0.05, 10, [2.2533e-1, 1.514e-2, 1.0841e-3, 4.704e-4, 3.3149e-4, 5.6479e-4]],
    ['tsrk4', 0.05, 20, [4.1622e-1, 3.0132e-2, 2.0105e-3, 4.7033e-4, 3.3283e-4, 5.6482e-4]],
    ['ars443', 0.1, 10, [6.7569e-1, 1.1932e-1, 1.5515e-2, 2.2383e-3, 8.31e-4, 8.8426e-4]],
    ['ars443', 0.1, 20, [9.3054e-1, 2.2622e-1, 3.1081e-2, 4.1364e-3, 1.0762e-3, 9.1561e-4]],
    ['ars443', 0.05, 10, [6.7624e-1, 1.2002e-1, 1.5661e-2, 2.0703e-3, 5.3818e-4, 4.5782e-4]],
    ['ars443', 0.05, 20, [9.3044e-1, 2.2684e-1, 3.1318e-2, 4.0444e-3, 7.8608e-4, 4.8918e-4]],
  ])('%s at eps = %f over %i periods', (method, eps, periods, errors) => {
    const model = loadModel(text, { implicitTerms, set: { eps } });
    for (const [k, expected] of errors.entries()) {
      const options = { implicitTerms, step: (2 * Math.PI) / (10 * 2 ** k), stop: 2 * Math.PI * periods };
      expectWithin(distance(runMethod(model, method, options).final('u'), [1, 0]), expected, 1e-3);
    }
  });
});

describe('the stability of tsrk4', () => {
  const text = `
    model Modes
      parameter Integer N = 177;
      parameter Real kx = 0;
      parameter Real kz[N] = {if i == 1 then 0 else 10^(-2 + (i - 2)/25) for i in 1:N};
      Real u[N](each start = 1, each fixed = true), v[N](each start = 0, each fixed = true);
      Real fu[N] = kz .* v, fv[N] = -kz .* u;
    equation
      der(u) = kx*v + fu;
      der(v) = -kx*u + fv;
    end Modes;`;

  /** Each mode obeys y[n+1] = p y[n] + q y[n-1], with complex p and q. */
  function largestRadius(kx) {
    const setUp = setUpMethod(text, 'tsrk4', { implicitTerms: ['fu', 'fv'], set: { kx }, step: 1, stop: 10 });
    const size = 2 * 177;
    const names = setUp.system.unknowns.names.filter((name) => !name.startsWith('f'));
    const modes = range(177, 1).map((i) => [names.indexOf(`u[${i}]`), names.indexOf(`v[${i}]`)]);
    // After one step the start is the older of the two values, so zeroing either half isolates p or q.
    const started = stepFrom(setUp, setUp.propagator.initialState);
    const fromOlder = stepFrom(setUp, started.slice().fill(0, 0, size));
    const newerOnly = started.slice().fill(0, 0, 3 * size);
    newerOnly.set(setUp.propagator.initialState.subarray(0, size));
    const fromNewer = stepFrom(setUp, newerOnly);
    const radii = modes.map(([u, v]) =>
      spectralRadius([
        [fromNewer[u], -fromNewer[v], fromOlder[u], -fromOlder[v]],
        [fromNewer[v], fromNewer[u], fromOlder[v], fromOlder[u]],
        [1, 0, 0, 0],
        [0, 1, 0, 0],
      ]),
    );
    return Math.max(...radii);
  }

  it('holds for explicit frequencies up to 2 a step, whatever the implicit one', () => {
    for (const tenths of range(41, -20)) expect(largestRadius(tenths / 10)).toBeLessThanOrEqual(1 + 1e-9);
    expect(largestRadius(-2.1)).toBeGreaterThan(1.2);
  });
});

it('finds the stiff summands itself', () => {
  const text = `
    model Tracking
      Real y(start = 1, fixed = true), z(start = 1, fixed = true);
    equation
      der(y) = -1e6*(y - z) - y;
      der(z) = -z;
    end Tracking;`;
  const run = runMethod(text, 'ars443', { step: 0.02 });
  expect(run.explanations.join()).toMatch(/1 stiffest of 3 summands/);
  expectWithin(run.final('y')[0], Math.exp(-1), 1e-5);
});
