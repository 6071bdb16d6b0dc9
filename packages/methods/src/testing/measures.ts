import { expect } from 'vitest';
import { CompiledModel } from '../tools/compiled-model.ts';
import { FixedSteps } from '../tools/fixed-steps.ts';
import { Ode } from '../tools/ode.ts';
import { CLASSICAL_RK4, RungeKutta } from '../tools/runge-kutta.ts';
import { runMethod } from './run-method.ts';

export const largestMagnitude = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const maxDistance = (left, right) => largestMagnitude(left.map((value, k) => value - right[k]));
export const distance = (left, right) => Math.hypot(...left.map((value, k) => value - right[k]));
export const observedOrder = (coarse, fine) => Math.log2(coarse / fine);
export const range = (count, first = 0) => Array.from({ length: count }, (_, k) => first + k);
export const weightedSum = (values, weights) => values.reduce((sum, value, k) => sum + value * weights[k], 0);
/** A Modelica array. */
export const literal = (values) => `{${values.join(', ')}}`;

export function expectWithin(actual, expected, share) {
  expect(Math.abs(actual / expected - 1), `${actual} against ${expected}`).toBeLessThanOrEqual(share);
}

export function expectNear(actual, expected, margin) {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(margin);
}

const SINGLE_RATE_RK4 = {
  name: 'rk4',
  create(context) {
    const ode = new Ode(new CompiledModel(context));
    const stages = new RungeKutta(CLASSICAL_RK4, ode.size);
    return new FixedSteps(ode.model, context.step, {
      initialState: ode.initial,
      step: (state, time, length) => stages.step(ode.whole.rows, ode.whole, state, time, length),
      read: (...row) => ode.read(...row),
    });
  },
};

/** The solution of a semi-discrete model, by many classical Runge-Kutta steps. */
export const referenceRun = (model, options, steps) =>
  runMethod(model, SINGLE_RATE_RK4, { ...options, step: options.stop / steps });

const NO_ROWS = { times: new Float64Array(0), record() {} };

/** One macro step from a state. */
export function stepFrom({ propagator, context }, state, steps = 1) {
  return propagator.advance(Float64Array.from(state), context.start, context.start + steps * propagator.grain, NO_ROWS)
    .state;
}

/** The columns of the matrix by which one macro step of a linear model multiplies the first `size` entries of its state. */
export function stepMatrix(setUp, size, template = new Float64Array(setUp.propagator.initialState.length)) {
  return range(size).map((column) => {
    const state = template.slice();
    state[column] = 1;
    return [...stepFrom(setUp, state).subarray(0, size)];
  });
}

const SQUARINGS = 44;

/** By Gelfand's formula, with repeated squaring. */
export function spectralRadius(matrix) {
  const size = matrix.length;
  let power = Float64Array.from(matrix.flat());
  let logRadius = 0;
  for (let k = 0; k <= SQUARINGS; k++) {
    const norm = largestMagnitude(power);
    if (norm === 0) return 0;
    logRadius += Math.log(norm) / 2 ** k;
    const square = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let l = 0; l < size; l++) {
        const factor = power[i * size + l] / norm ** 2;
        for (let j = 0; j < size; j++) square[i * size + j] += factor * power[l * size + j];
      }
    }
    power = square;
  }
  return Math.exp(logRadius);
}

/** The largest magnitude that a run reaches, or Infinity if it overflows. */
export function peakOf(run, pattern) {
  try {
    return largestMagnitude(run().table(pattern).flat());
  } catch (error) {
    if (error.code === 'not-converged') return Infinity;
    throw error;
  }
}
