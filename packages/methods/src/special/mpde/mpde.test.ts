import { simulateToTable } from '@waverelax/engine/testing/simulate';
import { loadSpice } from '@waverelax/spice';
import { describe, expect, it } from 'vitest';
import { expectNear, expectWithin, largestMagnitude, maxDistance, range } from '../../testing/measures.ts';
import { loadModel, runMethod } from '../../testing/run-method.ts';
import { example, refusal } from '../testing/examples.ts';
import { exactInverter, relativeErrors } from '../testing/inverter.ts';
import { RippleBasis } from './ripple-basis.ts';

describe('the splines', () => {
  /** Over the segments given: the integrals of `term(point, segment, a, b)` for each two splines. */
  const integrals = (basis, segments, term) => {
    const matrix = range(basis.size).map(() => range(basis.size).fill(0));
    for (const segment of segments) {
      for (const point of basis.points) {
        for (const a of point.values.keys()) {
          for (const b of point.values.keys()) {
            const [row, column] = [a, b].map((k) => basis.indexOf(segment, point.first + k));
            matrix[row][column] += point.weight * term(point, segment, a, b);
          }
        }
      }
    }
    return matrix;
  };
  const matricesOf = (basis) => ({
    I0: integrals(basis, [0], ({ values }, _, a, b) => values[a] * values[b]),
    I1: integrals(basis, [1], ({ values }, _, a, b) => values[a] * values[b]),
    Q: integrals(basis, [0, 1], ({ values, slopes }, _, a, b) => -slopes[a] * values[b]),
    U: integrals(basis, [0, 1], ({ at, values, slopes }, off, a, b) => -(off ? 1 - at : at) * values[a] * slopes[b]),
  });

  it('have the matrices of four hats', () => {
    const expected = {
      I0: [4, 2, 0, 0, 2, 8, 2, 0, 0, 2, 4, 0, 0, 0, 0, 0],
      I1: [4, 0, 0, 2, 0, 0, 0, 0, 0, 0, 4, 2, 2, 0, 2, 8],
      Q: [0, 12, 0, -12, -12, 0, 12, 0, 0, -12, 0, 12, 12, 0, -12, 0],
      U: [0, -2, 0, 2, 4, 4, -8, 0, 0, 10, 0, -10, -4, 0, 8, -4],
    };
    for (const [name, matrix] of Object.entries(matricesOf(new RippleBasis(1, 1, 2)))) {
      expect(
        maxDistance(
          matrix.flat(),
          expected[name].map((entry) => entry / 24),
        ),
      ).toBeLessThan(1e-13);
    }
  });

  it.each([
    [2, 1],
    [3, 3],
    [5, 0],
  ])('integrate by parts at degree %i with %i knots', (degree, knots) => {
    const { I0, I1, Q, U } = matricesOf(new RippleBasis(degree, knots, 2));
    for (const i of Q.keys()) {
      for (const j of Q.keys()) {
        expectNear(Q[i][j] + Q[j][i], 0, 1e-12);
        expectNear(U[i][j] + U[j][i], I0[i][j] - I1[i][j], 1e-12);
      }
    }
  });
});

describe('an inverter with an LC filter', () => {
  const STOP = 0.08;
  const errorsOf = (methodOptions, options, period = 2e-4, perPeriod = 50) => {
    const settings = { set: { period }, interval: period / perPeriod, methodOptions, ...options };
    const run = runMethod(example('PwmInverter.mo'), 'mpde', settings);
    return { ...run, errors: relativeErrors(period, run.times, run.column('vC'), run.column('iL')) };
  };

  it('has the exact solution that the errors are taken from', () => {
    expect(maxDistance(exactInverter(2e-4, [STOP])[0], [-22.44269558, -4.51789842])).toBeLessThan(1e-7);
  });

  it.each([
    [1, 1, 8.5e-3, 2.5e-3],
    [2, 1, 6.9e-4, 6.2e-4],
  ])('errs as published at degree %i with %i knot, and knows it', (degree, knots, ...expected) => {
    const { errors, findings, warnings } = errorsOf({ degree, knots }, { step: STOP / 1600 });
    for (const k of [0, 1]) expectWithin(errors[k], expected[k], 0.05);
    expect(findings.rippleError / Math.max(...errors)).toSatisfy((share) => share > 0.5 && share < 4);
    expect(warnings.join()).toMatch(/exceeds --rtol/);
  });

  it('errs by less than 2e-6 at degree 3 with 3 knots', () => {
    expect(Math.max(...errorsOf({ degree: 3, knots: 3 }, { step: STOP / 3200 }, 2e-4, 20).errors)).toBeLessThan(2e-6);
  });

  it('reaches 8e-4 in fewer steps than it has switching instants', () => {
    const { errors, steps } = errorsOf({ degree: 2, knots: 1 }, { rtol: 1e-4, atol: 1e-4, windows: 3 });
    expect(Math.max(...errors)).toBeLessThan(8e-4);
    expect(steps).toBeLessThanOrEqual(700);
  });

  it('gains from faster switching, on the same steps', () => {
    const { errors, steps } = errorsOf({ degree: 2, knots: 1 }, { step: STOP / 400 }, 5e-5, 7);
    expect(steps).toBe(400);
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });

  it('chooses its splines by the tolerance', () => {
    const { errors, warnings } = errorsOf({}, { rtol: 1e-5, atol: 1e-5 }, 2e-4, 7);
    expect(Math.max(...errors)).toBeLessThan(2e-5);
    expect(warnings).toEqual([]);
  });
});

const spice = (text) => loadSpice({ main: { name: 'test.cir', text } });
const filtered = (drive, extra = '') => `model Converter
  parameter Real T = 1e-4;
  Real phase = mod(time, T)/T, u = ${drive}, i(start = 1, fixed = true), v(start = 0, fixed = true), iC = 1e-4*der(v);
equation
  1e-3*der(i) = u - v;
  iC = i - v/2 ${extra};
end Converter;`;

it.each([
  ['a boost converter with clocked switches', () => spice(example('boost.cir')), ['v(out)', 'i(l1)', 'v(sw)'], 1e-3],
  [
    'a comparator on a triangle, behind a floating capacitor',
    () =>
      spice(`Modulator
vtri tri 0 pulse(-1 1 0 49.99u 49.99u 20n 100u)
vref ref 0 sin(0.1 0.7 100)
b1 pwm 0 v = v(ref) > v(tri) ? 5 : 0
r1 pwm a 100
c1 a b 10u
r2 b 0 100
.tran 1u 5m uic`),
    ['v(a)', 'v(b)', 'i(b1)'],
    5e-3,
  ],
  [
    'a centred pulse with a sampled duty cycle',
    () => loadModel(filtered('if abs(2*phase - 1) < 0.5 + 0.3*sin(600*T*floor(time/T)) then 10 else 0')),
    ['i', 'v', 'iC', 'u'],
    5e-3,
  ],
  [
    'steps in the duty cycle and the load',
    () =>
      loadModel(
        filtered(
          'if phase < (if time < 1.234e-3 then 0.3 else 0.8) then 10 else 0',
          '- (if time > 3.21e-3 then v else 0)',
        ),
      ),
    ['i', 'v', 'iC'],
    5e-3,
  ],
  [
    'a second clock at twice the frequency',
    () => loadModel(filtered('(if phase < 0.3 then 10 else 0) + (if mod(time + 1e-5, T/2) < T/8 then 3 else 0)')),
    ['i', 'v', 'u'],
    2e-3,
  ],
])('agrees with the direct solver on %s', async (_, load, signals, stop) => {
  const system = load();
  const span = { stop, interval: stop / 397.37 };
  const direct = await simulateToTable(system, { ...span, method: 'radau5', rtol: 1e-7, signals });
  const run = runMethod(system, 'mpde', { ...span, rtol: 1e-6, atol: 1e-6, windows: 2 });
  for (const name of signals) {
    // The last row lies on a switching instant.
    const [expected, actual] = [direct, run].map((table) => table.column(name).slice(1, -1));
    expect(maxDistance(actual, expected) / largestMagnitude(expected), name).toBeLessThan(2e-5);
  }
});

it.each([
  ['no switching', () => filtered('10').replace('mod(time, T)/T', '0'), /no periodic switching/],
  ['a nonlinear load', () => filtered('if phase < 0.5 then 10 else 0', '- v^3'), /not linear/],
  ['feedback', () => filtered('if phase < 0.5 - v/100 then 10 else 0'), /depends on the state/],
  ['overmodulation', () => filtered('if phase < 0.5 + 0.8*sin(600*time) then 10 else 0'), /pattern at time/],
  ['two periods', () => filtered('if phase < 0.5 then mod(time, 1.7e-4) else 0'), /one switching period/],
  ['a hidden clock', () => filtered('if phase < 0.5 and sin(100*time) > -0.5 then 10 else 0'), /second clock/],
  ['hysteresis', () => spice(example('boost.cir').replace('vt=0.5', 'vt=0.5 vh=0.1')), /has hysteresis/],
  [
    'a delayed start',
    () => spice(example('boost.cir').replace('pulse(0 1 0', 'pulse(0 1 20u')),
    /starts its pattern only/,
  ],
])('refuses %s', (_, load, message) => {
  const options = { stop: 0.01, rtol: 1e-4, atol: 1e-4 };
  expect(() => runMethod(load(), 'mpde', options)).toThrow(refusal('unsuitable-method', message));
});
