import { readFileSync } from 'node:fs';
import { forEachRead } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { failureOf, load, model, ratesOf, rowsAt, signalsOf } from './testing/inspect.ts';

const example = (name, request = {}) =>
  load(readFileSync(new URL(`../../../examples/${name}.mo`, import.meta.url), 'utf8'), request);

describe('rows', () => {
  it('gives the k-th algebraic equation to the k-th algebraic unknown', () => {
    const { equations, unknowns, structure } = example('AlgebraicLoop');
    expect(unknowns.names).toEqual(['y[1]', 'y[2]', 'y[3]', 'z[1]', 'z[2]', 'z[3]']);
    const { residuals } = rowsAt(equations, [1, 2, 3, 10, 20, 30], [0, 0, 0], 0);
    expect(residuals).toEqual([-10, -20, -30, 27.75, 12, 13]);
    expect(structure.index).toBe(1);
  });

  it('turns acausal equations in any order into an explicit ODE, and keeps the rest as signals', () => {
    const system = model(`Real f, a, x(start = 3), v(start = 1), minus;
      equation 2*a = f; v + minus = 0; a = der(v); f + 4*x = minus; der(x) = v;`);
    expect(ratesOf(system)).toEqual({ x: 1, v: -6.5 });
    expect(signalsOf(system)).toEqual({ f: -13, a: -6.5, x: 3, v: 1, minus: -1 });
    expect(system.signals.at(-1)).toEqual({ name: 'minus', row: 1, factor: -1 });
    expect([system.initialization.kind, system.structure.index]).toEqual(['start-values', 1]);
  });

  it('keeps what is nonlinear, in a loop, written "0 =" or asked for', () => {
    const body = `parameter Real k = 2; Real x, cubic, p, q, zero, asked[2], gone;
      equation der(x) = gone; cubic^3 = x; p + q = x; p - 2*q = 1; 0 = zero - 2*x; asked = {2*x, k*x}; gone = 3*x;`;
    const { unknowns } = model(body, { keep: ['asked', 'k', 'nothing*'] });
    expect(unknowns.names).toEqual(['k', 'x', 'cubic', 'p', 'q', 'zero', 'asked[1]', 'asked[2]']);
  });

  it('keeps a long sum that many equations read, and splits it into small shapes', () => {
    const system = model('Real x[900](each start = 2), s = sum(x .* x); equation der(x) = -s*x;');
    expect(system.unknowns.names.at(-1)).toBe('s');
    expect(Math.max(...system.equations.blocks.map(({ shape }) => shape.variableCount))).toBe(2);
    expect(rowsAt(system.equations, system.unknowns.start, [], 0).residuals.at(-1)).toBe(-3600);
  });

  it('matches every row of a reduced system to an unknown that it reads', () => {
    const { equations, structure } = model(`Real x(start = 1), y, u, v, f;
      equation der(x) = u; der(y) = v; der(u) = -f*x; der(v) = -f*y - 1; x^2 + y^2 = 1;`);
    const owners = new Set();
    for (const op of ['variable', 'rate'])
      forEachRead(equations, op, (row, unknown) => row === unknown && owners.add(row));
    expect([owners.size, structure.index]).toEqual([equations.size, 3]);
  });

  it('leaves a higher index alone when asked to', () => {
    const system = model('Real y, z; equation der(y) = z; 0 = y - time;', { keepIndex: true });
    expect([rowsAt(system.equations, [5, 2], [1], 1).residuals, system.structure.index]).toEqual([[-1, 4], 2]);
  });

  it('is plain data', () => {
    const system = example('Train');
    expect(structuredClone(system)).toEqual(system);
  });
});

describe('loops', () => {
  it('needs no more shapes for more cells', () => {
    const shapes = (N) => example('Cells', { set: { N } }).equations.blocks.length;
    expect([shapes(10), shapes(500)]).toEqual([2, 2]);
  });

  it.each([
    'k[i]*x[i] - x[max(i - 1, 1)]*x[N + 1 - i] + x[3]',
    '(x[i] - x[N + 1 - i] + k[i])*2 + max(0*x[i] + i, 6)',
    '(if mod(i, 3) == 0 then k[i] elseif i > 1 and k[i - 1] < 0 then x[i - 1] else sin(time))/i',
    'x[i]^k[i] + (if time < 2 then 1 else 2)*exp(-x[order[i]]) + sum(x[j] for j in 1:i)',
    'x[end + 1 - i]*part[i].gain + part[N + 1 - i].y + (if x[i] > 1.25 then i else 0)',
  ])('gives the same equations as the iterations written out: %s', (right) => {
    const declarations = `constant Integer N = 11; parameter Real k[N] = {1, 2, 3, 4, 5, 0, 1, -1, 0.5, 0, 2};
      parameter Integer order[N] = {mod(4*j, N) + 1 for j in 1:N}; Real x[N](start = {1 + j/20 for j in 1:N});
      model Part parameter Real gain; Real y = gain*time; end Part; Part part[N](gain = k); equation`;
    const equation = `der(x[i]) = ${right};`;
    const unrolled = Array.from({ length: 11 }, (_, i) => equation.replaceAll(/\bi\b/g, `${i + 1}`));
    const rates = (equations) => Object.values(ratesOf(model(`${declarations} ${equations}`), { time: 1 }));
    expect(rates(`for i in 1:N loop ${equation} end for;`)).toEqual(rates(unrolled.join('\n')));
  });
});

describe('conditions', () => {
  it('gives instants only to the unknowns that read them', () => {
    const system = example('InverterChain', { set: { N: 3 } });
    expect([system.breakpoints, system.events]).toEqual([[{ unknown: 0, times: [5, 10, 15, 17], period: 0 }], []]);
    expect(model('Real x; equation der(x) = if 3 - 2*time >= 0 then 1 else 0;').breakpoints[0].times).toEqual([1.5]);
  });

  it('makes one mode of equal relations, and none for noEvent, min, max and abs', () => {
    const system = model(`Real x(start = 2), y; equation der(x) = if x > 1 then 1 else noEvent(if y > 0 then 2 else 3);
      if x > 1 then der(y) = min(x, abs(y)); else der(y) = max(x, 0); end if;`);
    expect(system.events.map(({ description }) => description)).toEqual(['x > 1']);
    expect([...system.unknowns.start]).toEqual([2, 0, 1]);
  });
});

describe('the request', () => {
  const BODY = `type Kind = enumeration(slow, fast); model Part parameter Real k = 1; final parameter Real c = k; end Part;
    parameter Integer N = 1; parameter Real w[:] = {1, 2}; parameter Kind kind = Kind.slow; Part part[2];
    Real x[N](each start = 1); equation der(x) = x*(sum(w) + part[2].c + (if kind == Kind.fast then 100 else 0));`;

  it('sets parameters, their elements and start values', () => {
    const set = { N: 2, w: '{1, 2, 3}', 'w[2]': 20, kind: 'fast', 'part[2].k': '2*500', 'x.start': '{1, 2}' };
    expect(ratesOf(model(BODY, { set }))).toEqual({ 'x[1]': 1124, 'x[2]': 2248 });
  });

  it.each([
    [{ knid: 1 }, /no parameter named knid/, 'Did you mean kind?'],
    [{ x: 1 }, /is a variable/, 'x.start'],
    [{ N: 1.5 }, /Integer/],
    [{ w: 1 }, /cannot be set to a scalar/],
    [{ 'w[3]': 1 }, /no parameter named w\[3\]/],
    [{ 'part[1].c': 1 }, /final/],
    [{ N: '2 +' }, /Cannot set N/],
  ])('refuses the setting %j', (set, message, hint = '') => {
    const error = failureOf(() => model(BODY, { set }));
    expect([error.code, error.message, error.hint ?? '']).toEqual([
      'invalid-option',
      expect.stringMatching(message),
      expect.stringContaining(hint),
    ]);
  });

  it('drives inputs from data, with a breakpoint at each point', () => {
    const body = 'connector In = input Real; In u; input Real w = 7; Real x; equation der(x) = u + w;';
    const series = (name) => ({ name, times: [0, 1, 1, 2], values: [0, 2, 4, 4] });
    const system = model(body, { inputs: [series('U')] });
    expect([0.5, 1.5].map((time) => ratesOf(system, { time }).x)).toEqual([8, 11]);
    expect(system.breakpoints).toEqual([{ unknown: 0, times: [0, 1, 2], period: 0 }]);
    expect(ratesOf(model(body, { inputs: [series('u'), series('w')] }), { time: 3 }).x).toBe(8);
    expect(failureOf(() => model(body, { inputs: [series('x')] })).message).toMatch(/no input named x/);
    expect(model(body).warnings).toEqual([expect.stringMatching(/test.mo:2: The input u has no data/)]);
    expect(failureOf(() => model(body, { strict: true })).message).toMatch(/has no data/);
  });
});
