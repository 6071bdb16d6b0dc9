import { describe, expect, it } from 'vitest';
import { densePattern } from '../linear/pattern.ts';
import { seededRandom } from '../linear/testing/matrices.ts';
import { DampedNewton } from './damped-newton.ts';

type Field = (x: Float64Array) => number[];

function solve(residuals: Field, jacobian: Field, guess: number[], tolerance = 1e-6) {
  const x = Float64Array.from(guess);
  const outcome = new DampedNewton(densePattern(x.length)).solve(
    { residuals: (at) => Float64Array.from(residuals(at)), jacobian: (at) => Float64Array.from(jacobian(at)) },
    x,
    { rtol: tolerance, atol: tolerance, nominal: x.map(() => 1) },
  );
  return { outcome, x };
}

type Curve = (x: number) => number;

const solveScalar = (f: Curve, slope: Curve, guess: number, tolerance?: number) =>
  solve(
    ([x]) => [f(x)],
    ([x]) => [slope(x)],
    [guess],
    tolerance,
  );

describe('damped Newton', () => {
  it.each<[string, Curve, Curve, number, number]>([
    ['the arc tangent, where full steps diverge', Math.atan, (x) => 1 / (1 + x * x), 50, 0],
    ['a logarithm, where a full step leaves the domain', Math.log, (x) => 1 / x, 1000, 1],
    ['a steep exponential from below', (x) => Math.exp(40 * x) - Math.exp(20), (x) => 40 * Math.exp(40 * x), 0, 0.5],
    ['a steep exponential from above', (x) => Math.exp(40 * x) - Math.exp(20), (x) => 40 * Math.exp(40 * x), 5, 0.5],
    ['a double root', (x) => (x - 2) ** 2, (x) => 2 * (x - 2), 3, 2],
    ['a root with no slope that it starts on', (x) => x * Math.abs(x), (x) => 2 * Math.abs(x), 0, 0],
  ])('solves %s', (_, f, slope, guess, root) => {
    const { outcome, x } = solveScalar(f, slope, guess);
    expect(outcome.kind).toBe('converged');
    expect(x[0]).toBeCloseTo(root, 8);
  });

  it("takes the same path on Rosenbrock's equations whatever the units of the residuals", () => {
    const [plain, scaled] = [1, 2 ** 60].map((unit) =>
      solve(
        ([x, y]) => [unit * 10 * (y - x * x), (1 - x) / unit],
        ([x]) => [unit * -20 * x, -1 / unit, unit * 10, 0],
        [-1.2, 1],
      ),
    );
    expect(plain.outcome.kind).toBe('converged');
    expect(scaled.outcome).toEqual(plain.outcome);
    for (const value of [...plain.x, ...scaled.x]) expect(value).toBeCloseTo(1, 12);
  });

  it('steps over a line on which the Jacobian is singular', () => {
    const { outcome, x } = solve(
      ([a, b]) => [a + b - 5, a * b - 6],
      ([a, b]) => [1, b, 1, a],
      [0.01, 0.02],
    );
    expect(outcome.kind).toBe('converged');
    expect([...x.toSorted()]).toEqual([expect.closeTo(2, 9), expect.closeTo(3, 9)]);
  });

  it('stops at rounding error when the tolerance is below it', () => {
    const { outcome, x } = solveScalar(
      (x) => x * x - 2,
      (x) => 2 * x,
      1,
      1e-18,
    );
    expect(outcome).toEqual({ kind: 'converged', iterations: 6 });
    expect(x[0]).toBeCloseTo(Math.SQRT2, 14);
  });

  it.each<[string, Curve, Curve, number]>([
    ['stalled', (x) => x * x + 1, (x) => 2 * x, 0.3],
    ['singular', (x) => x * x - 1, (x) => 2 * x, 0],
    ['not-finite', Math.log, (x) => 1 / x, -1],
    ['too-many-iterations', Math.exp, Math.exp, 0],
  ])('reports %s', (kind, f, slope, guess) => {
    expect(solveScalar(f, slope, guess).outcome).toEqual({ kind, index: 0 });
  });

  it('never calls contradictory equations solved because rounding hid a zero pivot', () => {
    const random = seededRandom(1);
    for (let trial = 0; trial < 3000; trial++) {
      const [a, b, c] = [random(), random(), random()].map((exponent) => 1e-3 ** exponent);
      const { outcome } = solve(
        ([x, y, z]) => [a * (x - y) + c * (x - z) - 1, a * (y - x) + b * (y - z), b * (z - y) + c * (z - x)],
        () => [a + c, -a, -c, -a, a + b, -b, -c, -b, b + c],
        [0, 0, 0],
      );
      expect(outcome.kind).toBe('singular');
    }
  });
});
