import { postOrder } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { compileText, currentOf, errorOf, instancesOf, onePort } from './testing/sources.ts';

const valueOfBlock = (declarations, analog, voltage = 0, values = {}) =>
  currentOf(compileText(onePort(`real y; ${declarations}`, `${analog} I(a) <+ y;`)), voltage, values);

describe('expressions', () => {
  // Each is worked out twice: from constants alone, and with n = 7 known only during the run.
  it.each([
    ['n / 2', 3],
    ['-n / 2', -3],
    ['n / 2.0', 3.5],
    ['-n % 4', -3],
    ['(n + 0.5) % 2', 1.5],
    ['n ** 2 - 2 ** -1', 49],
    ['1 + n * 2 < 16 == 1', 1],
    ['(n > 3 ? n : 1.0) / 2', 3.5],
    ['!n + (n && 2) + (0 || n) + (n != 7)', 2],
    ['(n & 5) + 10 * (n ^ 2) + 100 * (n | 8)', 1555],
    ['(n << 2) + (n >> 1) + ~n + (-n & 12)', 31],
    ["n + 'hF + 4'b0101 + 1_000", 1027],
    ['n * 1k + 2M + 3m + 1e-1', 2007000.103],
    ['min(n, 9) / 2 + abs(-n) / 2.0', 6.5],
    ['log(n + 993) + ln(`M_E) + $ln(1) + hypot(n, 24)', 29],
    [
      'ceil(n / 2.0) + floor(-n / 2.0) + asinh(-n) + acosh(n) + atanh(n / 10.0)',
      Math.acosh(7) - Math.asinh(7) + Math.atanh(0.7),
    ],
    ['limexp(n) + limexp(n + 74) / exp(80)', Math.exp(7) + 2],
    ['$vt(n * 100) / $vt + $temperature', 7 / 3 + 300],
    ['$simparam("gmin") * 1e12 + $simparam("other", n) + analysis("tran") + analysis("ac", "noise")', 9],
  ])('%s', (expression, expected) => {
    expect(valueOfBlock('integer n;', `n = 7; y = ${expression};`)).toBeCloseTo(expected, 8);
    expect(valueOfBlock('integer n;', `n = V(a); y = ${expression};`, 6.5)).toBeCloseTo(expected, 8);
  });

  it('round halves away from zero', () => {
    expect([-2.5, -2.4, 2.5].map((v) => valueOfBlock('integer n;', 'n = V(a); y = n;', v))).toEqual([-3, -2, 3]);
  });

  it('differentiate with ddx, twice too', () => {
    expect(valueOfBlock('', 'y = ddx(V(a) ** 4, V(a)); y = y + ddx(y, V(a));', 2)).toBe(32 + 48);
  });

  it('may have 20,000 terms', () => {
    expect(valueOfBlock('', `y = V(a)${' + V(a)'.repeat(19_999)};`, 2)).toBe(40_000);
  });
});

describe('statements', () => {
  it('choose with case', () => {
    const analog = 'case ($rtoi(V(a))) 1, 2: y = 10; default y = -1; 3: y = 30; endcase';
    expect([0, 1, 2, 3].map((v) => valueOfBlock('', analog, v))).toEqual([-1, 10, 10, 30]);
  });

  it('keep the variables of a named block to it', () => {
    expect(valueOfBlock('real x;', 'x = 1; begin : inner real x; x = 5; y = x; end y = y + x;')).toBe(6);
  });

  it.each([
    ['10000', 0],
    ['count', 0],
    ['V(a)', 10_000],
  ])('loop %s times, with no copy of the body for each turn', (count, voltage) => {
    const declarations = 'parameter integer count = 10000; integer i; real y, z;';
    const analog = `y = 0; z = 0; for (i = 1; i <= ${count}; i = i + 1) begin if (i == 100) z = 1; y = y + i; end`;
    const compilation = compileText(onePort(declarations, `${analog} I(a) <+ y + z + V(a);`));
    expect(currentOf(compilation, voltage)).toBe(50_005_001 + voltage);
    expect(postOrder(instancesOf(compilation)[0].part.shape.outputs).length).toBeLessThan(30);
  });

  it('nest loops, and skip one whose branch is not taken', () => {
    const analog = `y = 0; if (V(a) > 0) begin x = 0;
      while (x != V(a)) begin x = x + 1; repeat (x) y = y + 1; end end`;
    expect([4, -1].map((v) => valueOfBlock('real x;', analog, v))).toEqual([10, 0]);
  });

  it('index arrays during the run', () => {
    const declarations = "localparam n = 3; real t[n:0]; parameter real w[1:2] = '{10, 20}; genvar i;";
    const analog = 'for (i = 0; i <= n; i = i + 1) t[i] = i * i; t[V(a)] = w[2]; y = t[V(a)] + t[V(a) + 1];';
    expect(valueOfBlock(declarations, analog, 2)).toBe(29);
    expect(valueOfBlock(declarations, analog, 1, { 'w[2]': 50 })).toBe(54);
  });

  it('pass values out of functions', () => {
    const declarations = `real p, q[0:1];
      analog function integer split; input x; output rest; inout both; real x, rest, both[0:1];
      begin split = floor(x); rest = x - split; both[1] = both[0] + both[1]; end endfunction`;
    expect(valueOfBlock(declarations, "q = '{100, 200}; y = 10 * split(V(a), p, q); y = y + p + q[1];", 2.25)).toBe(
      320.25,
    );
  });

  it('leave no code for what feeds only noise or an operating-point variable', () => {
    const analog = 'gm = ddx(tanh(V(a)), V(a)); I(a) <+ V(a) + white_noise(exp(V(a)) * gm, "n");';
    const [{ part }] = instancesOf(compileText(onePort('(* desc = "gain" *) real gm;', analog)));
    expect(
      postOrder(part.shape.outputs)
        .map(({ op }) => op)
        .sort(),
    ).toEqual(['mul', 'parameter', 'variable']);
  });
});

describe('parameters', () => {
  const declarations = `parameter real w = 1 from (0:10] exclude 3 exclude [5:6); parameter l = 2 * w;
    parameter integer n = 1 from [0:1] from [4:inf); localparam real area = w * l;`;

  it('take defaults from each other, and know whether they are given', () => {
    const analog = 'y = area + 100 * $param_given(l) + n / 3;';
    expect(valueOfBlock(declarations, analog, 0, { w: 4 })).toBe(32);
    expect(valueOfBlock(declarations, analog, 0, { l: 0.5, n: 6.6 })).toBe(102.5);
  });

  it.each([
    ['w', [0, 3, 5, 5.5, 10.1], [1e-9, 6, 10]],
    ['n', [-1, 2, 3], [0, 1, 4, 99]],
  ])('hold %s to its ranges', (name, outside, inside) => {
    const compilation = compileText(onePort(declarations, ''));
    const faulty = (value) => instancesOf(compilation, { [name]: value })[0].outOfRange?.name;
    expect([...outside, ...inside].map(faulty)).toEqual([...outside.map(() => name), ...inside.map(() => undefined)]);
  });
});

describe('the preprocessor', () => {
  it('expands macros within macros, over several lines', () => {
    const text = `\`define twice(x) (2 * (x)) // no part of it
      \`define sum(a, b) /* over lines */ \\
        a + \`twice(b)
      \`define one (1)
      ${onePort('', 'I(a) <+ `sum(max(`one, 3), `twice(`twice(5)));')}`;
    expect(currentOf(compileText(text))).toBe(43);
  });

  it('takes one arm of each conditional', () => {
    const text = `\`define B \n \`define C \n \`undef C
      \`ifdef A \`ifndef X 'junk" \n \`else \`unknown \`endif \`elsif B \`include "b.h" \`elsif B \`define v 3 \n \`else \`define v 4 \n \`endif
      \`ifdef C \`define v 5 \n \`endif ${onePort('', 'I(a) <+ `v;')}`;
    expect(currentOf(compileText(text, { 'b.h': '`define v 2' }))).toBe(2);
  });

  it('places an error where it is written, and says where its macro was used', () => {
    const text = `\`include "m.h"\n${onePort('', 'I(a) <+ `outer;')}`;
    const { message, location, hint } = errorOf(text, { 'm.h': '\n`define inner 1 + nothing\n`define outer `inner' });
    expect([message, location]).toMatchObject(['Unknown name nothing', { file: 'm.h', line: 2, column: 19 }]);
    expect(hint).toBe('It comes from the macro `outer, used at main.va:4.');
  });
});

describe('errors', () => {
  it.each([
    ['absdelay', '', 'I(a) <+ absdelay(V(a), 1n);', 3],
    ['laplace_nd', '', 'I(a) <+ laplace_nd(V(a), {1}, {1, 1});', 3],
    ['$random', '', 'I(a) <+ $random;', 3],
    ['$fclose', '', '$fclose(1);', 3],
    ['posedge', '', '@(posedge a) ;', 3],
    ['indirect', '', 'V(a) : V(a) == 0;', 3],
    ['ddt in this loop', '', 'repeat (V(a)) I(a) <+ ddt(V(a));', 3],
    ['within an event', '', '@(timer(1)) I(a) <+ 1;', 3],
    ['recursion', 'analog function f; input x; f = f(x); endfunction', 'I(a) <+ f(1);', 2],
    ['instance of other', 'other #(.r(1)) u(a);', '', 2],
    ['always', 'always begin end', '', 2],
    ['not a constant', 'parameter n = 2; real x[0:n];', '', 2],
    ['`default_transition', '`default_transition 1n', '', 2],
  ])('refuse %s by name', (name, declarations, analog, line) => {
    const { code, message, location } = errorOf(onePort(declarations, analog));
    expect([code, message, location?.line]).toEqual(['unsupported', expect.stringContaining(name), line]);
  });

  it.each([
    ['parameter real p = 1;', 'p = 2;', 'The parameter p cannot be set'],
    ['', 'I(a) <+ Temp(a);', 'Unknown function Temp'],
    ['thermal t;', 'I(a) <+ Temp(a);', 'Temp is no access function of this net'],
    ['real x[0:1];', 'x[2] = 1;', 'm: An index of x is out of its bounds'],
    ['', 'I(a) <+ "text";', 'Expected a number, not a string'],
    ['', 'I(a) <+ pow(1);', 'pow takes 2 arguments'],
    ['', 'I(a) <+ 1', 'Expected ";", not end'],
  ])('%s %s', (declarations, analog, message) => {
    expect(errorOf(onePort(declarations, analog))).toMatchObject({ message, location: { line: 3 } });
  });

  const doubling = (first, next) => Array.from({ length: 60 }, (_, k) => (k === 0 ? first : next(k))).join('\n');

  it.each([
    ['macros that double', `${doubling('`define m0', (k) => `\`define m${k} \`m${k - 1} \`m${k - 1}`)}\n\`m59`],
    ['an argument that doubles', '`define m(x) `m(x x)\n`m(1)'],
    ['a macro that uses itself', '`define m `m\n`m'],
    ['a file that includes itself', '`include "self.h"'],
    ['deep brackets', onePort('', `I(a) <+ ${'('.repeat(9999)}1${')'.repeat(9999)};`)],
    ['a long case', onePort('', `case (V(a)) ${Array.from({ length: 9999 }, (_, k) => `${k}: ;`).join(' ')} endcase`)],
    [
      'loops within calls',
      onePort(
        doubling(
          'analog function f0; input x; f0 = x; endfunction',
          (k) => `analog function f${k}; input x; ${'while (x) '.repeat(150)} x = f${k - 1}(x); endfunction`,
        ),
        'I(a) <+ f59(V(a));',
      ),
    ],
    ['a huge vector of nets', onePort('electrical [0:5000] x;', '')],
    ['a huge array', onePort('real x[0:1000000000];', '')],
    ['a loop that never ends', onePort('', 'while (1) ;')],
    ['a genvar that never ends', onePort('genvar i;', 'for (i = 0; i < 1; i = i) ;')],
    [
      'calls that double',
      onePort(
        doubling(
          'analog function f0; input x; f0 = x; endfunction',
          (k) => `analog function f${k}; input x; f${k} = f${k - 1}(x) + f${k - 1}(x); endfunction`,
        ),
        'I(a) <+ f59(V(a));',
      ),
    ],
  ])('stop %s at a limit', (_, text) => {
    const { code, location } = errorOf(text, { 'self.h': '`include "self.h"' });
    expect([code, location?.line]).toEqual(['limit-exceeded', expect.any(Number)]);
  });
});
