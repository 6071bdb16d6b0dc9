import { loadSpice } from '@waverelax/spice';
import { describe, expect, it } from 'vitest';
import { findMethod, METHODS } from './registry.ts';
import { expectNear, maxDistance } from './testing/measures.ts';
import { TWO_TERMS } from './testing/models.ts';
import { loadModel, runMethod, setUpMethod } from './testing/run-method.ts';

const STEPPERS = METHODS.slice(0, METHODS.indexOf(findMethod('iterated-timing')) + 1).map(({ name }) => name);
const ADAPTIVE = ['multirate-cash-karp', 'bdf-compound-fast'];
const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

it('gives each method a name of its own', () => {
  expect(new Set(METHODS.map(({ name }) => name)).size).toBe(METHODS.length);
});

describe.each([
  ...STEPPERS.map((name) => [name, { step: 0.002 }]),
  ...ADAPTIVE.map((name) => [name, { rtol: 1e-7, atol: 1e-7 }]),
])('%s with %j', (method, settings) => {
  // The pulse is shorter than a step and lies between two, and no row but the first and last is at a step's end.
  const model = loadModel(`
    model Pulse
      Real slow(start = 0, fixed = true), fast(start = 1, fixed = true);
    equation
      der(slow) = -slow + (if time >= 0.3003 and time < 0.3008 then 2000 else 0);
      der(fast) = -20*(fast - cos(time)) - sin(time);
    end Pulse;`);
  const run = (windows) => runMethod(model, method, { ...settings, interval: 0.0731, windows });
  const slowAt = (time) => (time < 0.3 ? 0 : 2000 * (Math.exp(0.3008 - time) - Math.exp(0.3003 - time)));

  it('finds its own split, lands on breakpoints, and gives rows between its steps', () => {
    const { times, column } = run(1);
    const margin = findMethod(method).order.startsWith('1') && settings.step ? 2e-3 : 3e-5;
    expect(maxDistance(column('slow'), [...times].map(slowAt))).toBeLessThan(margin);
    expect(maxDistance(column('fast'), [...times].map(Math.cos))).toBeLessThan(margin);
  });

  it('carries all it needs from window to window', () => {
    const [whole, cut] = [run(1), run(7)];
    expect(maxDistance(cut.table('*').flat(), whole.table('*').flat())).toBeLessThanOrEqual(settings.step ? 0 : 3e-5);

    // A propagator that has already run must give the same bits as a new one.
    const fresh = setUpMethod(model, method, { ...settings, interval: 0.0731 }).propagator;
    const rows = { times: new Float64Array(0), record() {} };
    const half = whole.propagator.advance(whole.propagator.initialState, 0, 0.5, rows).state;
    expect(fresh.advance(half, 0.5, 1, rows)).toEqual(cut.propagator.advance(half, 0.5, 1, rows));
  });

  it('fails on an assertion, and refuses a state event', () => {
    const withLine = (line) => `
      model Guarded
        Real slow(start = 1, fixed = true), fast(start = 1, fixed = true);
      equation
        der(slow) = -slow;
        der(fast) = -20*fast;
        ${line}
      end Guarded;`;
    expect(() => runMethod(withLine('assert(slow > 0.5, "too low");'), method, settings)).toThrow(
      refusal('assertion-failed', /too low/),
    );
    const event = withLine('when slow < 0.5 then reinit(slow, 1); end when;');
    expect(() => runMethod(event, method, settings)).toThrow(refusal('unsuitable-method', /state events/));
  });
});

describe('a circuit with a floating capacitor and a node without any', () => {
  const text = `Coupled stages
V1 in 0 PULSE(0 1 0.1m 0.05m 0.05m 0.3m 1m)
R1 in a 1k
C1 a 0 10n
Cc a b 1n
R2 a m 50k
R3 m b 50k
C2 b 0 10n
.tran 10u 1m
.end`;
  const circuit = loadSpice({ main: { name: 'stages.cir', text } });

  // From ngspice 39 with reltol = 1e-7.
  it.each([
    ['bdf-compound-fast', { fast: ['v(a)', 'v(m)'], rtol: 1e-7, atol: 1e-7 }],
    ['iterated-timing', { step: 2e-7 }],
    ['decoupled-bdf', { step: 1e-6 }],
    ['multirate-euler', { step: 2e-7, methodOptions: { coupling: 'coupled-slowest-first' } }],
    ['multirate-euler', { step: 2e-7, ratio: 4, methodOptions: { coupling: 'fully-coupled' } }],
  ])('is solved by %s', (method, options) => {
    expectNear(runMethod(circuit, method, options).final('v(b)')[0], 1.548975e-1, 5e-5);
  });

  it('is refused by the methods that need an ODE, naming the loop', () => {
    expect(() => runMethod(circuit, 'tw2', { step: 1e-6 })).toThrow(
      refusal('unsuitable-method', /v\(a\).*v\(b\).*loop/),
    );
  });

  it('cannot be cut across the capacitor by a method that holds the other side', () => {
    const partition = [['v(a)', 'v(m)'], ['v(b)']];
    expect(() => runMethod(circuit, 'decoupled-euler', { step: 1e-6, partition })).toThrow(/reads a rate from another/);
  });
});

it.each([
  ['tsrk4', { methodOptions: { order: 2 } }, 'invalid-option', /has no option order/],
  ['tsrk4', { ratio: 4 }, 'invalid-option', /no use for --ratio/],
  ['tsrk4', { implicitTerms: ['y[1]'] }, 'invalid-option', /is a state/],
  ['tw2', { fast: ['y[2]'], ratio: 3 }, 'invalid-option', /ratio 2 and no other/],
  ['tw2', { fast: ['y'] }, 'invalid-option', /Every component is fast/],
  ['tw2', { fast: ['z'] }, 'invalid-option', /No unknown is named z/],
  ['tw2', {}, 'unsuitable-method', /none is much faster/],
  ['tw2', { fast: ['y[2]'], step: 10, stop: 1000 }, 'not-converged', /no longer finite/],
  ['mis3a', { fastTerms: ['g'], methodOptions: { substeps: '2,3' } }, 'invalid-option', /one whole number or 3/],
  ['multirate-euler', { methodOptions: { coupling: 'tight' } }, 'invalid-option', /one of explicit/],
  ['multirate-cash-karp', { methodOptions: { padding: 2 } }, 'invalid-option', /step control/],
  ['decoupled-bdf', { methodOptions: { order: 7 } }, 'invalid-option', /from 2 up to 4/],
  ['decoupled-bdf', { partition: [{ names: ['y'], step: 0.03 }] }, 'invalid-option', /does not divide/],
])('%s refuses %j', (method, options, code, message) => {
  expect(() => runMethod(TWO_TERMS, method, { step: 0.1, ...options })).toThrow(refusal(code, message));
});

it.each(['g^2', 'g*g', 'noEvent(if g > 0 then 1 else 2)'])('refuses a term that enters as %s', (use) => {
  const text = `model Bent Real y(start = 1, fixed = true); Real g = -2*y; equation der(y) = ${use}; end Bent;`;
  expect(() => runMethod(text, 'ars443', { implicitTerms: ['g'], step: 0.1 })).toThrow(/g is not a summand/);
});

it.each(ADAPTIVE)('%s stops where the solution blows up', (method) => {
  const text = 'model Pole Real y[2](each start = 1, each fixed = true); equation der(y) = {-y[1], y[2]^2}; end Pole;';
  expect(() => runMethod(text, method, { stop: 2, fast: ['y[2]'], rtol: 1e-4, atol: 1e-4 })).toThrow(
    expect.objectContaining({ kind: 'numerics', message: expect.stringMatching(/y\[2\] at time (0\.9|1\.0)/) }),
  );
});

it('chooses a step when none is given, and warns that it is not controlled', () => {
  const run = runMethod(TWO_TERMS, 'mis3a', { fastTerms: ['g'], interval: 0.01 });
  expect(run.steps).toBe(100);
  expect(run.warnings.join()).toMatch(/no error control/);
});
