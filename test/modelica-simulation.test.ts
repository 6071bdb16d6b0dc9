import { readFileSync } from 'node:fs';
import { largestError, modelica, simulateToTable } from '@waverelax/engine/testing/simulate';
import { describe, expect, it } from 'vitest';

const run = (text, options = {}, request = {}) =>
  simulateToTable(modelica(text, request), { rtol: 1e-8, atol: 1e-8, stop: 1, interval: 0.01, ...options });

const last = (table, name) => table.column(name).at(-1);

/** Rows that fall on an event could rightly show either side of it, so these runs report between the events. */
const BETWEEN_EVENTS = { interval: 0.0137 };

const ELECTRICAL = `
  connector Pin Real v; flow Real i; end Pin;
  partial model OnePort Pin p, n; Real v, i; equation v = p.v - n.v; 0 = p.i + n.i; i = p.i; end OnePort;
  model Resistor extends OnePort; parameter Real R = 1; equation v = R*i; end Resistor;
  model Capacitor extends OnePort; parameter Real C = 1; equation i = C*der(v); end Capacitor;
  model Inductor extends OnePort; parameter Real L = 1; equation v = L*der(i); end Inductor;
  model Source extends OnePort; input Real u; equation v = u; end Source;
  model Diode extends OnePort; Real s; Boolean off = s < 0;
  equation v = if off then s else 0; i = if off then 0 else s; end Diode;
  model Ground Pin p; equation p.v = 0; end Ground;`;

const circuit = (body, options = {}) =>
  run(`${ELECTRICAL} model M Ground g; ${body} end M;`, options, { modelName: 'M' });

describe('components', () => {
  it('rings a series RLC circuit at its damped frequency', async () => {
    const table = await circuit(
      `Source s(u = 1); Resistor r(R = 0.4); Inductor l(L = 0.5); Capacitor c(C = 0.125);
      equation connect(s.p, r.p); connect(r.n, l.p); connect(l.n, c.p); connect(c.n, s.n); connect(s.n, g.p);`,
      { stop: 5 },
    );
    const [decay, omega] = [0.4, Math.sqrt(16 - 0.16)];
    const voltage = (t) => 1 - Math.exp(-decay * t) * (Math.cos(omega * t) + (decay / omega) * Math.sin(omega * t));
    const current = (t) => (Math.exp(-decay * t) * Math.sin(omega * t)) / (0.5 * omega);
    expect(largestError(table, 'c.v', voltage)).toBeLessThan(1e-5);
    expect(largestError(table, 's.i', (t) => -current(t))).toBeLessThan(1e-5);
  });

  it('rectifies with an ideal diode', async () => {
    const table = await circuit(
      `Source s(u = sin(10*time + 0.1)); Diode d; Resistor r(R = 2);
      equation connect(s.p, d.p); connect(d.n, r.p); connect(r.n, s.n); connect(s.n, g.p);`,
    );
    expect(largestError(table, 'r.i', (t) => Math.max(0, Math.sin(10 * t + 0.1)) / 2)).toBeLessThan(1e-6);
  });

  it("gives the example train the momentum that its drive's force should", async () => {
    const text = readFileSync(new URL('../examples/Train.mo', import.meta.url), 'utf8');
    const set = { N: 3, 'control.target': 100, 'locomotive.resistance': 0 };
    for (const k of [1, 2, 3]) set[`wagon[${k}].resistance`] = 0;
    const table = await run(text, { stop: 4 }, { set });
    const masses = { locomotive: 80e3, 'wagon[1]': 50e3, 'wagon[2]': 25e3, 'wagon[3]': 50e3 };
    const momentum = Object.entries(masses).reduce((sum, [name, mass]) => sum + mass * last(table, `${name}.v`), 0);
    expect(momentum / (1.5e5 * 4)).toBeCloseTo(1, 6);
    expect(last(table, 'wagon[3].v')).toBeGreaterThan(1);
  });
});

describe('index reduction', () => {
  it('charges two capacitors in parallel as one', async () => {
    const table = await circuit(
      `Source s(u = 1); Resistor r; Capacitor a(C = 0.2), b(C = 0.3);
      equation connect(s.p, r.p); connect(r.n, a.p); connect(a.p, b.p); connect(a.n, g.p); connect(b.n, g.p);
      connect(s.n, g.p);`,
    );
    expect(largestError(table, 'b.v', (t) => 1 - Math.exp(-2 * t))).toBeLessThan(1e-6);
    expect(largestError(table, 'a.i', (t) => 0.4 * Math.exp(-2 * t))).toBeLessThan(1e-6);
  });

  it('finds the force behind a prescribed motion', async () => {
    const table = await run('model M Real x, v, f; equation der(x) = v; 2*der(v) = f; x = sin(3*time); end M;');
    expect(largestError(table, 'f', (t) => -18 * Math.sin(3 * t))).toBeLessThan(1e-6);
  });

  const pendulum = (starts) => `model Pendulum
    Real ${starts}, vx, vy(fixed = true), tension;
  equation
    der(x) = vx; der(y) = vy; der(vx) = -tension*x; der(vy) = -tension*y - 9.81; x^2 + y^2 = 1;
  end Pendulum;`;

  it.each(['x(start = 1), y(start = 0, fixed = true)', 'x(start = 1, fixed = true), y(start = 0, fixed = true)'])(
    'swings a Cartesian pendulum through the points where either coordinate fails: %s',
    async (starts) => {
      // From the horizontal, a period is 4 K(1/2) sqrt(L/g), with K the complete elliptic integral.
      const period = (4 * 1.8540746773013719) / Math.sqrt(9.81);
      const table = await run(pendulum(starts), { stop: 2 * period, interval: period / 4 });
      const atQuarters = (values) => table.times.map((_, k) => values[k % 4]);
      expect(table.times).toHaveLength(9);
      expect(largestError(table, 'x', atQuarters([1, 0, -1, 0]))).toBeLessThan(1e-4);
      expect(largestError(table, 'y', atQuarters([0, -1, 0, -1]))).toBeLessThan(1e-4);
      expect(largestError(table, 'tension', atQuarters([0, 3 * 9.81, 0, 3 * 9.81]))).toBeLessThan(1e-3);
    },
  );

  it('refuses a start that is off the constraint', async () => {
    const starts = 'x(start = 0.9, fixed = true), y(start = 0.1, fixed = true)';
    await expect(run(pendulum(starts))).rejects.toThrow(/fixed start value of x contradicts/);
  });

  it('conserves the energy of a Cartesian double pendulum', async () => {
    const table = await run(
      `model M
        Real p[2](start = {1, 0}), q[2](start = {2, 0}), v[2], w[2], a, b;
        Real energy = (v*v + w*w)/2 + 9.81*(p[2] + q[2]);
      equation
        der(p) = v; der(q) = w;
        der(v) = -a*p + b*(q - p) - {0, 9.81}; der(w) = -b*(q - p) - {0, 9.81};
        p*p = 1; (q - p)*(q - p) = 1;
      end M;`,
      { stop: 3 },
    );
    expect(Math.min(...table.column('q[2]'))).toBeLessThan(-1.8);
    expect(largestError(table, 'energy', () => 0)).toBeLessThan(1e-3);
  });
});

describe('events', () => {
  it('bounces a ball at the exact instants', async () => {
    const table = await run(
      `model Ball
        Real h(start = 1, fixed = true), v, impact; Integer bounces;
      equation
        der(h) = v; der(v) = -2;
        when h <= 0 then reinit(v, -0.5*pre(v)); bounces = pre(bounces) + 1; end when;
        when h <= 0 then impact = v; end when;
      end Ball;`,
      { stop: 2.6 },
    );
    const height = (t) =>
      t < 1 ? 1 - t * t : t < 2 ? (t - 1) * (2 - t) : t < 2.5 ? (t - 2) * (2.5 - t) : (t - 2.5) * (2.75 - t);
    expect(largestError(table, 'h', height)).toBeLessThan(1e-5);
    expect(last(table, 'bounces')).toBe(3);
    expect(last(table, 'impact')).toBeCloseTo(-0.5, 5);
  });

  it('closes a sampled loop through separate blocks, in the order of their dependence', async () => {
    const table = await run(
      `model Loop
        block Sampled input Real u; output Real y; equation when sample(0, 0.1) then y = u; end when; end Sampled;
        Sampled hold(u = -4*sensor.y), sensor(u = x);
        Real x(start = 1, fixed = true);
      equation
        der(x) = hold.y;
      end Loop;`,
      BETWEEN_EVENTS,
    );
    const exact = (t) => 0.6 ** Math.floor(10 * t) * (1 - 4 * (t - Math.floor(10 * t) / 10));
    expect(largestError(table, 'x', exact)).toBeLessThan(1e-7);
  });

  it('delays by one sample through pre, whichever clause comes first', async () => {
    const table = await run(
      `model M Integer early, n, late;
      equation
        when sample(0.05, 0.1) then early = pre(n); end when;
        when sample(0.05, 0.1) then n = pre(n) + 1; end when;
        when sample(0.05, 0.1) then late = pre(n); end when;
      end M;`,
    );
    expect(['early', 'n', 'late'].map((name) => last(table, name))).toEqual([9, 10, 9]);
  });

  it.each([
    'when T > 2 then on = false; elsewhen T < 1 then on = true; end when;',
    'on = T < 1 or pre(on) and T <= 2;',
    'algorithm when T > 2 then on := false; end when; when T < 1 then on := true; end when;',
  ])('holds a thermostat between its limits: %s', async (logic) => {
    const table = await run(
      `model M Real T(start = 1.5, fixed = true); Boolean on(start = true);
      equation der(T) = if on then 1 else -1; ${logic} end M;`,
      { stop: 5 },
    );
    expect(largestError(table, 'T', (t) => 1 + Math.abs(((t + 1.5) % 2) - 1))).toBeLessThan(1e-6);
  });

  it('fires initial() once, and not what is merely true at the start', async () => {
    const table = await run(`model M Real x(start = 1, fixed = true); Integer a, b, c, d; Boolean started;
      equation
        der(x) = 1;
        when x > 0 then a = pre(a) + 1; end when;
        when {initial(), x > 1.5} then b = pre(b) + 1; end when;
        when time >= 0 then c = pre(c) + 1; end when;
        when initial() then started = true; end when;
        when started then d = pre(d) + 1; end when;
      end M;`);
    expect(['a', 'b', 'c', 'd'].map((name) => last(table, name))).toEqual([0, 2, 0, 0]);
  });

  it('counts edges and changes, and sees a pulse far shorter than a step', async () => {
    const table = await run(`model M Boolean up = sin(20*time) > 0.5, blip = time > 0.4 and time < 0.400001;
        Integer edges, changes, blips; Real x;
      equation
        der(x) = cos(20*time);
        when edge(up) then edges = pre(edges) + 1; end when;
        when change(up) then changes = pre(changes) + 1; end when;
        when blip then blips = pre(blips) + 1; end when;
      end M;`);
    expect(['edges', 'changes', 'blips'].map((name) => last(table, name))).toEqual([4, 7, 1]);
  });

  it('follows a condition on time alone, though nothing else limits the step', async () => {
    const table = await run('model M Real x; equation der(x) = if sin(40*time) > 0.9 then 1 else 0; end M;', {
      stop: 2 * Math.PI,
    });
    expect(last(table, 'x')).toBeCloseTo(2 * Math.acos(0.9), 5);
  });

  it('integrates a pulse train written with mod', async () => {
    const table = await run('model M Real x; equation der(x) = if mod(time, 0.1) < 0.001 then 100 else 0; end M;', {
      stop: 0.95,
    });
    expect(last(table, 'x')).toBeCloseTo(1, 6);
  });

  it('does not switch back where two conditions meet within rounding', async () => {
    const table = await run(`model M discrete Real begun(start = -0.035); Real x;
      equation
        when integer((time + 0.035)/0.1) > pre(n) then begun = time; n = pre(n) + 1; end when;
        der(x) = if time < begun + 0.02 then 0 elseif time < begun + 0.05 then 1 else 0;
      public Integer n; end M;`);
    expect(last(table, 'x')).toBeCloseTo(0.3, 7);
  });

  it('schedules its own events', async () => {
    const table = await run(`model M discrete Real next(start = 0.01); Integer n;
      equation when time >= pre(next) then next = 2*pre(next); n = pre(n) + 1; end when; end M;`);
    expect(last(table, 'n')).toBe(7);
  });

  it('names the condition that chatters', async () => {
    const failure = run('model M Real x(start = 0.5); equation der(x) = if x > 0 then -1 else 1; end M;');
    await expect(failure).rejects.toMatchObject({ code: 'chattering', message: expect.stringContaining('x > 0') });
  });

  it('fails at the instant of a violated assertion, also inside a function', async () => {
    const failure = run(`model M
        function checked input Real u; output Real y; algorithm assert(u < 0.25, "too hot"); y := 1; end checked;
        Real x; equation der(x) = checked(x);
      end M;`);
    await expect(failure).rejects.toMatchObject({
      code: 'assertion-failed',
      message: expect.stringMatching(/0\.2(5|49).*too hot/),
    });
  });
});

describe('initial values and inputs', () => {
  it('starts in the steady state of the branch that holds there', async () => {
    const table = await run(`model M Real x; equation der(x) = 6 - (if x > 1 then 2*x - 1 else x);
      initial equation der(x) = 0; end M;`);
    expect(largestError(table, 'x', () => 3.5)).toBeLessThan(1e-7);
  });

  it('solves for a free parameter', async () => {
    const table = await run(`model M parameter Real k(fixed = false, start = 1); parameter Real twice = 2*k;
      Real x(start = 2, fixed = true); equation der(x) = -twice*x; initial equation der(x) = -6; end M;`);
    expect(largestError(table, 'x', (t) => 2 * Math.exp(-3 * t))).toBeLessThan(1e-6);
  });

  it('takes the start of a state from a fixed variable that depends on it', async () => {
    const table = await run(
      'model M Real x(start = 1), y(start = 8, fixed = true); equation der(x) = -x; y = x^3; end M;',
    );
    expect(largestError(table, 'x', (t) => 2 * Math.exp(-t))).toBeLessThan(1e-6);
  });

  it('integrates measured data with a narrow spike', async () => {
    const inputs = [{ name: 'u', times: [0, 0.5, 0.5001, 0.5002], values: [0, 0, 1e4, 0] }];
    const table = await run('model M input Real u; Real x; equation der(x) = u; end M;', {}, { inputs });
    expect(last(table, 'x')).toBeCloseTo(1, 6);
  });

  it('runs a model without unknowns', async () => {
    const table = await run('model M Real y = sin(time); end M;');
    expect(largestError(table, 'y', Math.sin)).toBeLessThan(1e-12);
  });
});
