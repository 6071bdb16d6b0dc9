import { describe, expect, it } from 'vitest';
import { FULL_NEWTON, Newton } from './newton.ts';

/** Solves x² = 2, and notes each iterate and where the slope was formed. */
function squareRoot(guess, options, maxIterations = 100) {
  const iterates = [guess];
  const formedAt = [];
  let correction = 0;
  const advance = () => iterates.push(iterates.at(-1) - correction) > 0;
  const findCorrection = (refreshes) => {
    const x = iterates.at(-1);
    if (refreshes) formedAt.push(x);
    correction = (x * x - 2) / (2 * formedAt.at(-1));
    return Math.abs(correction);
  };
  const newton = new Newton();
  const system = { findCorrection, advance, finish: advance };
  const converged = newton.solve(system, { ...FULL_NEWTON, tolerance: 1e-9, ...options }, maxIterations);
  return { converged, newton, iterates, formedAt, error: Math.abs(iterates.at(-1) - Math.SQRT2) };
}

const CHORD = { slowRate: Number.POSITIVE_INFINITY };

describe("Newton's method", () => {
  it("takes Heron's iterates, and fails at its limit", () => {
    const { converged, iterates } = squareRoot(1, {}, 3);
    expect(converged).toBe(false);
    expect(iterates).toEqual([1, 3 / 2, 17 / 12, 577 / 408].map((x) => expect.closeTo(x, 15)));
  });

  it('contracts by 1 - √2/x₀ on the slope at x₀', () => {
    const { converged, newton, formedAt } = squareRoot(2, CHORD);
    expect(converged).toBe(true);
    expect(formedAt).toEqual([2]);
    expect(newton.rate).toBeCloseTo(1 - Math.SQRT1_2, 5);
  });

  it('meets the tolerance by the rate, where the last correction would understate the error', () => {
    expect(squareRoot(10, { ...CHORD, testsByRate: true }, 500).error).toBeLessThan(1.01e-9);
    expect(squareRoot(10, CHORD, 500).error).toBeGreaterThan(4e-9);
  });

  it('gives up at once on a kept slope that diverges', () => {
    const { converged, newton } = squareRoot(0.5, CHORD);
    expect(converged).toBe(false);
    expect(newton.iterations).toBe(2);
  });

  it('forms the slope anew only while the old one is slow', () => {
    const { error, newton, formedAt } = squareRoot(10, { slowRate: 0.1 });
    expect(error).toBeLessThan(1e-9);
    expect(formedAt.length).toBeGreaterThan(1);
    expect(formedAt.length).toBeLessThan(newton.iterations - 1);
  });

  it('takes corrections that no longer shrink for noise only if it is told to', () => {
    expect(squareRoot(1, { tolerance: 0 }).converged).toBe(false);
    expect(squareRoot(1, { tolerance: 0, noise: 1e-12 }).converged).toBe(true);
  });
});
