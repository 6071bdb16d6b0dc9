import { expect, test } from 'vitest';
import { FIRST_NOTES, StepControl } from './step-control.ts';

const LIMITS = { rough: 6, smooth: 13 };
const smooth = (halvings: number): number => 1e5 / 4 ** halvings;
const lagging = (halvings: number): number => 1e5 / 2 ** halvings;

function sweep(errorAt: (halvings: number) => number, notes = FIRST_NOTES, lastSweep?: Float64Array) {
  const control = new StepControl(LIMITS, notes, lastSweep);
  const tried = [control.halvings];
  while (control.refine(errorAt(control.halvings))) tried.push(control.halvings);
  return { tried, ...control.conclude(errorAt(control.halvings)) };
}

test('smooth outputs get the steps that the tolerance needs', () => {
  expect(sweep(smooth)).toMatchObject({ tried: [0, 3, 6, 9], isUnresolved: false });
});

test('after shorter steps gained too little, later sweeps return to the limit for rough outputs', () => {
  const first = sweep(lagging, [6, 0]);
  expect(first).toMatchObject({ tried: [6, 7], isUnresolved: true });
  expect(sweep(lagging, [6, 0], first.grid).tried).toEqual([6]);
});

test('one rough window does not keep the next from its tolerance, but two in a row spare it the try', () => {
  const once = sweep(lagging).notes;
  expect(sweep(smooth, once).isUnresolved).toBe(false);
  expect(sweep(lagging, sweep(lagging, once).notes).tried).toEqual([6]);
});

test('the error is no longer estimated after three sweeps have missed the tolerance', () => {
  let grid: Float64Array | undefined;
  const givenUp = [1, 2, 3].map(() => {
    grid = sweep(lagging, FIRST_NOTES, grid).grid;
    return new StepControl(LIMITS, FIRST_NOTES, grid).hasGivenUp;
  });
  expect(givenUp).toEqual([false, false, true]);
});
