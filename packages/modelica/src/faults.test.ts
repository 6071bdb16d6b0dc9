import { readFileSync } from 'node:fs';
import { WaverelaxError } from '@waverelax/model';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failureOf, load, model } from './testing/inspect.ts';

describe('faults', () => {
  // The place that the error must name is marked with §.
  it.each([
    ['Real x§\nequation der(x) = 1;', 'syntax', /Expected ";"/],
    ['Real x; equation der(x) §:= 1;', 'syntax', /Equations use "="/],
    ['Real x; der§(x) = 1;', 'syntax', /after "equation"/],
    ['Real §flow;', 'syntax', /reserved word/],
    ['Real x §"open;', 'syntax', /never closed/],
    ['Real speed; equation der(speed) = -§sped;', 'unknown-name', /Did you mean speed/],
    ['Real x = §sine(time);', 'unknown-name', /Did you mean sin/],
    ['Real x(§strat = 1) = 1;', 'unknown-name', /Did you mean start/],
    ['model A parameter Real mass = 1; end A; A a(§mas = 2);', 'unknown-name', /Did you mean mass/],
    ['Modelica.§Blocks.Sources.Step s;', 'unknown-name', /Standard Library/],
    ['Real x[9]; equation for i in 1:9 loop der(x[i]) = x[i §+ 1]; end for;', 'bad-index', /10 is outside.*1 and 9/],
    ['Real x[2] = {1, 2}, y = x[§1.5];', 'bad-index', /whole number/],
    ['Real x = 1, y = §x[1];', 'bad-index', /not an array/],
    ['Real x, §y; equation der(x) = y;', 'too-few-equations', /1 equation too few.*left for y/],
    ['Real x; equation der(x) = 1;\n§x = time;', 'too-many-equations', /test.mo:2, test.mo:3 determine only x/],
    ['Real x, §y; equation x = 1; 2*x = 3;', 'too-few-equations', /singular.*left for y.*determine only x/],
    ['Real x(fixed = true); equation der(x) = 1; initial equation §x = 2;', 'too-many-equations', /contradicts/],
    [
      'Real x(fixed = true); equation der(x) = x; initial equation §der(x) = sin(x);',
      'too-many-equations',
      /too many initial/,
    ],
    [
      'Real x, y, u, w; equation der(x) = u; der(y) = w; x + y = time; §2*x + 2*y = 1;',
      'high-index',
      /repeat or contradict/,
    ],
    ['Real x[2]; equation §der(x) = {1, 2, 3};', 'invalid-model', /\[2\] and .*\[3\]/],
    ['parameter Real §a = b, b = a;', 'invalid-model', /depends on itself/],
    ['parameter Real §a;', 'invalid-model', /--set a=/],
    ['parameter Real a = §time;', 'invalid-model', /depends on time/],
    ['parameter Integer n = §0.5;', 'invalid-model', /no Integer/],
    ['parameter Real a = -1; Real x; equation §der(x) = sqrt(a);', 'invalid-model', /not a number/],
    ['model A final parameter Real k = 1; end A; A a(§k = 2);', 'invalid-model', /final/],
    ['Real x; equation der(x) = 1; §assert(1 > 2, "never");', 'invalid-model', /never/],
    ['Real x, y; equation §if time > 1 then x = 1; y = 1; else x = 2; end if;', 'invalid-model', /2 equations.*has 1/],
    ['Integer n; equation §when time > 1 then n = n + 1; end when;', 'invalid-model', /pre\(n\)/],
    ['Real y = time; equation when time > 1 then §reinit(y, 0); end when;', 'invalid-model', /not a state/],
    ['Real x, y; equation der(x) = 1; connect(§x, y);', 'invalid-model', /not a connector/],
    ['Real x; equation der(x) = §delay(x, 1);', 'unsupported', /delay/],
    ['connector C Real p; flow Real m; stream Real §h; end C; C c;', 'unsupported', /stream/],
    [
      'function f input Real u; output Real y; external "C"; end f; Real y = §f(time);',
      'unsupported',
      /external function/,
    ],
  ])('%s', (marked, code, wording) => {
    const error = failureOf(() => model(marked.replace('§', '')));
    const before = `model M\n${marked.split('§')[0]}`.split('\n');
    expect(`${error.message} ${error.hint}`).toMatch(wording);
    expect(error).toMatchObject({
      code,
      location: { file: 'test.mo', line: before.length, column: before.at(-1).length + 1 },
    });
  });
});

describe('limits', () => {
  const limits = { unknowns: 1000, expansion: 100_000, nesting: 50 };
  const f = (statements) => `function f input Real u; output Real y = 0; algorithm ${statements} end f;`;

  it.each([
    ['a large array', 'Real x[2000];'],
    ['a huge array', 'parameter Real x[:, :] = zeros(1e9, 1e9);'],
    ['many components', 'model A end A; A a[1e9];'],
    ['a long loop', 'equation for i in 1:1e15 loop end for;'],
    ['nested loops', 'equation for i in 1:999, j in 1:999, k in 1:999 loop end for;'],
    ['many equations', 'Real x; equation for i in 1:5000 loop x = i; end for;'],
    ['an endless loop', `${f('while true loop end while;')} Real y = f(1);`],
    ['endless recursion', `${f('y := f(u);')} Real y = f(1);`],
    ['branching recursion', `${f('y := if u > 40 then 1 else f(u + 1) + f(u + 1);')} Real y = f(1);`],
    [
      'a doubling string',
      'function g output String s = "a"; algorithm while true loop s := s + s; end while; end g; Real y = g();',
    ],
    ['a model within itself', 'M m;'],
    ['deep parentheses', `Real x = ${'('.repeat(1e5)}1${')'.repeat(1e5)};`],
    ['deep classes', 'model A '.repeat(1e4)],
    ['a chain that exhausts the stack', `Real x = time${'*time'.repeat(1e5)};`],
  ])('refuses %s', (_name, body) => {
    expect(failureOf(() => model(body, { limits })).code).toBe('limit-exceeded');
  });
});

describe('damaged models', () => {
  const EVERYTHING = `model M type E = enumeration(a, b); record R Real p[2] = {1, 2}; E e = E.a; end R;
    function f input Real u; input R r; output Real y; output Real z[2];
    algorithm y := 0; for k in 1:2 loop if u > k then break; end if; y := y + r.p[k]; end for; z := r.p; end f;
    parameter R r; parameter Real k(fixed = false); Real x(start = 1), y, u, v, l, q, w[2]; Integer n; Boolean b = x > 0;
    initial equation k = 2*x; der(u) = 0;
    equation der(x) = u; der(y) = v; der(u) = -l*x; der(v) = -l*y - k; x^2 + y^2 = 1; (q, w) = f(x, r);
    assert(n < 9, "n"); algorithm when edge(b) then n := pre(n) + 1; elsewhen sample(0, 1) then n := 0; end when; end M;`;
  const examples = ['Train', 'Plate', 'AlgebraicLoop'].map((name) =>
    readFileSync(new URL(`../../../examples/${name}.mo`, import.meta.url), 'utf8')
      .replace('N = 40', 'N = 3')
      .replace('N = 8', 'N = 2'),
  );
  const tokenLists = [EVERYTHING, ...examples].map((text) => text.match(/"[^"]*"|[\w.]+|:=|[<>=]=|\S/g));
  const SPARES = `0 -1 1e300 time true "s" {} {1,2} [1,2;3,4] (1:0) der(x) pre(x) initial() zeros(0) end : constructor
    __proto__ parameter discrete flow input outer each Real Integer Boolean String M`.split(/\s+/);
  const edit = fc.record({
    place: fc.nat(),
    from: fc.nat(),
    kind: fc.constantFrom('drop', 'swap', 'swap', 'spare', 'spare', 'insert'),
  });

  function damaged(tokens, edits) {
    const result = [...tokens];
    // Words for words, so that most results get past the parser.
    const words = [...tokens.keys()].filter((k) => /^[\w"]/.test(tokens[k]));
    for (const { place, from, kind } of edits) {
      const spare = SPARES[from % SPARES.length];
      if (kind === 'drop') result[place % tokens.length] = '';
      else if (kind === 'insert') result[place % tokens.length] += ` ${spare}`;
      else result[words[place % words.length]] = kind === 'swap' ? tokens[words[from % words.length]] : spare;
    }
    return result.join(' ');
  }

  it('end in a system or in an error about the input', () => {
    const limits = { unknowns: 2000, expansion: 200_000, nesting: 40 };
    const outcomes = new Set();
    const property = fc.property(
      fc.constantFrom(...tokenLists),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      (tokens, edits) => {
        try {
          const { equations } = load(damaged(tokens, edits), { limits });
          outcomes.add('loaded');
          return equations.blocks.every(({ variables }) =>
            variables.every((unknown) => unknown >= 0 && unknown < equations.size),
          );
        } catch (error) {
          if (!(error instanceof WaverelaxError)) throw new Error(`${error.stack}\n${damaged(tokens, edits)}`);
          outcomes.add(error.code);
          return error.kind === 'input';
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
    expect([...outcomes]).toEqual(expect.arrayContaining(['loaded', 'syntax', 'invalid-model', 'too-few-equations']));
  });
});
