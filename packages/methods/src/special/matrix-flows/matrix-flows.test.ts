import { describe, expect, it } from 'vitest';
import { expectNear, maxDistance, observedOrder } from '../../testing/measures.ts';
import { loadModel, runMethod } from '../../testing/run-method.ts';
import { example, refusal } from '../testing/examples.ts';

describe.each(['exp', 'cayley'])('with the map %s', (map) => {
  it.each([
    ['rk4', 4],
    ['midpoint', 2],
    ['euler', 1],
  ])('a rigid body stays a rotation, and %s has order %i', (scheme, order) => {
    const system = loadModel(example('RigidBody.mo'));
    const reference = runMethod(system, 'implicit-midpoint', { stop: 2, step: 0.02, methodOptions: { stages: 3 } });
    const errorWith = (step) => {
      const run = runMethod(system, 'lie-group', { stop: 2, step, methodOptions: { map, scheme } });
      expect(run.final('distortion')[0]).toBeLessThan(1e-13);
      return maxDistance(run.final('R'), reference.final('R'));
    };
    expectNear(observedOrder(errorWith(0.1), errorWith(0.05)), order, 0.15);
  });

  it('leapfrog keeps the energy of a rotor bounded', () => {
    const text = `model Rotor Real U[2, 2](start = {{cos(1), -sin(1)}, {sin(1), cos(1)}}); Real p(start = 0);
      Real H = p^2/2 - U[1, 1];
    equation der(U) = {{0, -p}, {p, 0}}*U; der(p) = -U[2, 1]; end Rotor;`;
    const run = (step, stop) =>
      runMethod(text, 'lie-group', { step, stop, methodOptions: { map, scheme: 'leapfrog' } });
    const errorWith = (step) => Math.abs(run(step, 10).final('p')[0] + 0.0420333775);
    expectNear(observedOrder(errorWith(0.1), errorWith(0.05)), 2, 0.05);
    expect(run(0.1, 200).findings.energyError).toBeLessThan(1.01 * run(0.1, 20).findings.energyError);
  });

  it.each(['A*B - B*A', 'B*A - A*B'])('the Toda flow der(A) = %s ends at the eigenvalues', (slope) => {
    const text = example('Toda.mo').replace('A*B - B*A', slope);
    const run = runMethod(text, 'isospectral', { step: 0.1, methodOptions: { map, scheme: 'euler' } });
    const diagonal = run.final('A').filter((_, k) => k % 4 === 0);
    const sorted = [2 + Math.SQRT2, 2, 2 - Math.SQRT2];
    expect(maxDistance(diagonal, slope.startsWith('A') ? sorted : sorted.toReversed())).toBeLessThan(1e-12);
    expect(run.explanations).toContain(`The flow is der(A) = ${slope}.`);
  });

  it('isospectral steps have order 4', () => {
    const system = loadModel(example('Toda.mo'));
    const reference = runMethod(system, 'implicit-midpoint', { stop: 1, step: 0.01, methodOptions: { stages: 3 } });
    const errorWith = (step) =>
      maxDistance(
        runMethod(system, 'isospectral', { stop: 1, step, methodOptions: { map } }).final('A'),
        reference.final('A'),
      );
    expectNear(observedOrder(errorWith(0.05), errorWith(0.025)), 4, 0.2);
  });
});

it('keeps a determinant of 1 with the exponential, over steps that need scaling', () => {
  const text = `model Shear Real U[2, 2](start = identity(2));
    equation der(U) = {{sin(time), 3}, {-3*cos(time), -sin(time)}}*U; end Shear;`;
  const [a, b, c, d] = runMethod(text, 'lie-group', { stop: 2, step: 0.5 }).final('U');
  expectNear(a * d - b * c, 1, 1e-13);
});

it.each([
  ['lie-group', 'Real x(start = 1); equation der(x) = x;', /no square matrix/],
  ['lie-group', 'Real U[2, 2]; equation der(U) = U;', /starts singular/],
  ['isospectral', 'Real A[2, 2](start = identity(2)); Real B[2, 2] = 2*A; equation der(A) = B;', /No matrix B/],
  [
    'isospectral',
    'Real A[2, 2](start = identity(2)); Real B[2, 2] = 2*A; equation der(A) = time*B;',
    /no longer holds/,
  ],
])('%s refuses %s', (method, body, message) => {
  expect(() => runMethod(`model M ${body} end M;`, method, { step: 0.1 })).toThrow(
    refusal('unsuitable-method', message),
  );
});
