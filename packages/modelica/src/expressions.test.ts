import { describe, expect, it } from 'vitest';
import { model, signalsOf } from './testing/inspect.ts';

/** The elements of an expression, last subscript fastest. */
function elementsOf(expression, dims, declarations = '') {
  const signals = signalsOf(model(`${declarations} Real result${dims} = ${expression};`));
  return Object.entries(signals).flatMap(([name, value]) => (name.startsWith('result') ? [value] : []));
}

describe('scalars', () => {
  it.each([
    ['-2^2 + 12/3/2 - 1 - 1', -4],
    ['2*-3 + 2^-1', -5.5],
    ['1.5e2 + .5 + 1.', 151.5],
    ['if 1 > 2 then 1 elseif not 2 <> 2 and (false or true) then 2 else 3', 2],
    ['mod(-7, 3)*100 + rem(-7, 3)*10 + div(-7, 2)', 187],
    ['floor(-1.5) + 10*ceil(1.2) + 100*integer(2.9)', 218],
    ['sign(-3) + abs(-4) + sqrt(9) + log10(1000)', 9],
    ['atan2(1, -1)/Modelica.Constants.pi', 0.75],
    ['Modelica.Math.asinh(sinh(-2)) + Modelica.Math.exp(0)', -1],
    ['Modelica.Constants.sigma*1e8', 5.670374419],
    ['Modelica.Units.Conversions.from_degC(20)', 293.15],
    ['semiLinear(-2, 3, 5) + homotopy(simplified = 0, actual = 1) + smooth(1, noEvent(2))', -7],
    ['sum(i*j for i in 1:3, j in 1:2) + product({2, 3}) + max(i for i in {4, 9, 2}) + min({3, 1})', 34],
    ['size(0:0.1:0.3, 1) + 10*size(5:-2:0, 1) + 100*size(1:0, 1) + ndims([1])', 36],
  ])('%s', (expression, expected) => {
    expect(elementsOf(expression, '')[0]).toBeCloseTo(expected, 8);
  });
});

describe('arrays', () => {
  it.each([
    ['A*{1, 0, -1}', '[2]', [-2, -2]],
    ['{1, -1}*A', '[3]', [-3, -3, -3]],
    ['A*transpose(A)', '[2, 2]', [14, 32, 32, 77]],
    ['[1, 1; 0, 1]^5', '[2, 2]', [1, 5, 0, 1]],
    ['A[end, 2:end] .^ 2 ./ {5, 6} .+ 1', '[2]', [6, 7]],
    ['A[:, {3, 1}]', '[2, 2]', [3, 1, 6, 4]],
    ['A[2]', '[3]', [4, 5, 6]],
    ['[A, {7, 8}; ones(1, 4)]', '[3, 4]', [1, 2, 3, 7, 4, 5, 6, 8, 1, 1, 1, 1]],
    ['cat(1, {1}, zeros(0), fill(2, 2))', '[3]', [1, 2, 2]],
    ['{10*i + j for i in 1:2, j in 1:3}', '[3, 2]', [11, 21, 12, 22, 13, 23]],
    ['identity(2) + diagonal({1, 2}) + outerProduct({1, 2}, {0, 10})', '[2, 2]', [2, 10, 0, 23]],
    ['cross({1, 2, 3}, {4, 5, 6}) + 10*skew({1, 2, 3})*{4, 5, 6}', '[3]', [-33, 66, -33]],
    ['linspace(1, 2, 3) + abs({-1, 0, 1})', '[3]', [2, 1.5, 3]],
    ['symmetric(A[:, 1:2])', '[2, 2]', [1, 2, 2, 5]],
  ])('%s', (expression, dims, expected) => {
    expect(elementsOf(expression, dims, 'parameter Real A[:, :] = [1, 2, 3; 4, 5, 6];')).toEqual(expected);
  });

  it('takes enumerations and Boolean as dimensions, subscripts and ranges', () => {
    const declarations = `type Phase = enumeration(a "first", b, c);
      parameter Real shift[Phase] = {10*Integer(p) for p in Phase}; parameter Real gain[Boolean] = {1, 2};`;
    expect(elementsOf('shift[Phase.b:Phase.c]*gain[Phase.a < Phase.b]', '[2]', declarations)).toEqual([40, 60]);
  });

  it('chooses an element by a subscript that changes during the run', () => {
    const system = model('parameter Real a[3] = {5, 7, 9}; Integer k = if time < 1 then 3 else 2; Real y = a[k];');
    expect([0, 2].map((time) => signalsOf(system, { time }).y)).toEqual([9, 7]);
  });
});

describe('functions', () => {
  /** Calls f with a variable and with a constant, which must agree. */
  function call(definition, x, expression = 'f(x)') {
    const constant = expression.replaceAll(/\bx\b/g, `(${x})`);
    const system = model(`${definition} Real x, y = ${expression}, z = ${constant}; equation der(x) = 1;`);
    const { y, z } = signalsOf(system, { x });
    expect(y).toBeCloseTo(z, 12);
    return y;
  }

  it('returns early from branches and breaks out of loops', () => {
    const f = `function f input Real u; output Real y = -1; protected Real edges[:] = {1, 2, 4};
      algorithm
        if u < 0 then return; end if;
        y := 0;
        for edge in edges loop
          if u < edge then break; end if;
          y := y + edge;
        end for;
        y := 10*y;
      end f;`;
    expect([-1, 0.5, 1.5, 3, 9].map((x) => call(f, x))).toEqual([-1, 0, 10, 30, 70]);
  });

  it('searches a table with a while loop', () => {
    const f = `function f input Real u; input Real table[:, 2] = [0, 0; 1, 10; 3, 14; 4, 0]; output Real y;
      protected Integer i = 1;
      algorithm
        while u >= table[i + 1, 1] loop i := i + 1; end while;
        y := table[i, 2] + (u - table[i, 1])*(table[i + 1, 2] - table[i, 2])/(table[i + 1, 1] - table[i, 1]);
      end f;`;
    expect([0.5, 2, 3.5].map((x) => call(f, x))).toEqual([5, 12, 7]);
  });

  it('recurses, and takes named and default arguments', () => {
    const f = `function f input Real u; input Integer n = 2; input Real scale = n; output Real y;
      algorithm y := if n == 0 then scale else u*f(u, n - 1, scale); end f;`;
    expect(call(f, 3, 'f(x) + f(n = 3, u = x, scale = 10)')).toBe(288);
  });

  it('passes records and several results, and spreads over arrays', () => {
    const definitions = `record Point Real a; Real b = 2*a; end Point;
      function split input Point p; output Real total; output Point swapped;
      algorithm total := p.a + p.b; swapped.a := p.b; swapped.b := p.a; end split;
      function f input Real u; output Real y; protected Point q; Real s;
      algorithm (s, q) := split(Point(u)); y := 100*s + 10*q.a + q.b; end f;`;
    expect(call(definitions, 1, 'f({x, 2*x})*{1, 1000}')).toBe(642321);
  });

  it("prefers the user's function to a built-in one", () => {
    expect(call('function sin input Real u; output Real y; algorithm y := 2*u; end sin;', 4, 'sin(x)')).toBe(8);
  });

  it('runs the algorithm of a model in order, from the start values', () => {
    const system = model(`Real x, a[2], total(start = 100); equation der(x) = 1; a[2] = 5;
      algorithm a[1] := x; for k in 1:2 loop total := total + a[k]; end for; a[1] := 2*total;`);
    expect(signalsOf(system, { x: 3 })).toMatchObject({ total: 108, 'a[1]': 216, 'a[2]': 5 });
  });
});
