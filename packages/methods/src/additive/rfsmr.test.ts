import { describe, expect, it } from 'vitest';
import { balanceByPhase } from '../plug-in/balance.ts';
import {
  distance,
  expectNear,
  expectWithin,
  maxDistance,
  observedOrder,
  referenceRun,
  weightedSum,
} from '../testing/measures.ts';
import { cellSteps, TWO_TERMS, TWO_TERMS_AT_1, upwindModel } from '../testing/models.ts';
import { runMethod } from '../testing/run-method.ts';
import { CLASSICAL_RK4 } from '../tools/runge-kutta.ts';
import { rfsmrMethod } from './rfsmr.ts';

it.each([
  ['rfsmr-rk2a', 'rfsmr-rk2a', 1.43e-4, 3.58e-5],
  ['rfsmr-rk2b', 'rfsmr-rk2b', 1.41e-4, 3.53e-5],
  ['rfsmr-rk43', 'rfsmr-rk43', 5.92e-8, 7.44e-9],
  ['the classical base, which has only order 2,', rfsmrMethod('rk4', '2', CLASSICAL_RK4), 7.8e-6, 1.94e-6],
])('%s converges on a nonlinear problem', (_, method, ...errors) => {
  for (const [k, steps] of [160, 320].entries()) {
    const run = runMethod(TWO_TERMS, method, { fastTerms: ['g'], step: 1 / steps });
    expectWithin(distance(run.final('y'), TWO_TERMS_AT_1), errors[k], 0.02);
  }
});

describe('transport through three levels', () => {
  const widthsFor = (n) =>
    [
      [4, 0],
      [8, 1],
      [4, 2],
      [8, 1],
      [4, 0],
    ].flatMap(([inverseLength, level]) => new Array((n * 2 ** level) / inverseLength).fill(1 / (n * 2 ** level)));
  const hump = (x) => Math.sin(Math.PI * x) ** 2;
  const run = (method, n, profile = hump) =>
    runMethod(upwindModel(widthsFor(n), profile), method, {
      fastTerms: ['F'],
      step: 0.5 / n,
      partition: cellSteps(
        ['u', 'F'],
        widthsFor(n).map((width) => width / 2),
      ),
    });

  it.each(['rfsmr-rk2a', 'rfsmr-rk2b', 'rfsmr-rk43'])('%s conserves mass and keeps a constant', (method) => {
    const [before, after] = run(method, 32).table('u');
    expectNear(weightedSum(after, widthsFor(32)), weightedSum(before, widthsFor(32)), 1e-13);
    for (const value of run(method, 32, () => 1).final('u')) expectNear(value, 1, 1e-14);
  });

  it('evaluates each flux only at its own level', () => {
    const { findings, evaluations, steps } = run('rfsmr-rk2a', 32);
    expect(findings).toEqual({ levels: 3, fluxEvaluationsPerStep: 352 });
    // The levels have 16, 16 and 32 cells, and also feed the 1, 2 and 1 cells downwind of them. One rate takes 512.
    expect(evaluations / steps).toBe(2 * 17 + 4 * 18 + 8 * 33);
  });

  it.each([
    [32, 7.76e-3, 3.44e-3, 3.45e-4],
    [64, 4.2e-3, 1.46e-3, 2.08e-4],
    [128, 2.15e-3, 7.47e-4, 1.15e-4],
  ])('falls to first order when the grid of %i is refined with the step', (n, ...errors) => {
    const exact = referenceRun(upwindModel(widthsFor(n), hump), { stop: 1 }, 32 * n).final('u');
    for (const [k, method] of ['rfsmr-rk2a', 'rfsmr-rk2b', 'rfsmr-rk43'].entries()) {
      expectWithin(maxDistance(run(method, n).final('u'), exact), errors[k], 0.03);
    }
  });

  it('finds stable levels from the Jacobian, and still conserves mass', () => {
    const widths = widthsFor(32);
    const found = runMethod(upwindModel(widths, hump), 'rfsmr-rk2a', { fastTerms: ['F'], step: 1 / 32 });
    expect(found.findings).toEqual({ levels: 3, fluxEvaluationsPerStep: 352 });
    expectNear(weightedSum(found.final('u'), widths), weightedSum(found.table('u')[0], widths), 1e-13);
  });

  it('has order 2 with a nonlinear implicit term, and stays stable when that is stiff', () => {
    const widths = widthsFor(16);
    const solve = (decay, steps) =>
      runMethod(
        upwindModel(widths, (x) => 1 + hump(x), decay),
        'rfsmr-rk2a',
        {
          fastTerms: ['F'],
          implicitTerms: ['loss'],
          partition: cellSteps(
            ['u', 'F', 'loss'],
            widths.map((width) => (16 * width) / steps),
          ),
        },
      ).final('u');
    const exact = referenceRun(
      upwindModel(widths, (x) => 1 + hump(x), 3),
      { stop: 1 },
      2000,
    ).final('u');
    expectNear(observedOrder(maxDistance(solve(3, 256), exact), maxDistance(solve(3, 512), exact)), 2, 0.1);
    // Here u is about 1 / (decay t), whatever it was.
    for (const value of solve(50, 32)) expectWithin(value, 1 / 50, 0.1);
  });
});

it('balances each level on its own', () => {
  const blocks = [0, 0, 1, 1].map((phase) => ({ phase, cost: 1 }));
  const modelledTime = (shards) =>
    [0, 1].reduce((time, level) => {
      const loads = shards.map((shard) => shard.filter(({ phase }) => phase === level).length);
      return time + 2 ** level * Math.max(...loads);
    }, 0);
  const shards = balanceByPhase(blocks, 2);
  expect(shards.map((shard) => shard.map(({ phase }) => phase))).toEqual([
    [0, 1],
    [0, 1],
  ]);
  expect(modelledTime([blocks.slice(0, 2), blocks.slice(2)])).toBe(2 * modelledTime(shards));
});
