import { describe, expect, it } from 'vitest';
import { expectWithin, maxDistance, observedOrder, range } from '../../testing/measures.ts';
import { loadModel, runMethod, setUpMethod } from '../../testing/run-method.ts';
import { example, refusal } from '../testing/examples.ts';

const rods = (set) => loadModel(example('TwoRods.mo'), { set, keep: ['F'] });
const options = (methodOptions, rest) => ({
  fast: ['b'],
  ratio: 3,
  methodOptions: { flux: 'F', slowSubsteps: 2, ...methodOptions },
  ...rest,
});

describe('two rods with their far ends held', () => {
  const system = rods();
  // The matrix exponential at time 1, beyond the digits that the finest entry needs.
  const exact = runMethod(system, 'dg-coupling', options({ scheme: 'dg', degree: 4 }, { step: 1 / 32 }));
  const stateOf = (run) => [...run.final('a'), ...run.final('b')];

  it('converges to the known solution', () => {
    expect(maxDistance(stateOf(exact), [0.2350633177, 0.3391720145, 0.1736945089, 0.0960837424])).toBeLessThan(1e-10);
  });

  it.each([
    ['dg', 0, 0, 2.87e-3, 1.454e-3],
    ['crank-nicolson', 1, 0, 1.103e-4, 2.767e-5],
    ['crank-nicolson', 1, 1, 6.24e-5, 1.563e-5],
    ['dg', 1, 0, 1.233e-4, 3.109e-5],
    ['dg', 1, 1, 3.441e-7, 3.579e-8],
    ['cg', 2, 1, 2.411e-7, 1.511e-8],
    ['dg', 2, 1, 2.494e-7, 1.564e-8],
    ['dg', 2, 2, 4.618e-10, 8.236e-12],
  ])('%s of degree %i with a flux of degree %i has its errors', (scheme, degree, fluxDegree, ...errors) => {
    for (const [k, windows] of [16, 32].entries()) {
      const run = runMethod(system, 'dg-coupling', options({ scheme, degree, fluxDegree }, { step: 1 / windows }));
      expectWithin(maxDistance(stateOf(run), stateOf(exact)), errors[k], 0.02);
    }
  });

  it('is solved for a long window, on which plain iteration diverges', () => {
    const run = (solver, step = 0.5) => runMethod(system, 'dg-coupling', options({ solver }, { step }));
    expect(maxDistance(stateOf(run('schur')), stateOf(exact))).toBeLessThan(0.01);
    expect(maxDistance(stateOf(run('shooting')), stateOf(run('schur')))).toBeLessThan(1e-10);
    expect(() => run('relaxation')).toThrow(refusal('not-converged', /diverges/));
    expect(maxDistance(stateOf(run('relaxation', 0.125)), stateOf(run('schur', 0.125)))).toBeLessThan(1e-10);
  });

  it('finds the fast side by itself', () => {
    const run = runMethod(system, 'dg-coupling', options({}, { step: 0.25, fast: [] }));
    expect(run.explanations.join()).toMatch(/fast side is b\[1\]/);
  });
});

describe.each(['crank-nicolson', 'dg'])('insulated rods under %s', (scheme) => {
  const system = rods({ insulated: true });
  const M = [
    [2, 1, 0],
    [1, 4, 1],
    [0, 1, 2],
  ];
  const product = (left, right) =>
    range(6).reduce(
      (sum, i) => sum + range(3).reduce((row, j) => row + left[i] * M[i % 3][j] * right[i - (i % 3) + j], 0),
      0,
    ) / 12;
  const cases = [0.1, 1, 100].flatMap((step) => [
    [step, 0, 0],
    [step, 1, 1],
    [step, 0, 1],
  ]);

  it.each(cases)('keep their heat and gain no energy over %f, with flux degrees %i and %i', (step, ...degrees) => {
    const methodOptions = { scheme, fluxDegree: degrees[0], slowFluxDegree: degrees[1] };
    const { propagator } = setUpMethod(system, 'dg-coupling', options(methodOptions, { step, stop: step }));
    const ones = range(6).map(() => 1);
    for (const seed of range(20)) {
      const before = Float64Array.from(range(6), (i) => Math.sin((seed + 1) * (i + 1) ** 2));
      const after = propagator.advance(before, 0, step, { times: new Float64Array(0) }).state;
      expect(Math.abs(product(ones, after) - product(ones, before))).toBeLessThan(1e-12);
      expect(product(after, after)).toBeLessThanOrEqual(product(before, before) * (1 + 1e-11));
    }
  });
});

it('follows loads, a forced flux and a pulse, also between its windows', () => {
  const text = `model Forced
    Real a(start = 0, fixed = true), b(start = 1, fixed = true), pulse(start = 0, fixed = true);
    Real F = 2*(a - b) + 2*cos(time), G = -F;
    Real slope = der(a);
  equation
    der(a) = -F + 2*sin(time) + cos(time) + pulse - (if time < 0.31 then 0 elseif time < 0.32 then time - 0.31 else 0.01);
    der(pulse) = if time >= 0.31 and time < 0.32 then 1 else 0;
    der(b) = -G - 3*sin(time);
  end Forced;`;
  const errorWith = (step) => {
    const methodOptions = { flux: 'F,G', scheme: 'dg', degree: 2 };
    const run = runMethod(text, 'dg-coupling', { keep: ['F', 'G'], step, ratio: 2, interval: 0.013, methodOptions });
    const exact = { a: Math.sin, b: Math.cos, slope: Math.cos, G: (time) => -2 * Math.sin(time) };
    return Math.max(
      ...Object.entries(exact).map(([name, of]) => maxDistance(run.column(name), [...run.times].map(of))),
    );
  };
  expect(errorWith(0.05)).toBeLessThan(1e-5);
  expect(observedOrder(errorWith(0.1), errorWith(0.05))).toBeGreaterThan(2.7);
});

it.each([
  ['der(a) = -F; der(b) = F;', {}, 'unsuitable-method', /needs the fluxes/],
  ['der(a) = -F; der(b) = F + a;', { flux: 'F' }, 'unsuitable-method', /stays in one piece/],
  ['der(a) = -F*a; der(b) = F;', { flux: 'F' }, 'unsuitable-method', /for a are not linear/],
  ['der(a) = -F; der(b) = F;', { flux: 'a' }, 'unsuitable-method', /must be algebraic/],
  ['der(a) = -F; der(b) = F;', { flux: 'F', fluxDegree: 2 }, 'invalid-option', /does not conserve/],
])('refuses %s with %j', (equations, methodOptions, code, message) => {
  const text = `model M Real a(start = 1), b; Real F = a - b; equation ${equations} end M;`;
  expect(() => runMethod(text, 'dg-coupling', { keep: ['F'], step: 0.1, methodOptions })).toThrow(
    refusal(code, message),
  );
});
