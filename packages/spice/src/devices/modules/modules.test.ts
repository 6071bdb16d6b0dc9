import { largestError } from '@waverelax/engine/testing/simulate';
import { chargeSplitting, postOrder } from '@waverelax/model';
import { describe, expect, it } from 'vitest';
import { failure, repeat, steadyState } from '../../testing/decks.ts';
import { failureWith, loadWith, moduleOf, runWith, steadyWith, withSource } from '../../testing/modules.ts';

const RESISTOR = moduleOf(
  'a, b',
  '(* type = "instance" *) parameter real R = 1k from (0:inf); parameter real tc = 0; aliasparam res = R;',
  'I(a, b) <+ V(a, b) / (R * (1 + tc * ($temperature - 300.15)));',
);

describe('instances', () => {
  it.each([
    ['n1 a 0 m', 1e-3],
    ['X1 a 0 M r=2k', 5e-4],
    ['n1 a 0 card\n.model card m res=4k', 2.5e-4],
    ['x1 a 0 card r=500\n.model card m(r=4k)', 2e-3],
    ['n1 a 0 m m=3', 3e-3],
    ['x1 a s m=2\n.subckt s p\nn1 p 0 m m=3\n.ends', 6e-3],
    ['n1 a 0 card\n.model card m tc=0.01\n.temp 127', 5e-4],
    ['n1 a 0 m tc=0.01 dtemp=300', 2.5e-4],
  ])('%s', (cards, current) => {
    expect(steadyWith(RESISTOR, `v1 a 0 1\n${cards}`)('i(v1)')).toBeCloseTo(-current, 12);
  });

  it('place a value outside its range on the card that gives it', () => {
    const error = failureWith(RESISTOR, 'v1 a 0 1\nn1 a 0 card\n.model card m r=0');
    expect([error.message, error.location?.line]).toEqual(['R = 0 is outside its range in m: from (0:inf)', 5]);
  });

  it('may leave ports out, with a warning unless the module expects it', () => {
    expect(failureWith(RESISTOR, 'n1 a b 0 m').message).toBe('m has the ports (a, b), but n1 gives 3 nodes');
    expect(loadWith(RESISTOR, 'v1 a 0 1\nn1 a m').warnings).toEqual(['deck.cir:4: Ports of m are left unconnected: b']);
    const optional = moduleOf('a, b', '', 'I(a, b) <+ V(a, b); if (!$port_connected(b)) V(b) <+ 0.25;');
    expect(steadyWith(optional, 'v1 a 0 1\nn1 a m')('i(v1)')).toBeCloseTo(-0.75, 12);
    expect(steadyWith(optional, 'v1 a 0 1\nn1 a 0 m')('i(v1)')).toBeCloseTo(-1, 12);
  });

  it('take strings, and name a parameter that the module lacks', () => {
    const source = moduleOf('a', `parameter string kind = "N" from '{"N", "P"};`, 'V(a) <+ kind == "P" ? -1 : 1;');
    expect(steadyWith(source, 'n1 a m kind="P"')('v(a)')).toBe(-1);
    expect(failureWith(source, 'n1 a m kind=q').message).toMatch(/kind = q is outside/);
    expect(loadWith(source, 'n1 a m kin=1').warnings[0]).toMatch(/Unknown parameter kin of n1/);
  });

  it('find the source of a compiled model, or ask for it', () => {
    const deck = (name) => `v1 a 0 1\nn1 a 0 m\n.control\npre_osdi osdi/${name}.osdi\n.endc`;
    expect(steadyState(deck('m'), withSource(RESISTOR))('i(v1)')).toBeCloseTo(-1e-3, 12);
    expect(failure(deck('other'), withSource(RESISTOR)).message).toBe('osdi/other.osdi needs its source, other.va');
  });

  it('print what set-up decides, and fail with its message', () => {
    const analog = `if (w < 1) $strobe("w = %g is small in %m", w); if (w < 0) $finish;
      if (w > 9) $fatal(1, "w is %d", w); V(a) <+ w;`;
    const source = moduleOf('a', 'parameter real w = 2;', analog);
    expect(loadWith(source, 'n1 a m').warnings).toEqual([]);
    expect(loadWith(source, 'n1 a m w=0.5').warnings).toEqual(['m.va:4: m: w = 0.5 is small in m']);
    expect(failureWith(source, 'n1 a m w=-1').message).toBe('m calls $finish; m: w = -1 is small in m');
    const { message, location, hint } = failureWith(source, 'n1 a m w=10');
    expect([message, location?.line, hint]).toEqual(['m: w is 10', 5, 'The device is n1, at deck.cir:3.']);
  });

  it('fail the run when a bias calls for it', async () => {
    const source = moduleOf('a', '', 'if (V(a) > 2) $error("breakdown"); I(a) <+ V(a);');
    await expect(runWith(source, 'v1 a 0 pwl(0 0 1 4)\nn1 a m\n.tran 0.1 1')).rejects.toThrow(
      /0\.(5|49999).*breakdown/,
    );
  });

  it('need no value at zero bias', () => {
    expect(steadyWith(moduleOf('a, y', '', 'I(y) <+ V(y) - ln(V(a));'), 'v1 a 0 2\nn1 a y m')('v(y)')).toBeCloseTo(
      Math.LN2,
      9,
    );
  });

  it('may compute what is not finite in an arm that they never take', () => {
    const source = moduleOf(
      'a',
      'parameter real k = 0;',
      'if (k * V(a) > 1) I(a) <+ V(a) / k + ln(k - 1); I(a) <+ V(a);',
    );
    expect(steadyWith(source, 'v1 a 0 2\nn1 a m\nn2 a m k=0.1')('i(v1)')).toBeCloseTo(-4, 12);
    expect(failureWith(moduleOf('a', 'parameter real r = 0;', 'I(a) <+ V(a) / r;'), 'n1 a m').message).toMatch(
      /not finite/,
    );
  });
});

describe('branches', () => {
  const SERIES = moduleOf(
    'a, b',
    'electrical x; parameter real rs = 0;',
    'if (rs > 0) I(a, x) <+ V(a, x) / rs; else V(a, x) <+ 0; I(x, b) <+ V(x, b);',
  );

  it('collapse in each instance by its own parameters', () => {
    const cards = 'v1 a 0 1\nv2 b 0 1\nn1 a 0 m\nn2 b 0 m rs=3';
    expect(loadWith(SERIES, cards).unknowns.names).toEqual(['v(a)', 'v(b)', 'v(n2#x)']);
    const at = steadyWith(SERIES, cards);
    expect([at('i(v1)'), at('i(v2)')]).toEqual([expect.closeTo(-1, 12), expect.closeTo(-0.25, 12)]);
  });

  it('stay collapsed if their current is contributed later, unless the short was only a default', () => {
    const cards = 'v1 a 0 1\nn1 a m r=2';
    const withAnalog = (analog) => moduleOf('a', 'electrical x; parameter real r = 0;', `${analog} I(x) <+ V(x);`);
    const collapsed = withAnalog('if (r < 5) V(x, a) <+ 0; if (r > 0) I(a, x) <+ V(a, x) / r;');
    expect(steadyWith(collapsed, cards)('i(v1)')).toBeCloseTo(-1, 12);
    const overridden = withAnalog('V(a, x) <+ 0; if (r > 0) I(a, x) <+ V(a, x) / r;');
    expect(steadyWith(overridden, cards)('i(v1)')).toBeCloseTo(-1 / 3, 12);
  });

  it('short two ports, even if the deck has done so', () => {
    const short = moduleOf('a, b', '', 'V(a, b) <+ 0;');
    expect(steadyWith(short, 'v1 a 0 2\nn1 a b m\nn2 b b m\nr1 b 0 4')('i(v1)')).toBeCloseTo(-0.5, 12);
  });

  it('leave no unknown for a node that only noise drives', () => {
    const analog = `I(n) <+ white_noise(1); I(r) <+ V(r) + ddt(V(r)); I(a) <+ V(a) + ddt(V(r)) + V(a) * I(n);`;
    expect(loadWith(moduleOf('a', 'electrical x; branch (x) n, r;', analog), 'n1 a m').unknowns.names).toEqual([
      'v(a)',
    ]);
  });

  it('give their flows to probes, for one of several copies', () => {
    const analog = 'I(a) <+ V(a) / 2; I(b, c) <+ 0; V(x) <+ I(a); V(y) <+ I(<a>) + 10 * I(meter);';
    const source = moduleOf('a, b, c, x, y', 'branch (b, c) meter;', analog);
    const at = steadyWith(source, 'v1 a 0 3\ni1 0 b 4\nn1 a b 0 x y m m=2');
    expect([at('v(x)'), at('v(y)'), at('v(b)'), at('i(v1)')]).toEqual(
      [1.5, 21.5, 0, -3].map((x) => expect.closeTo(x, 9)),
    );
  });

  it('switch between a potential and a flow', async () => {
    const source = moduleOf(
      'a, b, c',
      '',
      '@(cross(V(c) - 0.55)); if (V(c) > 0.55) V(a, b) <+ 0; else I(a, b) <+ V(a, b);',
    );
    const table = await runWith(source, 'v1 a 0 2\nvc c 0 pwl(0 0 1 1)\nn1 a b c m\nr1 b 0 1\n.tran 0.1 1');
    expect(largestError(table, 'v(b)', (t) => (t > 0.55 ? 2 : 1))).toBeLessThan(1e-6);
  });

  it('carry heat, and natures of their own', () => {
    const source = `nature Level access = H; abstol = 1; endnature nature Stream access = W; endnature
      discipline water potential Level; flow Stream; enddiscipline
      module m(inout electrical a, inout water w); thermal t; electrical g; ground g;
      analog begin I(a, g) <+ V(a, g); Pwr(t) <+ Temp(t) / 5 - V(a) * V(a); H(w) <+ Temp(t); end endmodule`;
    expect(steadyWith(source, 'v1 a 0 2\nn1 a w m')('v(w)')).toBeCloseTo(20, 6);
  });

  it('tell a floating node from a grounded one', () => {
    expect(failureWith(RESISTOR, 'v1 a 0 1\nr1 a 0 1\nn1 p q m').message).toMatch(/floating/);
    expect(loadWith(moduleOf('a, b', '', 'I(a, b) <+ V(a, b); I(b) <+ V(b);'), 'n1 p q m').warnings).toEqual([]);
  });
});

describe('charges', () => {
  it('of a nonlinear capacitor are conserved over many pulses', async () => {
    const source = moduleOf('a, b', '', 'I(a, b) <+ ddt(1p * V(a, b) + 0.4p * ln(1 + exp((V(a, b) - 0.5) / 0.02)));');
    const cards = 'v1 a 0 pulse(0 5 1n 0.1n 0.7n 1n 4n)\nr1 a p 10\nn1 p b m\nc1 b 0 2p\n.ic v(b)=0\n.tran 4n 400n';
    expect(largestError(await runWith(source, cards), 'v(b)', () => 0)).toBeLessThan(1e-4);
  });

  it('stay charges under a condition on the bias', () => {
    const analog = 'if (V(a) > 0) I(a) <+ s * ddt(V(a) ** 3); else I(a) <+ -ddt(s * V(a) ** 2); I(a) <+ V(a);';
    const [{ shape }] = loadWith(moduleOf('a', 'parameter real s = 2;', analog), 'n1 a m').equations.blocks;
    expect(postOrder([chargeSplitting()(shape.outputs[0]).rest]).map(({ op }) => op)).not.toContain('rate');
  });

  it('make no impulse where a condition only chooses their rate', async () => {
    const source = moduleOf('a, y', 'real i;', 'i = ddt(V(a)); if (V(a) > 0.55) I(y) <+ -i;');
    const table = await runWith(source, 'v1 a 0 pwl(0 0 1 1)\nn1 a y m\nc1 y 0 1\n.ic v(y)=0\n.tran 0.1 1');
    expect(largestError(table, 'v(y)', (t) => Math.max(0, t - 0.55))).toBeLessThan(1e-3);
  });

  it('of an inductor ring with a capacitor', async () => {
    const table = await runWith(
      moduleOf('a', '', 'V(a) <+ 1m * ddt(I(a));'),
      'n1 a m\nc1 a 0 1n ic=1\n.tran 0.2u 20u uic',
    );
    expect(largestError(table, 'v(a)', (t) => Math.cos(1e6 * t))).toBeLessThan(3e-3);
  });

  it('may read a rate that a condition has already expanded', () => {
    const analog = 'if (V(a) > 0) q = V(a) * ddt(V(a)); else q = 0; I(a) <+ V(a) + ddt(q) + ddt(ddx(q * V(a), V(a)));';
    expect(steadyWith(moduleOf('a', 'real q;', analog), 'i1 0 a 2\nn1 a m')('v(a)')).toBeCloseTo(2, 9);
  });

  it('may be differentiated twice', async () => {
    const source = moduleOf('a', '', 'I(a) <+ ddt(ddt(V(a))) + 2 * ddt(V(a)) + V(a);');
    const table = await runWith(source, 'i1 0 a pwl(0 0 1u 1)\nn1 a m\n.tran 0.1 5');
    expect(largestError(table, 'v(a)', (t) => 1 - (1 + t) * Math.exp(-t))).toBeLessThan(1e-3);
  });
});

describe('semiconductors', () => {
  it.each(['limexp(V(a, b) / $vt)', 'exp($limit(V(a, b), "pnjlim", $vt, 0.7) / $vt)'])('a diode of %s', (law) => {
    const source = moduleOf('a, b', '', `I(a, b) <+ 1e-14 * (${law} - 1);`);
    const cards = 'v1 s 0 100\nr1 s a 1k\nn1 a 0 m';
    const at = steadyWith(source, cards);
    expect(at('v(a)')).toBeCloseTo(0.0258649 * Math.log(-at('i(v1)') / 1e-14), 5);
    expect(loadWith(source, cards).initialization.junctions).toMatchObject([{ anode: 1, cathode: -1 }]);
  });

  const FET = moduleOf(
    'p, q, r, s',
    `electrical inner; parameter integer kind = 1; real sign, vg, vd, vs;
    analog function real on; input v; on = pow(0.05 * ln(1 + exp((v - 0.4) / 0.05)), 2); endfunction`,
    `if (kind > 0) begin sign = 1; vg = V(inner, s); vd = V(p, s); vs = V(r, s); end
    else begin sign = -1; vg = V(s, inner); vd = V(s, p); vs = V(s, r); end
    I(p, r) <+ sign * 2e-4 * (on(vg - vs) - on(vg - vd)) * (kind > 0 ? 1 : 1 / (1 + 0.1 * vg * vg));
    I(q, inner) <+ V(q, inner) / 10;
    I(inner, r) <+ 1e-10 * V(inner, r) + ddt(1f * V(inner, r));
    I(inner, p) <+ ddt(0.3f * V(inner, p));
    I(p, s) <+ 1e-12 * V(p, s) + ddt(2f * V(p, s));`,
  );
  const inverter = (k) => `np${k} n${k + 1} n${k} vdd vdd m kind=-1\nnn${k} n${k + 1} n${k} 0 0 m`;
  const CHAIN = `vdd vdd 0 1.2\nv1 n0 0 pwl(0 0 0.1n 1.2)\n${repeat(6, inverter)}\n.tran 10p 1n`;

  it('a MOSFET is known by its behaviour, cut at its gate, and one shape for both polarities', () => {
    const { structure, unknowns, equations } = loadWith(FET, CHAIN);
    const groupOf = (name) => structure.groups[unknowns.names.indexOf(name)];
    expect(new Set([1, 2, 3, 4, 5, 6].map((k) => groupOf(`v(n${k})`))).size).toBe(6);
    expect(groupOf('v(nn3#inner)')).toBe(groupOf('v(n3)'));
    expect(structure.isAnalogue).toBe(false);
    expect(equations.blocks.filter(({ shape }) => shape.variableCount === 5)).toHaveLength(1);
  });

  it('a ring with nothing to start it gets a warning', () => {
    const ring = `vdd vdd 0 1.2\n${repeat(3, inverter)}\nr1 n3 n0 1`;
    expect(loadWith(FET, ring).warnings).toEqual([expect.stringContaining('To start an oscillator')]);
  });

  it('a chain of inverters switches alike when it is relaxed', async () => {
    const [direct, relaxed] = await Promise.all(
      ['direct', 'gauss-seidel'].map((method) => runWith(FET, CHAIN, { method })),
    );
    const last = direct.column('v(n6)');
    expect([last[0], last.at(-1)]).toEqual([expect.closeTo(0, 3), expect.closeTo(1.2, 3)]);
    expect(largestError(relaxed, 'v(n6)', (t) => last[Math.round(t / 1e-11)])).toBeLessThan(0.03);
  });
});
