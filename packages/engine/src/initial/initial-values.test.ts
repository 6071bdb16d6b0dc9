import * as m from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { ConsistencySolver, initialValues } from './index.ts';

const { add, exp, mul, rate, square, sub, sum, variable: x } = m;
const TOLERANCES = { rtol: 1e-6, atol: 1e-9 };

/** Each unknown by name, with its start value and its residual. */
type Model = Record<string, [start: number, residual: m.Expr]>;

function equationsOf(model: Model) {
  const rows = Object.values(model);
  const builder = new m.EquationsBuilder();
  for (const [row, [, residual]] of rows.entries()) builder.add(row, residual);
  const start = Float64Array.from(rows, ([value]) => value);
  return {
    equations: builder.build(rows.length),
    unknowns: { names: Object.keys(model), start, nominal: start.map(() => 1) },
  };
}

function systemOf(model: Model, initial?: Model, stop?: number): m.System {
  return {
    ...equationsOf(model),
    initialization: initial ? { kind: 'equations', ...equationsOf(initial) } : { kind: 'start-values' },
    experiment: { stop },
    name: 'test',
    signals: [],
    ignoreCase: false,
    breakpoints: [],
    events: [],
    structure: {},
    warnings: [],
  };
}

const startOf = (model: Model, time = 0, stop?: number) => [
  ...initialValues(systemOf(model, undefined, stop), time, TOLERANCES),
];
const near = (values: number[], digits = 9) => values.map((value) => expect.closeTo(value, digits));

describe('start values', () => {
  it('are a copy of those given for an ODE', () => {
    const system = systemOf({ a: [3, add(rate(0), x(1))], b: [4, sub(mul(2, rate(1)), x(0))] });
    const state = initialValues(system, 0, TOLERANCES);
    expect([...state]).toEqual([3, 4]);
    expect(state).not.toBe(system.unknowns.start);
    expect(new ConsistencySolver(system, TOLERANCES).isOde).toBe(true);
  });

  it('hold differential unknowns exactly, and solve the others from values, rates and the time', () => {
    const state = startOf(
      {
        a: [0.1, add(rate(0), x(1))],
        b: [0, sub(add(m.pow(x(1), 3), x(1)), mul(x(0), m.TIME))],
        c: [0, sub(x(2), mul(5, rate(0)))],
      },
      100,
    );
    expect(state).toEqual([0.1, ...near([2, -10])]);
  });

  it('find the voltage of a diode that a charged capacitor drives through a resistor', () => {
    const diode = (v: m.Term) => mul(1e-14, sub(exp(mul(v, 40)), 1));
    const charged = 0.7 + 1e3 * diode(0.7).value;
    const current = mul(1e-3, sub(x(0), x(1)));
    const model: Model = { c: [charged, add(mul(1e-12, rate(0)), current)], d: [0, sub(diode(x(1)), current)] };
    expect(startOf(model)).toEqual([charged, ...near([0.7])]);
  });

  // 49 times its reciprocal is not 1, so elimination leaves rounding error where a zero should be.
  const CAPACITORS = [1e-15, 49 * 2 ** -40, 3.3e-9, 4.7e-6, 49 * 2 ** -16, 1];

  it.each(CAPACITORS)('keep the charge of a floating capacitor of %d F while its terminals jump', (farads) => {
    const current = mul(farads, sub(rate(0), rate(1)));
    const highPass: Model = {
      a: [1, add(current, mul(1e-3, sub(x(0), 5)))],
      b: [0, sub(mul(1e-3 / 3, x(1)), current)],
    };
    for (const timeConstants of [1e-3, 1, 1e3]) {
      expect(startOf(highPass, 0, 4e3 * farads * timeConstants)).toEqual(near([4, 3], 6));
    }
  });

  it('share charge between capacitors in series across a source, and leave no impulse in its current', () => {
    const upper = mul(1e-9, sub(rate(0), rate(1)));
    const divider: Model = {
      top: [0, add(upper, x(2))],
      middle: [0, sum([m.neg(upper), mul(3e-9, rate(1)), mul(1e-3, x(1))])],
      source: [0, sub(x(0), 8)],
    };
    expect(startOf(divider, 0, 1e-5)).toEqual([...near([8, 2], 6), ...near([-0.5e-3], 8)]);
  });

  it('give the current that a ramp drives into a capacitor', () => {
    const model: Model = { v: [0, add(mul(1e-6, rate(0)), x(1))], i: [0, sub(x(0), mul(1e3, m.TIME))] };
    expect(startOf(model, 0, 1e-2)).toEqual(near([0, -1e-3], 7));
    expect(startOf(model, 1e-3, 1e-2)).toEqual(near([1, -1e-3], 7));
  });

  it('divide a voltage between inductors in series, though any division satisfies the residuals', () => {
    const model: Model = {
      upper: [1e-3, sub(mul(1e-3, rate(0)), sub(4, x(2)))],
      lower: [1e-3, sub(mul(3e-3, rate(1)), x(2))],
      middle: [0, sub(x(1), x(0))],
    };
    expect(startOf(model, 0, 1e-5)).toEqual(near([1e-3, 1e-3, 3], 7));
  });

  it('come out the same from a solver that has seen other states', () => {
    const system = systemOf({ a: [0, add(rate(0), x(1))], b: [0, sub(exp(x(1)), x(0))] });
    const solver = new ConsistencySolver(system, TOLERANCES);
    for (const a of [1, 1e6, -1, 1e-6, 2]) {
      const [reused, fresh] = [Float64Array.of(a, 0), Float64Array.of(a, 0)];
      if (a < 0) {
        expect(() => solver.makeConsistent(0, reused)).toThrow(/ b /);
      } else {
        solver.makeConsistent(0, reused);
        new ConsistencySolver(system, TOLERANCES).makeConsistent(0, fresh);
        expect(reused[1]).toBeCloseTo(Math.log(a), 9);
      }
      expect(reused).toEqual(fresh);
    }
  });
});

describe('initial equations', () => {
  const solved = (initial: Model) => [...initialValues(systemOf(initial, initial), 0, TOLERANCES)];

  it("return only the system's own unknowns", () => {
    const tank: Model = { level: [1, add(rate(0), sub(m.sqrt(x(0)), 3))] };
    const steady: Model = { level: [1, add(x(1), sub(m.sqrt(x(0)), 3))], 'der(level)': [1, x(1)] };
    expect([...initialValues(systemOf(tank, steady), 0, TOLERANCES)]).toEqual(near([9]));
  });

  it('are solved in order when later ones are undefined until earlier ones hold', () => {
    const chain: Model = {};
    for (let k = 0; k < 2000; k++) chain[`x${k}`] = [0, sub(x(k), add(2, m.log(m.div(x(k + 1), 2))))];
    chain.last = [0, sub(x(2000), 2)];
    expect(solved(chain)).toEqual(near(new Array(2001).fill(2)));
  });

  it('leave a guess at which the Jacobian is singular', () => {
    expect(solved({ a: [0, sub(square(x(0)), 4)] })).toEqual(near([2]));
    const pair = solved({ a: [0, sub(add(x(0), x(1)), 5)], b: [0, sub(mul(x(0), x(1)), 6)] });
    expect(pair.toSorted()).toEqual(near([2, 3]));
  });

  it('leave a guess outside the domain', () => {
    expect(solved({ a: [0, sub(m.log(m.neg(x(0))), 1)] })).toEqual(near([-Math.E]));
  });
});

describe('failures', () => {
  const fine: Model = { fine: [1, add(rate(0), x(0))] };

  it.each<[string, string, Model]>([
    [
      'initialization-failed',
      "Newton's method found no values of bad that satisfy the equations at time 0",
      { ...fine, bad: [0, add(square(x(1)), x(0))] },
    ],
    [
      'initialization-failed',
      'The equation for bad has no finite value at time 0',
      { ...fine, bad: [0, sub(x(1), m.sqrt(m.neg(x(0))))] },
    ],
    [
      'singular-system',
      'The equations do not determine q, p at time 0',
      { ...fine, p: [0, sub(add(x(1), x(2)), 1)], q: [0, sub(add(x(1), x(2)), 2)] },
    ],
    [
      'initialization-failed',
      "Newton's method found no values of der(a) that satisfy the equations at time 0",
      { a: [0, add(square(rate(0)), x(1))], b: [0, sub(x(1), 1)] },
    ],
  ])('are %s: %s', (code, message, model) => {
    expect(() => startOf(model)).toThrow(expect.objectContaining({ code, message }));
  });
});
