import { describe, expect, it } from 'vitest';
import { loadModelica } from './index.ts';
import { failureOf, filesOf, load, model, ratesOf, signalsOf } from './testing/inspect.ts';

const GAIN = 'model Gain parameter Real k = 1; Real y = k; end Gain;';

describe('modifiers', () => {
  it('lets the outermost win, each evaluated where it was written', () => {
    const system = model(`${GAIN}
      model Twice parameter Real k = 5; Gain a(k = 2*k), b(k = 3); end Twice;
      model Derived extends Twice(k = 7, b.k = 4); end Derived;
      parameter Real k = 100; Twice plain; Derived derived, changed(b(k = k));`);
    const expected = { 'plain.a.y': 10, 'plain.b.y': 3, 'derived.a.y': 14, 'derived.b.y': 4, 'changed.b.y': 100 };
    expect(signalsOf(system)).toMatchObject(expected);
  });

  it('splits arrays among components unless told "each"', () => {
    const system = model(`model Pair parameter Real k[2]; Real y = k*{10, 1}; end Pair;
      Pair split[2](k = {{1, 2}, {3, 4}}), same[2](each k = {5, 6}); Real total = sum(split.y);`);
    expect(Object.values(signalsOf(system))).toEqual([12, 34, 56, 56, 46]);
  });

  it('ranks the value of a whole record against those of its parts', () => {
    const system = model(`record R Real a = 1, b = 2; end R;
      model Inner parameter R r(a = 3), s = R(4, 5); Real y[4] = {r.a, r.b, s.a, s.b}; end Inner;
      Inner i(r = R(6, 7), s(a = 8));`);
    expect(Object.values(signalsOf(system))).toEqual([6, 7, 8, 5]);
  });

  it('takes attributes from types', () => {
    const { unknowns } =
      model(`type Pressure = Real(start = 1e5, nominal = 1e5); type Pair = Pressure[2](start = {1, 2});
      Pressure p(nominal = 10); Pair q; Modelica.SIunits.Length s; equation der(p) = 0; der(q) = q; der(s) = 0;`);
    expect([[...unknowns.start], [...unknowns.nominal]]).toEqual([
      [1e5, 1, 2, 0],
      [10, 1e5, 1e5, 1],
    ]);
  });

  it('redeclares components and packages', () => {
    const system = model(`${GAIN} model Square parameter Real k = 1; Real y = k^2; end Square;
      package Air constant Real density = 1; end Air; package Water constant Real density = 1000; end Water;
      model Box replaceable package Medium = Air; replaceable Gain part(k = 3); Real mass = Medium.density; end Box;
      Box box(redeclare package Medium = Water, redeclare Square part);`);
    expect(signalsOf(system)).toEqual({ 'box.part.y': 9, 'box.mass': 1000 });
  });
});

describe('lookup', () => {
  it('follows every form of import, and hides a derived class from its base', () => {
    const system = load(`package P
      package C constant Real a = 1, b = 20, c = 300, d = 4000; end C;
      partial model Base import P.C.a; Real y = a; end Base;
      model M import P.C.{b}; import K = P.C; import P.C.*; extends Base; Real a = b + K.c + d; end M;
    end P;`);
    expect(signalsOf(system)).toEqual({ y: 1, a: 4320 });
  });

  it('finds the inner component behind an outer one', () => {
    const system = model(
      `${GAIN} model User outer Gain world; Real y = 2*world.y; end User; inner Gain world(k = 4); User u;`,
    );
    expect(signalsOf(system)).toEqual({ 'world.y': 4, 'u.y': 8 });
  });

  const library = {
    'Lib 1.0/package.mo': 'package Lib extends Modelica.Icons.Package; constant Real k = 3; end Lib;',
    'Lib 1.0/Parts/package.mo': 'within Lib; package Parts end Parts;',
    'Lib 1.0/Parts/Decay.mo': 'within Lib.Parts; model Decay Real x(start = 1); equation der(x) = -k*x; end Decay;',
    'Lib 1.0/Parts/Broken.mo': 'not Modelica at all',
    'Lib 1.0/Demo.mo': 'within Lib; model Demo Parts.Decay a; Other.Part b; end Demo;',
    'Other.mo': 'package Other model Part extends Lib.Parts.Decay(x(start = 2)); end Part; end Other;',
  };

  it.each([
    ['Lib 1.0/Demo.mo', undefined],
    ['Lib 1.0/package.mo', 'Lib.Demo'],
  ])('reads just the files it needs of a library, starting from %s', (name, modelName) => {
    const files = filesOf(library);
    const system = loadModelica({ main: { name, text: library[name] }, files, modelName });
    expect([system.name, ratesOf(system)]).toEqual(['Lib.Demo', { 'a.x': -3, 'b.x': -6 }]);
    expect(files.served).not.toContain('Lib 1.0/Parts/Broken.mo');
  });

  it('picks the one model with an experiment, and otherwise asks', () => {
    const text = (annotation) => `package P model A end A; model B ${annotation} end B; end P;`;
    const system = load(text('annotation(Icon(a = {(1)}), experiment(StopTime = 2*3, Tolerance = 1e-7));'));
    expect([system.name, system.experiment]).toEqual(['P.B', { stop: 6, rtol: 1e-7 }]);
    expect(failureOf(() => load(text(''))).hint).toContain('P.A, P.B');
    expect(load(text(''), { modelName: 'A' }).name).toBe('P.A');
  });
});

describe('connections', () => {
  const HEAT = `connector Port Real T; flow Real Q; end Port;
    model Mass parameter Real T0 = 0; Port p(T(start = T0)); equation der(p.T) = p.Q; end Mass;
    model Wall parameter Real G = 1; Port a, b; equation a.Q = G*(a.T - b.T); a.Q + b.Q = 0; end Wall;`;

  it('sums flows with the right signs through the connectors of a submodel', () => {
    const system = model(`${HEAT}
      model Double Port a, b; Wall w[2](G = {1, 2});
      equation for k in 1:2 loop connect(a, w[k].a); connect(w[k].b, b); end for; end Double;
      Mass hot(T0 = 10), cold, alone(T0 = 5); Double d;
      equation connect(hot.p, d.a); connect(d.b, cold.p); connect(cold.p, d.b);`);
    expect(ratesOf(system)).toEqual({ 'hot.p.T': -30, 'cold.p.T': 30, 'alone.p.T': 0 });
    expect(signalsOf(system)).toMatchObject({ 'd.a.Q': 30, 'd.b.Q': -30, 'd.w[2].a.Q': 20 });
    expect([...system.structure.components]).toEqual([0, 1, 2]);
  });

  it('drops a conditional component with its connections', () => {
    const body = `${HEAT} parameter Boolean joined = true; Mass hot(T0 = 1), cold; Wall w if joined;
      equation connect(hot.p, w.a); connect(w.b, cold.p);`;
    expect([true, false].map((joined) => ratesOf(model(body, { set: { joined } }))['cold.p.T'])).toEqual([1, 0]);
  });
});
