import { loadSpice } from '@waverelax/spice';
import { describe, expect, it, vi } from 'vitest';
import { splitUnknowns } from '../splits/components.ts';
import {
  expectNear,
  expectWithin,
  largestMagnitude,
  maxDistance,
  observedOrder,
  range,
  stepFrom,
} from '../testing/measures.ts';
import { runMethod, setUpMethod } from '../testing/run-method.ts';
import { CompiledModel } from '../tools/compiled-model.ts';
import { FixedSteps } from '../tools/fixed-steps.ts';
import { FixedCompound } from './compound-fast.ts';
import { CompoundGrids } from './compound-grids.ts';
import { bestBalance } from './error-balance.ts';
import { History } from './history.ts';

const METHOD = 'bdf-compound-fast';

describe('an index-1 system with a known solution', () => {
  const text = `
    model Manufactured
      parameter Real eps = 0.1, omega = 10;
      Real x1(start = 1, fixed = true), x2(start = 0, fixed = true), x3;
      Real slow = cos(time), fast = sin(omega*time);
    equation
      der(x1) + x1 - eps*x2 = -sin(time) + slow - eps*fast;
      der(x2) - x1 + 10*x2 - x3 = omega*cos(omega*time) - slow + 10*fast - (slow + fast)/2;
      0 = 2*x3 - x1 - x2;
    end Manufactured;`;
  const errorsOf = ({ times, table }, omega) =>
    table('x*').map((row, k) => {
      const [slow, fast] = [Math.cos(times[k]), Math.sin(omega * times[k])];
      return maxDistance(row, [slow, fast, (slow + fast) / 2]);
    });

  it.each([
    [1, 1, 3.38e-3, 1.679e-3],
    [2, 2, 1.483e-4, 3.717e-5],
    [3, 3, 8.397e-7, 9.669e-8],
    [1, 2, 3.253e-3, 1.612e-3],
  ])('converges with fixed steps of the orders %i and %i', (order, fineOrder, ...expected) => {
    const errors = [80, 160].map((steps) => {
      const options = { fast: ['x2', 'x3'], step: 1 / steps, ratio: 5, methodOptions: { order, fineOrder } };
      return errorsOf(runMethod(text, METHOD, options), 10).at(-1);
    });
    for (const [k, error] of errors.entries()) expectWithin(error, expected[k], 0.02);
    expectNear(observedOrder(...errors), Math.min(order, fineOrder), 0.15);
  });

  const adaptive = (atol, options) =>
    runMethod(text, METHOD, { set: { eps: 1e-4, omega: 100 }, rtol: 0, atol, interval: 1e-3, ...options });

  it.each([
    [1e-4, 1560, 1.4e-3],
    [1e-5, 3342, 2.8e-4],
  ])('takes few compound steps at the tolerance %f', (atol, singleRateSteps, singleRateError) => {
    for (const methodOptions of [{ balance: 0.5 }, {}]) {
      const run = adaptive(atol, { fast: ['x2', 'x3'], methodOptions });
      expect(run.findings.compoundSteps).toBeLessThanOrEqual(singleRateSteps / 20);
      expect(run.findings.fineSteps).toBeLessThanOrEqual(1.6 * singleRateSteps);
      expect(Math.max(...errorsOf(run, 100))).toBeLessThanOrEqual(3 * singleRateError);
    }
  });

  it('finds the active part from a pilot run', () => {
    expect(adaptive(1e-4).explanations.join()).toContain('2 of 3 components are fast, as found from the model: x2, x3');
  });
});

describe('two linear circuits, cut at a voltage or at a current', () => {
  const capacitance = 1 / ((2000 * Math.PI) ** 2 * 0.1);
  // The two H sources sense the currents at the cut, which makes them unknowns.
  const circuit = (branches) => {
    const text = `Two circuits
      R1 1 0 10
      I1 1 0 SIN(0 1 1k)
      C1 1 2 ${capacitance}
      C2 7 0 ${capacitance}
      R4 7 0 1
      I2 7 0 SIN(0 1 10k)
      H1 8 0 Vi1 1
      H2 9 0 Vi2 1
      ${branches.join('\n')}
      .tran 25u 1m uic
      .end`;
    return loadSpice({ main: { name: 'two.cir', text: text.replaceAll(/^ +/gm, '') } });
  };
  const first = circuit(['R2 2 3 1', 'Vi1 3 4 0', 'Vi2 4 5 0', 'R3 5 6 1', 'L1 6 7 0.1']);
  const second = circuit(['L1 2 3 0.1', 'R2 3 4 1', 'Vi1 4 5 0', 'Vi2 5 6 0', 'R3 6 7 1']);

  const step = 1e-3 / 40;

  /** Result rows always end a compound step, so the error between them is read from the fine grid itself. */
  function solve(system, fast) {
    const initial = new Float64Array(system.equations.size);
    const { context, warnings } = setUpMethod(system, METHOD, { initial, fast, step, ratio: 10 });
    const fineRows = [];
    const model = new CompiledModel(context);
    const grids = new CompoundGrids(model, splitUnknowns(model), 2, 2);
    vi.spyOn(grids.fine, 'accept').mockImplementation((end) => {
      grids.fine.history.push(end, grids.fine.values);
      if (end > step) fineRows[Math.round((10 * end) / step)] = grids.fine.values.slice();
    });
    stepFrom(
      { context, propagator: new FixedSteps(model, step, new FixedCompound(grids, 10)) },
      grids.initialState(0),
      40,
    );

    const singleRate = runMethod(system, METHOD, {
      initial,
      fast: ['v(9)'],
      step: step / 100,
      ratio: 1,
      interval: step / 10,
    });
    const errors = context.fast.map((unknown) => {
      const deviations = fineRows.map((row, k) => row[unknown] - singleRate.rows[k][unknown]);
      return largestMagnitude(deviations) / largestMagnitude(singleRate.rows.map((row) => row[unknown]));
    });
    return { error: Math.max(...errors), warnings };
  }

  it('is accurate where the active block keeps index 1', () => {
    for (const { error, warnings } of [
      solve(first, ['v(4)', 'v(5)', 'v(6)', 'v(7)', 'i(vi1)', 'i(vi2)', 'i(l1)']),
      solve(second, ['v(5)', 'v(6)', 'v(7)', 'i(vi2)']),
    ]) {
      expect(error).toBeLessThan(0.04);
      expect(warnings).toEqual([]);
    }
  });

  it('reports a cut that raises the index', () => {
    expect(solve(first, ['v(4)', 'v(5)', 'v(6)', 'v(7)', 'i(vi2)', 'i(l1)']).warnings.join()).toMatch(/index above 1/);
  });

  it('is far off where the cut is across strong coupling', () => {
    expect(solve(second, ['v(5)', 'v(6)', 'v(7)', 'i(vi1)', 'i(vi2)']).error).toBeGreaterThan(1);
  });
});

it('crosses the jump of a comparator that no breakpoint announces', () => {
  const text = `
    model Comparator
      Real ramp(start = 0, fixed = true), out, filtered(start = 0, fixed = true);
    equation
      der(ramp) = 1;
      0 = out - noEvent(if ramp > 0.5 then 1 else 0);
      der(filtered) = 10*(out - filtered);
    end Comparator;`;
  const run = runMethod(text, METHOD, { fast: ['out', 'filtered'], rtol: 1e-7, atol: 1e-7, interval: 0.3 });
  expectNear(run.column('filtered')[2], 1 - Math.exp(-1), 1e-4);
});

it('refuses an active block that is singular on its own', () => {
  const text = `
    model Crossed
      Real a(start = 1, fixed = true), b, c;
    equation
      der(a) = -a + b;
      0 = b + c + sin(time);
      0 = b*(a - 1) + c^3 + c*(a - 1) + b - b*cos(time);
    end Crossed;`;
  expect(() => setUpMethod(text, METHOD, { fast: ['b', 'c'], initial: Float64Array.of(1, 0, 0) })).toThrow(
    /singular on their own/,
  );
});

it('keeps the values and the slope of a polynomial on an uneven grid', () => {
  const cubic = (t) => 1 - 2 * t + t ** 3;
  const rows = Int32Array.of(0);
  const history = new History(rows, 1, 4);
  for (const time of [-1, 0, 0.1, 0.7, 0.9]) history.push(time, Float64Array.of(cubic(time)));
  const [value, slope, base] = range(3).map(() => new Float64Array(1));
  for (const time of [0, 0.4, 0.9, 2]) {
    history.interpolate(rows, time, 3, value, slope);
    expectNear(value[0], cubic(time), 1e-12);
    expectNear(slope[0], 3 * time ** 2 - 2, 1e-12);
  }
  const weight = history.formula(1.5, 3, base);
  expectNear(weight * (cubic(1.5) - base[0]), 3 * 1.5 ** 2 - 2, 1e-12);
});

it('finds the balance of least work', () => {
  expectNear(bestBalance({ order: 2, fineOrder: 2, fineCost: 3, fineError: 50, interfaceError: 1 }), 0.1416, 1e-4);
});
