import { describe, expect, test } from 'vitest';
import { Parareal } from './iteration.ts';

const gap = (a, b) => Math.max(...a.map((value, i) => Math.abs(value - b[i])));

/** Iterates with no tolerance. Returns the starts of the slices after each iteration, and their distance from the sequential ones. */
async function iterate({ initial, slices, fine, coarse, isFcf = false, norm = gap }) {
  const sequential = [Float64Array.from(initial)];
  for (let n = 0; n < slices; n++) sequential.push(fine(sequential[n]));
  const starts = [];
  const stalls = [];
  let fineRuns = 0;
  // One slice more, whose start is the end of the last.
  const parareal = new Parareal(
    {
      sliceCount: slices + 1,
      async fine(slice, start) {
        fineRuns++;
        starts[slice] = start;
        return { end: fine(start) };
      },
      coarse: async (_, start) => coarse(start),
      complete: (_, guess) => guess,
      distance: (a, b) => gap(a, b) / Number.MIN_VALUE ** 0.5,
      retire: async () => {},
    },
    isFcf,
  );
  await parareal.begin(sequential[0]);
  const iterates = [[...starts]];
  while (!parareal.isFinished) {
    await parareal.iterate();
    iterates.push([...starts]);
    stalls.push(parareal.hasStalled);
  }
  const errors = iterates.map((iterate) => Math.max(...iterate.map((start, n) => norm(start, sequential[n]))));
  return { sequential, iterates, errors, stalls, fineRuns };
}

function expectErrors(errors, expected) {
  for (const [k, error] of Object.entries(expected)) expect(Math.abs(errors[k] / error - 1)).toBeLessThan(0.01);
}

describe("y' = λy over 20 slices of length 1", () => {
  const times = (factor) => (y) => y.map((value) => factor * value);
  const linear = (lambda, coarseFactor = 1 / (1 - lambda)) => ({
    initial: [1],
    slices: 20,
    fine: times(Math.exp(lambda)),
    coarse: times(coarseFactor),
  });

  test('contracts within the bound of Gander and Vandewalle', async () => {
    const { errors, stalls } = await iterate(linear(-1));
    expectErrors(errors, { 0: 0.1321, 1: 2.388e-2, 2: 5.044e-3, 5: 6.405e-5, 10: 5.83e-8 });
    for (let k = 0; k < 10; k++) expect(errors[k + 1] / errors[k]).toBeLessThanOrEqual(0.2985);
    expect(stalls).not.toContain(true);
  });

  test('the exact prefix grows by a slice in each iteration', async () => {
    const { iterates, sequential } = await iterate(linear(-1));
    for (let k = 0; k <= 10; k++) {
      expect(iterates[k].slice(0, k + 1)).toEqual(sequential.slice(0, k + 1));
      expect(iterates[k][k + 1]).not.toEqual(sequential[k + 1]);
    }
  });

  test('the sequential solution is a fixed point', async () => {
    const { errors, fineRuns } = await iterate(linear(-1, Math.exp(-1)));
    expect(errors).toEqual([0, 0]);
    expect(fineRuns).toBe(21);
  });

  test('FCF relaxation contracts faster, and ends in half the iterations', async () => {
    const { errors } = await iterate({ ...linear(-1), isFcf: true });
    expectErrors(errors, { 1: 8.784e-3, 5: 4.316e-7 });
    expect(errors[10]).toBe(0);
  });

  test('a stiff decay converges at once under implicit Euler, and is seen to stall under the trapezoid', async () => {
    expect((await iterate(linear(-100))).errors[3]).toBeLessThan(1e-8);
    const { errors, stalls } = await iterate(linear(-100, (1 - 50) / (1 + 50)));
    expectErrors(errors, { 9: 4.15e4 });
    expect(stalls[3]).toBe(true);
    expect(errors[20]).toBe(0);
  });

  test('an oscillation is seen to stall', async () => {
    const turn = (re, im) => (y) => Float64Array.of(re * y[0] - im * y[1], im * y[0] + re * y[1]);
    const norm = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const problem = { initial: [1, 0], slices: 20, fine: turn(Math.cos(1), Math.sin(1)), coarse: turn(0.5, 0.5), norm };
    const { errors, stalls } = await iterate(problem);
    expectErrors(errors, { 0: 1.02, 4: 1.21, 10: 7.9e-2 });
    expect(stalls[3]).toBe(true);
  });
});

test('the Brusselator converges, though its error rises once on the way', async () => {
  const rates = ([x, y]) => [1 + x * x * y - 4 * x, 3 * x - x * x * y];
  const rungeKutta = (steps) => (start) => {
    const h = 12 / 32 / steps;
    let y = start;
    for (let step = 0; step < steps; step++) {
      const k = [rates(y)];
      for (const share of [0.5, 0.5, 1]) k.push(rates(y.map((value, i) => value + share * h * k.at(-1)[i])));
      y = y.map((value, i) => value + (h / 6) * (k[0][i] + 2 * k[1][i] + 2 * k[2][i] + k[3][i]));
    }
    return y;
  };
  const problem = { initial: [0, 1], slices: 32, fine: rungeKutta(20), coarse: rungeKutta(1) };
  const { errors, sequential, stalls } = await iterate(problem);
  expect(gap(sequential[32], [0.3938503341, 4.02334779])).toBeLessThan(1e-9);
  expectErrors(errors, { 0: 0.328, 1: 0.139, 2: 0.157, 3: 2.98e-3 });
  expect(errors[5]).toBeLessThan(1e-7);
  expect(stalls.slice(0, 8)).not.toContain(true);
});
