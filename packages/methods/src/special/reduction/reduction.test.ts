import { modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { dot } from '@waverelax/numerics';
import { describe, expect, it } from 'vitest';
import { PUBLISHED_METHODS } from '../../plug-in/index.ts';
import { expectNear, expectWithin, maxDistance, range } from '../../testing/measures.ts';
import { linearForm } from '../structure/linear-form.ts';
import { example } from '../testing/examples.ts';
import { krylovReducer, ReducibleModel, reducedText } from './index.ts';
import { decompose, interpolate } from './pod.ts';

describe('a ladder of 100 sections', () => {
  const SHIFT = 0.1;
  const reducible = (text) => {
    const system = modelica(text);
    const run = { start: 0, stop: 100, interval: 1, rtol: 1e-6, atol: 1e-6, initial: system.unknowns.start };
    const model = new ReducibleModel(system, run);
    return { model, outputs: model.outputs(system.signals.filter(({ name }) => name === 'probe')) };
  };

  /** The Taylor coefficients, about the shift, of the transfer function from the step to the probe. */
  function momentsOf(text) {
    const { model, outputs } = reducible(text);
    const { mass, stiffness, loading } = model.form;
    const probe = linearForm([outputs[0].expr], model.condensed.size).stiffness;
    const solver = stiffness.plus(SHIFT, mass).factored();
    let vector = loading.apply(Float64Array.of(-1));
    return range(9).map(() => {
      solver.solve(vector);
      const [moment] = probe.apply(vector);
      vector = mass.apply(vector).map((entry) => -entry);
      return moment;
    });
  }
  const full = momentsOf(example('Ladder.mo'));

  it('has its known moments', () => {
    for (const [k, moment] of [0.2070854, -1.6170657, 10.454846].entries()) expectWithin(full[k], moment, 1e-6);
  });

  it.each([
    ['Arnoldi', 4],
    ['two-sided', 8],
  ])('written with four states by %s matches %i of them, and no more', (_, matched) => {
    const { model, outputs } = reducible(example('Ladder.mo'));
    const reducer = krylovReducer(model, 4, SHIFT, matched === 8 ? [outputs[0].expr] : undefined);
    const moments = momentsOf(reducedText(model, reducer.reduce(4), outputs, 'A "small" \\ ladder'));
    for (const k of range(matched)) expectWithin(moments[k], full[k], 1e-10);
    expect(Math.abs(moments[matched] / full[matched] - 1)).toBeGreaterThan(matched === 4 ? 0.01 : 1e-6);
  });

  it('has POD modes that leave just the discarded singular values, and their interpolation points', async () => {
    const table = await simulateToTable(modelica(example('Ladder.mo')), { rtol: 1e-11 });
    const columns = range(100, 1).map((i) => table.column(`v[${i}]`));
    const snapshots = range(100, 1).map((row) => Float64Array.from(columns, (column) => column[row]));
    const { modes, singularValues } = decompose(snapshots, 4);
    const discarded = singularValues.slice(4).reduce((sum, value) => sum + value ** 2, 0);
    let missed = 0;
    for (const snapshot of snapshots) {
      const parts = modes.map((mode) => dot(mode, snapshot));
      const rest = snapshot.map((value, i) => modes.reduce((left, mode, k) => left - parts[k] * mode[i], value));
      missed += dot(rest, rest);
    }
    expectWithin(missed, discarded, 1e-9);
    expectNear(discarded, 0.0185667, 1e-7);

    const { points, cardinals } = interpolate(modes);
    expect(points.map((point) => point + 1)).toEqual([1, 8, 4, 17]);
    expect(
      maxDistance(
        cardinals.map((cardinal) => cardinal[points[1]]),
        [0, 1, 0, 0],
      ),
    ).toBeLessThan(1e-14);
  });
});

it.each([
  ['linear', example('Ladder.mo'), {}, 100, 'probe'],
  ['nonlinear', example('Plate.mo'), { N: 6 }, 2, 'T[1,1]'],
])('a %s model, reduced, serves Parareal as its coarse propagator', async (_, text, set, stop, signal) => {
  const system = modelica(text, { set });
  const options = { stop, rtol: 1e-5, signals: [signal] };
  const methodOptions = { coarse: 'reduced', coarseSteps: 16, ...(stop === 2 && { training: 1 }) };
  const table = await simulateToTable(
    system,
    { ...options, method: 'parareal', slices: 8, methodOptions },
    { plugIn: PUBLISHED_METHODS },
  );
  const direct = await simulateToTable(system, { ...options, method: 'direct', rtol: 1e-8 });
  expect(maxDistance(table.column(signal), direct.column(signal))).toBeLessThan(1e-4);
  expect(table.report.decisions.map(({ reason }) => reason).join()).toMatch(/reduced to \d+ states/);
  expect(table.report.decisions.map(({ kind }) => kind)).not.toContain('fall-back');
  expect(table.report.findings.iterations).toBeLessThanOrEqual(3);
});
